#!/bin/sh
test_description='the manual is whole, and the tutorial shows what loam prints'
. "$(dirname "$0")/test-lib.sh"

export manual="$SOURCE_DIRECTORY/Documentation"

# Hides what differs from one reader to the next: ids, times and the directory.
generalise() {
	sed -E -e 's/\b[0-9a-f]{7,64}\b/ID/g' -e 's/[0-9-]{10} [0-9:]{5,8}/TIME/' \
		-e 's|in /.*/shop|in DIRECTORY|'
}

# Types the commands of a transcript, and prints the transcript that results.
replay() (
	sed -n 's/^\$ //p' "$1" | while IFS= read -r typed; do
		printf '$ %s\n' "$typed"
		eval "$typed" </dev/null 2>&1
	done
)

test_expect_success 'the tutorial, typed in, gives its own output' '
	sed -n "/^----$/,/^----$/{/^----$/!p}" "$manual/loam-tutorial.adoc" >shown &&
	grep -q "^\$ loam merge" shown &&
	replay shown | generalise >printed &&
	generalise <shown | test_cmp - printed
'

test_expect_success 'every page that is referred to exists' '
	grep -rhoE "loam-[a-z-]+\*?\([157]\)" "$manual" "$SOURCE_DIRECTORY/README.md" \
		"$SOURCE_DIRECTORY/cmd" "$SOURCE_DIRECTORY/core" "$SOURCE_DIRECTORY/marks" |
		tr -d "*" | sort -u >named &&
	head -q -n 1 "$manual"/loam-*.adoc | cut -c 3- | sort >pages &&
	test -s named &&
	expect_no_output comm -23 named pages
'

test_expect_success 'help leads to every guide' '
	sed -n "s/^loam-\(.*\)([57])$/\1/p" pages | sort >guides &&
	loam help --all | sed -n "s/^  man loam-\([a-z]*\) .*/\1/p" | sort | test_cmp guides - &&
	loam help revisions | grep "man loam-revisions"
'

test_done
