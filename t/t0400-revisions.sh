#!/bin/sh
test_description='Every way to name a revision'
. "$(dirname "$0")/test-lib.sh"

# names REV TEXT: the revision's `file` holds that text.
names() {
	expect_line "$2" loam cat "$1:file"
}

test_expect_success 'a desk with no commit' '
	new_repo repo &&
	expect_no_output loam log &&
	expect_no_output loam ls &&
	expect_error_with "has no commit yet" 3 loam id @ &&
	expect_error_with "has no commit yet" 3 loam show &&
	expect_error_with "has no commit yet" 4 loam id @1
'

test_expect_success 'set-up: three revisions, then a merge' '
	write_lines file one && commit_all one &&
	write_lines file two && commit_all two &&
	loam desk new side &&
	write_lines other side && commit_all side &&
	loam switch main &&
	write_lines file three && commit_all three &&
	test_tick && loam merge side
'

test_expect_success 'desks and numbers' '
	names main three && names side two && names @ three && names HEAD three &&
	names main@1 one && names @2 two && names side@1 one &&
	names @-2 two && names side@-2 one && names @-0 three
'

test_expect_success 'a number to come exits 4, and one that never was exits 3' '
	expect_error_with "the newest is main@4" 4 loam id @5 &&
	test_expect_code 4 loam id @99999999999999999999999 &&
	test_expect_code 3 loam id @0 &&
	test_expect_code 3 loam id @-4 &&
	expect_error_with "as in @2" 3 loam id 2 &&
	expect_error_with "there is no desk" 3 loam id nowhere@1
'

test_expect_success 'times' '
	names @2020-01-01T00:01:00Z one && names @2020-01-01T00:01:59Z one &&
	names main@2020-01-01T01:02:00+01:00 two && names "@2020-01-01 00:02" two &&
	names @2020-01-01T00:02:00Z^ one &&
	names @2020-01-01 three && names @now three && names @yesterday three &&
	names "@2 hours ago" three && names @1.day.ago three &&
	(export TZ=EAST-2 && names @2020-01-01T02:01:30 one) &&
	expect_error_with "main@1 dates from 2020-01-01T00:01:00Z" 3 loam id @2019-12-31 &&
	expect_error_with "in the future" 4 loam id @2999-01-01
'

test_expect_success 'parents' '
	expect_line "$(loam id @3)" loam id @^ &&
	expect_line "$(loam id side)" loam id @^2 &&
	expect_line "$(loam id @)" loam id @^0 &&
	names main~3 one && names @^2^ two && names @^2~2 one && names @~~ two &&
	expect_error_with "has no parent" 3 loam id @~4 &&
	expect_error_with "only one parent" 3 loam id @2^2 &&
	test_expect_code 2 loam id @^x
'

test_expect_success 'ids' '
	id=$(loam id @2) &&
	names "$id" two && names "$(echo "$id" | cut -c 1-6 | tr a-f A-F)" two &&
	test_expect_code 3 loam id "$(echo "$id" | cut -c 1-3)" &&
	test_expect_code 3 loam id "$(loam id @:file)"
'

test_expect_success 'a desk wins over a label, a label over an id, and a number over a label' '
	loam label side @1 && names side two && names @side one &&
	prefix=$(loam id @2 | cut -c 1-12) &&
	loam label "$prefix" @1 && names "$prefix" one &&
	loam label 2 @1 && names @2 two && names @label=2 one &&
	loam label yesterday @1 && names @yesterday three && names @label=yesterday one
'

test_expect_success 'the longest desk name wins' '
	loam desk new --stay fix/a @2 &&
	loam desk new --stay fix/a@b @1 &&
	loam label b fix/a &&
	names fix/a two && names fix/a@b one && names fix/a@b@1 one && names fix/a@label=b two
'

test_expect_success 'operations' '
	write_lines file draft &&
	loam snapshot &&
	op=$(loam ops --json | head -n 1 | jq .op) &&
	names "op:$op" draft &&
	names "op:$((op - 1))" three &&
	expect_error_with "names files, not a commit" 3 loam id "op:$op^" &&
	test_expect_code 4 loam id op:999 &&
	loam show "op:$op" >"$TEST_SCRATCH/shown" &&
	grep -x +draft "$TEST_SCRATCH/shown"
'

test_expect_success 'paths may hold colons, at signs and dots' '
	write_lines "d/a:b@1..2^" odd && commit_all odd &&
	expect_line odd loam cat "@:d/a:b@1..2^" &&
	expect_line odd loam cat "@2020-01-02T00:00:00+00:00:d/a:b@1..2^" &&
	(cd d && names @1 one) &&
	expect_line "$(loam log -1 --json | jq -r .tree)" loam id @: &&
	expect_line "$(loam id @:d)" loam id @:d/ &&
	expect_error_with "is not in @1" 3 loam cat @1:d &&
	test_must_fail loam cat @:../file
'

test_done
