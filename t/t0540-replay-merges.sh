#!/bin/sh
test_description='contrib/replay-merges grades the conflicts in a git history'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-conflict.sh"

export SQ=\'

replay() {
	"$SOURCE_DIRECTORY/contrib/replay-merges" "$@"
}

test_expect_success 'each grade is counted, and the repository is only read' '
	diverge history same.json equal.json "edited too.json" plain.dat &&
	test_must_fail git merge side &&
	settings same.json 443 16 &&
	write_lines equal.json "{\"workers\": 16, \"port\": 443}" &&
	settings "edited too.json" 443 17 &&
	settings plain.dat 443 16 &&
	git_commit merged &&
	record_files before .git/objects &&
	expect_output replay . <<-EOF &&
	Merges replayed: 1. Files on which git conflicts: 4.
	mark        cases     same    equal  differs conflict   failed   agreed
	json            3        1        1        1        0        0    66.6%
	txt             1        0        0        0        1        0     0.0%
	all             4        1        1        1        1        0    50.0%
	EOF
	expect_files before .git/objects
'

test_expect_success 'git-setup does not hide the conflicts' '
	loam git-setup &&
	replay --list differs --keep ../kept . >../report &&
	grep "^differs	json	.*	edited. too.json" ../report &&
	grep -l "workers.: 17" ../kept/json/*/result.json
'

test_expect_success 'rules can be tried out' '
	write_lines ../rules "marks: [{match: \"*.dat\", mark: json}]" &&
	replay --rules ../rules --mark json . | grep "^all  *4  *2 "
'

test_expect_success 'wrong usage is explained' '
	expect_error_with "not a git repository" 2 replay "$TEST_SCRATCH" &&
	expect_error_with "is not one of" 2 replay --list good . &&
	expect_error_with "no mark ${SQ}jsno$SQ" 2 replay --mark jsno .
'

test_done
