#!/bin/sh
test_description='pick, rebase, commit -p and switch --park'
. "$(dirname "$0")/test-lib.sh"

subjects() {
	loam log --json "$@" | jq -r '"\(.rev) \(.message | rtrimstr("\n"))"'
}

# main and topic have each edited settings.json, and `file` in the same place.
two_desks() {
	new_repo "$1" &&
		write_lines settings.json '{' '"a": 1,' '"b": 1' '}' &&
		write_lines file base &&
		commit_all base &&
		loam desk new topic &&
		sed -i 's/"a": 1/"a": 2/' settings.json &&
		LOAM_AUTHOR='Other <other@example.com>' commit_all a &&
		write_lines file topic &&
		LOAM_AUTHOR='Other <other@example.com>' commit_all clash &&
		write_lines new topic &&
		commit_all new &&
		loam switch main &&
		sed -i 's/"b": 1/"b": 2/' settings.json &&
		commit_all b &&
		write_lines file main &&
		commit_all main
} >/dev/null

test_expect_success 'pick merges by mark, and keeps the author' '
	two_desks picking &&
	loam pick topic@2 &&
	expect_line "{\"a\":2,\"b\":2}" jq -c . settings.json &&
	expect_json "[.rev, .author.name, (.parents | length)]" loam log --json -n 1 <<-EOF &&
	[4,"Other",1]
	EOF
	expect_error_with "nothing to pick" 1 loam pick topic@2
'

test_expect_success 'a pick that conflicts is given up, or ends as one undo' '
	record_files before &&
	test_expect_code 1 loam pick topic@3 &&
	loam pick --abort &&
	expect_files before &&
	test_expect_code 1 loam pick topic@3 &&
	test_expect_code 1 loam pick --continue &&
	loam resolve --theirs file &&
	loam pick --continue &&
	expect_json "[.rev, .author.name, .message]" loam log --json -n 1 <<-\EOF &&
	[5,"Other","clash\n"]
	EOF
	loam undo &&
	expect_files before &&
	expect_json "[.rev, .merging]" loam status --json <<-EOF &&
	[4,null]
	EOF
	loam redo &&
	expect_line topic cat file
'

test_expect_success 'rebase takes the numbers of its target, and is one undo' '
	two_desks clean &&
	loam switch topic &&
	record_files before &&
	write_lines untouched edit &&
	loam rebase main@2 &&
	expect_output subjects <<-EOF &&
	5 new
	4 clash
	3 a
	2 b
	1 base
	EOF
	expect_line "{\"a\":2,\"b\":2}" jq -c . settings.json &&
	loam fsck &&
	loam undo &&
	rm untouched &&
	expect_files before
'

test_expect_success 'a rebase that conflicts waits, and can be given up' '
	before=$(loam id @) &&
	test_expect_code 1 loam rebase main &&
	grep "^<<<<<<<" file &&
	expect_error_with "rebase --continue" 3 loam switch main &&
	loam rebase --abort &&
	expect_files before &&
	expect_line "$before" loam id @4
'

test_expect_success 'or goes on, and is still one undo' '
	test_expect_code 1 loam rebase main &&
	write_lines file both &&
	loam resolve file &&
	loam rebase --continue &&
	expect_json "[.rev, .author.name]" loam log --json -n 3 <<-EOF &&
	[6,"Test"]
	[5,"Other"]
	[4,"Other"]
	EOF
	expect_line both loam cat @:file &&
	loam status --exit-code &&
	loam undo &&
	expect_files before &&
	expect_line "$before" loam id @
'

test_expect_success 'it leaves out what is skipped, what is there already, and merges' '
	loam switch main && loam pick topic@2 && loam switch topic &&
	loam merge main@2 &&
	test_expect_code 1 loam rebase main &&
	loam rebase --skip &&
	expect_output subjects -n 3 <<-EOF
	5 new
	4 a
	3 main
	EOF
'

test_expect_success 'it refuses an edited file, and a published commit' '
	loam undo &&
	write_lines file edited &&
	expect_error_with "you have edited" 3 loam rebase main &&
	loam restore file &&
	loam clone . ../reader &&
	expect_error_with "is published" 3 loam rebase main
'

test_expect_success 'commit -p takes the chosen hunks, and leaves the files' '
	new_repo hunks &&
	seq 9 | sed "s/$/\r/" >numbers &&
	write_lines gone base &&
	commit_all base &&
	sed -i -e s/2/two/ -e s/5/five/ -e s/8/eight/ numbers &&
	rm gone &&
	write_lines other new &&
	record_files edited &&
	printf "%s\n" n y "?" n y y | loam commit -p -m some &&
	expect_files edited &&
	seq 9 | sed -e "s/$/\r/" -e s/2/two/ -e s/8/eight/ | expect_output loam cat @:numbers &&
	expect_json "[.changes[].path]" loam status --json <<-EOF
	["gone","numbers"]
	EOF
'

test_expect_success 'with nothing chosen, or too few answers, it commits nothing' '
	echo q | test_expect_code 1 loam commit -p -m none &&
	echo y | test_expect_code 3 loam commit -p -m none &&
	test_expect_code 4 loam id @3
'

test_expect_success 'switch --park leaves edits with their desk' '
	two_desks parking &&
	write_lines file parked &&
	write_lines fresh parked &&
	record_files parked &&
	expect_error_with --park 3 loam switch topic &&
	loam switch --park topic &&
	loam status --exit-code &&
	loam gc --expire 0s &&
	loam desk mv main trunk &&
	loam switch trunk &&
	expect_files parked &&
	loam undo &&
	loam status --exit-code
'

test_expect_success 'parked edits are merged with what the desk got since' '
	loam merge --strategy meet-that --into trunk topic &&
	expect_error_with "parked edit of '\''file'\''" 0 loam switch trunk &&
	grep -x parked file && grep -x topic file &&
	test -f fresh && test -f new
'

test_done
