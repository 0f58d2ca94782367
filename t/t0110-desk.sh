#!/bin/sh
test_description='desks and switching'
. "$(dirname "$0")/test-lib.sh"

expect_desks() {
	expect_json '"\(.name)@\(.rev) \(.current)"' loam desk --json
}

test_expect_success 'a new desk inherits the numbers up to its start' '
	new_repo repo &&
	seq 10 >file && commit_all One &&
	write_lines second text && commit_all Two &&
	loam desk new --stay old @1 &&
	loam desk new team/topic &&
	sed -i s/^10/ten/ file && commit_all Three &&
	expect_desks <<-EOF
	main@2 false
	old@1 false
	team/topic@3 true
	EOF
'

test_expect_success 'switch carries edits over' '
	sed -i s/^1$/one/ file &&
	write_lines new text &&
	loam switch old &&
	{ echo one && seq 2 10; } | expect_output cat file &&
	expect_missing second &&
	expect_line text cat new
'

test_expect_success 'a conflict refuses the switch, and changes nothing' '
	sed -i s/^10/TEN/ file &&
	record_files edited &&
	expect_error_with file 3 loam desk switch team/topic &&
	test_expect_code 3 loam switch team/topic >../output &&
	test_must_be_empty ../output &&
	test_expect_code 3 loam desk new other team/topic &&
	expect_files edited &&
	expect_desks <<-EOF
	main@2 false
	old@1 true
	team/topic@3 false
	EOF
'

test_expect_success 'rm and mv, and what they refuse' '
	test_expect_code 3 loam desk rm old >../output &&
	test_must_be_empty ../output &&
	test_expect_code 3 loam desk mv old main &&
	test_expect_code 3 loam desk new main &&
	test_expect_code 3 loam switch missing &&
	test_must_fail loam desk new "two words" &&
	expect_error_with "loam desk new topic" 2 loam desk topic &&
	loam desk mv old older &&
	loam desk rm team/topic &&
	expect_desks <<-EOF &&
	main@2 false
	older@1 true
	EOF
	loam undo &&
	loam id team/topic@3
'

test_expect_success 'desks work in a bare repository' '
	loam init --bare ../bare &&
	cd ../bare &&
	test_expect_code 3 loam status &&
	loam desk new next &&
	expect_line "The default desk is now next (no commits yet)." loam switch next &&
	loam desk mv next trunk &&
	loam desk rm main &&
	echo "trunk@0 true" | expect_desks &&
	loam undo &&
	expect_desks <<-EOF
	main@0 false
	trunk@0 true
	EOF
'

test_done
