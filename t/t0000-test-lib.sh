#!/bin/sh
test_description='the helpers of test-lib.sh notice what they should'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'a script starts in an empty directory, with HOME elsewhere' '
	touch "$HOME/file" &&
	expect_no_output ls -A
'

test_expect_success 'output and exit codes are compared exactly' '
	expect_line one echo one &&
	! expect_line one echo "one " &&
	! expect_no_output false &&
	expect_error_with oops 3 sh -c "echo oops >&2; exit 3" &&
	! expect_error_with oops 3 sh -c "echo oops; exit 3" &&
	! expect_error_with oops 2 sh -c "echo oops >&2; exit 3"
'

test_expect_success 'recorded files cover bytes, modes and symlinks' '
	write_lines dir/file text &&
	ln -s dir link &&
	record_files before &&
	flip_byte dir/file 1 && ! expect_files before && flip_byte dir/file 1 &&
	chmod +x dir/file && ! expect_files before && chmod -x dir/file &&
	ln -sfn other link && ! expect_files before && ln -sfn dir link &&
	expect_files before
'

test_expect_success 'permission bits stop an unprivileged command' '
	write_lines secret text &&
	unprivileged cat secret &&
	chmod 0 secret &&
	test_must_fail unprivileged cat secret
'

test_expect_success 'a command can be given a terminal' '
	on_terminal "test -t 1" &&
	test_expect_code 3 on_terminal "exit 3"
'

test_expect_success 'random bytes follow their seed' '
	random_bytes 1000 1 >first &&
	expect_line "1000 first" wc -c first &&
	random_bytes 1000 1 | cmp first - &&
	! random_bytes 1000 2 | cmp first -
'

test_done
