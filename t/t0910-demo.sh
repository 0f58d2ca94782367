#!/bin/sh
test_description='contrib/demo shows what it says that it shows'
. "$(dirname "$0")/test-lib.sh"

# shown_after COMMAND FILE: what the tour's first `cat FILE` after that command printed.
shown_after() {
	awk -v command="\$ $1" -v cat="\$ cat $2" '
		showing && /^(\$ |$)/ { exit }
		showing
		$0 == command { after = 1 }
		after && $0 == cat { showing = 1 }' tour
}

test_expect_success 'the tour runs, and leaves nothing behind' '
	"$SOURCE_DIRECTORY/contrib/demo" "$BUILD_DIRECTORY/cmd/loam" >tour &&
	expect_no_output ls -A "$TMPDIR"
'

test_expect_success 'the merge keeps both edits, and the ruined file comes back' '
	cat >merged <<-EOF &&
	{
	  "name": "shop",
	  "port": 8443,
	  "workers": 16
	}
	EOF
	expect_output shown_after "loam merge secure" settings.json <merged &&
	expect_output shown_after "loam undo settings.json" settings.json <merged
'

test_expect_success 'the table merges by cell, and a true conflict names its cell' '
	expect_output shown_after "loam merge secure" stock.csv <<-EOF &&
	id,item,price,stock
	1,tea,3.50,38
	2,mug,6.00,12
	EOF
	grep "conflicted stock.csv.*id=2.*price" tour
'

test_expect_success 'the prose and the picture keep both edits' '
	expect_line "We sell tea and mugs. We open at eight." \
		shown_after "loam commit -m \"Mention mugs\" && loam merge early" about.md &&
	grep "^cropped to 450×300 at (120, 70); tones changed; .* painted$" tour
'

test_expect_success 'the discarded edit comes back' '
	expect_output shown_after "loam undo" notes.txt <<-EOF
	Open on Monday.
	Order more tea.
	EOF
'

test_done
