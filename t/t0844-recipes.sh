#!/bin/sh
test_description='the recipes in contrib/ci work'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-direct.sh"

PATH=$SOURCE_DIRECTORY/contrib/ci:$PATH

test_expect_success 'set-up' '
	new_hub served && export HUB="$url" && loam -C "$hub" desk new --stay results
'

test_expect_success 'if-changed runs a job once for each input that it passes on' '
	build() { if-changed @:src results:passed sh -c "echo ran >>runs && exit $1"; } &&
	put_text main:src/a 1 &&
	test_expect_code 7 build 7 && build 0 && has_lines 2 runs &&
	put_text main:doc 1 && build 0 && has_lines 2 runs &&
	put_text main:src/a 2 && build 0 && has_lines 3 runs
'

test_expect_success 'gather lands all results or none' '
	write_lines job "#!/bin/sh" "echo \"result \$1\" && test \$1 != bad" && chmod +x job &&
	test_expect_code 1 gather results:run ./job a bad c &&
	expect_line results@3 gather results:run ./job a b c &&
	expect_output hub cat results:run/a results:run/b results:run/c <<-EOF &&
	result a
	result b
	result c
	EOF
	expect_no_output hub txn
'

test_expect_success 'consume handles each byte once, through failures and overlaps' '
	put_text -a main:events ab && consume main:events results:upper tr a-z A-Z &&
	put_text -a main:events cd && test_must_fail consume main:events results:upper false &&
	test_expect_code 1 consume main:events results:upper \
		sh -c "consume main:events results:upper tr a-z A-Z >&2 && tr a-z A-Z" &&
	expect_line "Nothing is new in main:events." consume main:events results:upper cat &&
	expect_line ABCD text_of results:upper &&
	expect_no_output hub txn
'

test_done
