#!/bin/sh
test_description='bisect'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'it finds a commit that a merge brought in' '
	new_repo project &&
	for number in $(seq 10); do write_lines main "$number" && commit_all "main $number" || return; done &&
	loam desk new side @5 &&
	for number in $(seq 8); do
		write_lines side "$number" &&
		if test "$number" = 4; then write_lines fault here; fi &&
		commit_all "side $number" || return
	done &&
	loam switch main &&
	loam merge side &&
	write_lines main last &&
	commit_all last &&
	record_files head &&
	loam bisect start @ @1 &&
	loam bisect run --json sh -c "! test -e fault" >"$TEST_SCRATCH/steps" &&
	test "$(wc -l <"$TEST_SCRATCH/steps")" -le 6 &&
	expect_line "found $(loam id side@9)" jq -r -s "last | .result + \" \" + .id" "$TEST_SCRATCH/steps"
'

test_expect_success 'nothing is committed meanwhile, and reset goes back with the edits' '
	write_lines notes mine &&
	expect_error_with "bisect reset" 3 loam commit -m no &&
	loam bisect reset &&
	expect_line mine cat notes &&
	rm notes &&
	expect_files head
'

test_expect_success 'by hand, a skipped commit leaves the answer open' '
	loam bisect start &&
	loam bisect bad side@9 &&
	loam bisect good side@7 &&
	expect_line 3 cat side &&
	test_expect_code 1 loam bisect skip --json >"$TEST_SCRATCH/out" &&
	expect_line "stuck 2" jq -r "\"\(.result) \(.suspects)\"" "$TEST_SCRATCH/out" &&
	loam bisect good side@8 | grep "first bad commit is .* side 4"
'

test_expect_success 'a command that cannot run judges nothing, and good after bad is refused' '
	loam bisect start @ @1 &&
	expect_error_with "could not run" 3 loam bisect run sh -c "exit 127" &&
	expect_error_with "comes after" 3 loam bisect start @1 @2
'

test_done
