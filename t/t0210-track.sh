#!/bin/sh
test_description='snapshot, track, and stepping a file through its versions'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'track lists commits and snapshots, newest first' '
	new_repo repo &&
	write_lines doc/a 1 && commit_all One && first=$LOAM_DATE &&
	loam label early &&
	write_lines other text && commit_all Other &&
	write_lines doc/a 22 && test_tick &&
	op=$(loam snapshot --json | jq .op) &&
	write_lines doc/a 333 && commit_all Three &&
	expect_json "[.at, .size, .rev]" loam track --json doc/a <<-EOF &&
	["main@3",4,3]
	["op:$op",3,null]
	["main@1",2,1]
	EOF
	expect_output env TZ=UTC loam track doc/a <<-EOF &&
	main@3    2020-01-01 00:04:00         4 B  Three
	op:$op      2020-01-01 00:03:00         3 B  (saved by: snapshot --json)
	main@1    2020-01-01 00:01:00         2 B  One
	EOF
	test "$(loam track doc | wc -l)" = 3 &&
	test_expect_code 1 loam track missing
'

test_expect_success 'undo and redo of a path step through them, from a ruined file' '
	write_lines doc/a ruined && test_tick &&
	for text in 333 22 1; do loam undo doc/a && expect_line "$text" cat doc/a || return 1; done &&
	test_expect_code 1 loam undo doc/a &&
	for text in 22 333 ruined; do loam redo doc/a && expect_line "$text" cat doc/a || return 1; done &&
	test_expect_code 1 loam redo doc/a
'

test_expect_success '-t takes a row, a number, a time or a label' '
	for at in main@1 1 "$first" early; do
		loam restore doc &&
		loam track -t "$at" doc/a &&
		expect_line 1 cat doc/a || return 1
	done &&
	loam track -t "op:$op" doc &&
	expect_line 22 cat doc/a &&
	expect_error_with "there is no" 3 loam track -t 1 other &&
	test_expect_code 4 loam track -t 9 other
'

test_expect_success '-t -N goes N versions back, and deletions are not listed' '
	new_repo back &&
	for text in 1 2 3; do write_lines a "$text" && commit_all "$text" || return 1; done &&
	loam track -t -2 a &&
	expect_line 1 cat a &&
	new_repo deleted &&
	write_lines a 1 && commit_all Add &&
	rm a && commit_all Remove &&
	echo main@1 | expect_json .at loam track --json a &&
	loam undo a &&
	expect_line 1 cat a
'

test_expect_success '-t with a time finds snapshots too' '
	new_repo timed &&
	write_lines note 1 && commit_all first &&
	echo 2 >note && test_tick && loam snapshot && between=$LOAM_DATE &&
	echo 3 >note && commit_all second &&
	loam track -t "$between" note &&
	expect_line 2 cat note
'

test_done
