#!/bin/sh
test_description='label'
. "$(dirname "$0")/test-lib.sh"

labels() {
	expect_json '[.name, .desk, .rev, .message]' loam label --json
}

test_expect_success 'make and list' '
	new_repo repo &&
	expect_error_with "no commit yet" 3 loam label early &&
	write_lines file one && commit_all one &&
	write_lines file two && commit_all two &&
	expect_line "Made label v1 at $(loam id @1 | cut -c 1-10) main@1." loam label v1 @1 &&
	loam label v1/rc -m Candidate &&
	labels <<-EOF
	["v1/rc","main",2,"Candidate\n"]
	["v1","main",1,null]
	EOF
'

test_expect_success 'a taken or unusable name is refused' '
	expect_error_with "exists already" 3 loam label v1 &&
	test_must_fail loam label a:b &&
	test_must_fail loam label a..b &&
	test_expect_code 2 loam label -d &&
	test_expect_code 3 loam label -d missing
'

test_expect_success 'a desk sees the labels of commits that it holds' '
	loam desk new old @1 &&
	expect_line one loam cat old@v1:file &&
	expect_error_with "has no label" 3 loam id old@v1/rc &&
	expect_line two loam cat v1/rc:file
'

test_expect_success 'its own label hides a namesake' '
	write_lines file fork && commit_all fork &&
	loam label v1 &&
	expect_line fork loam cat v1:file &&
	expect_line one loam cat main@v1:file &&
	expect_json .labels loam log --json <<-EOF
	["v1"]
	[]
	EOF
'

test_expect_success 'namesakes of equal standing are refused' '
	loam desk new third &&
	expect_error_with "DESK@v1" 3 loam id v1
'

test_expect_success 'delete, and undo that' '
	loam switch old &&
	loam label -d v1 &&
	expect_line one loam cat v1:file &&
	loam undo &&
	expect_line fork loam cat v1:file
'

test_expect_success '--all deletes every namesake' '
	loam switch third &&
	expect_error_with "--all" 3 loam label -d v1 &&
	loam label -d --all v1 &&
	labels <<-EOF
	["v1/rc","main",2,"Candidate\n"]
	EOF
'

test_done
