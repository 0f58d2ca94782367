#!/bin/sh
test_description='undo, redo and ops'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

# A repository whose desk `topic` tracks a file that `main` ignores, with edited, new and
# ignored files lying about.
untidy_repo() {
	new_repo "$1" &&
		seq 20 >dir-file && write_lines dir/a a && write_lines clash base &&
		write_lines .loamignore '*.log' && ln -s dir link && commit_all Base &&
		loam desk new topic &&
		write_lines run.log tracked && loam add run.log &&
		write_lines added theirs && chmod +x added && commit_all Topic &&
		loam desk new rival main &&
		write_lines clash rival && commit_all Rival &&
		loam switch main &&
		write_lines clash main && commit_all Main &&
		write_lines dir/a edited && write_lines dir/new new &&
		write_lines run.log precious && write_lines dir/other.log ignored
}

# expect_reversible COMMAND...: it changes the files, and undo and redo swap them exactly.
expect_reversible() {
	record_files before &&
		loam status --json >"$TEST_SCRATCH/status-before" &&
		"$@" &&
		! expect_files before >/dev/null &&
		record_files after &&
		loam status --json >"$TEST_SCRATCH/status-after" || return
	for _ in once twice; do
		loam undo && expect_files before &&
			expect_output loam status --json <"$TEST_SCRATCH/status-before" &&
			loam redo && expect_files after &&
			expect_output loam status --json <"$TEST_SCRATCH/status-after" || return
	done
}

test_expect_success 'switch' '
	untidy_repo switch &&
	expect_reversible loam switch topic
'

test_expect_success 'restore' '
	untidy_repo restore &&
	rm link && chmod +x dir-file &&
	expect_reversible loam restore . &&
	expect_reversible loam restore --from topic .
'

test_expect_success 'rm' '
	untidy_repo rm &&
	expect_reversible loam rm dir link
'

test_expect_success 'mv and cp' '
	untidy_repo mv &&
	expect_reversible loam mv dir moved &&
	expect_reversible loam cp moved copied
'

test_expect_success 'merge' '
	untidy_repo merge &&
	expect_reversible loam merge topic
'

test_expect_success 'a conflicted merge, resolve and merge --abort' '
	untidy_repo abort &&
	expect_reversible test_expect_code 1 loam merge rival &&
	write_lines clash "half done" &&
	expect_reversible loam resolve --theirs clash &&
	write_lines clash "more work" &&
	expect_reversible loam merge --abort &&
	expect_line main cat clash &&
	expect_line edited cat dir/a
'

test_expect_success 'undoing a commit keeps its edits, and later ones' '
	new_repo commit &&
	test_expect_code 1 loam undo &&
	write_lines a 1 && commit_all One &&
	write_lines a 2 && write_lines b new && commit_all Two &&
	two=$(loam id @) &&
	write_lines b later &&
	record_files now &&
	loam undo &&
	expect_files now &&
	echo "[1,\"a\",\"b\"]" | expect_json "[.rev, .changes[].path]" loam status --json &&
	loam redo &&
	expect_files now &&
	expect_line "$two" loam id @2
'

test_expect_success 'repeating goes further each way, passing over snapshots' '
	new_repo repeat &&
	write_lines a text && commit_all One &&
	loam mv a b && loam snapshot && loam mv b c && loam mv c d &&
	for name in c b a; do loam undo && expect_line "$name" ls || return 1; done &&
	for name in b c d; do loam redo && expect_line "$name" ls || return 1; done &&
	test_expect_code 1 loam redo &&
	loam undo &&
	loam mv c e &&
	test_expect_code 1 loam redo
'

test_expect_success 'ops lists commands, and undo --to goes back to one' '
	new_repo to &&
	write_lines a text && commit_all "Two words" &&
	op=$(loam ops --json -1 | jq .op) &&
	loam mv a b && loam desk new topic &&
	expect_json "[.command, .time]" loam ops --json -n 3 <<-EOF &&
	["desk new topic","$LOAM_DATE"]
	["mv a b","$LOAM_DATE"]
	["commit -m ${SQ}Two words$SQ","$LOAM_DATE"]
	EOF
	test_expect_code 4 loam undo --to 99 &&
	loam undo --to "op:$op" &&
	expect_line a ls &&
	echo main | expect_json .name loam desk --json &&
	loam redo &&
	expect_line b ls
'

test_expect_success 'what an undo overwrites can be had back' '
	new_repo overwrite &&
	write_lines a 1 && commit_all One &&
	write_lines a 2 && loam restore a &&
	write_lines a 3 &&
	loam undo && expect_line 2 cat a &&
	loam redo && expect_line 3 cat a
'

test_expect_success 'a remote that has been used is taken back, with its desks' '
	new_repo remote && loam init --bare ../hub && write_lines a 1 && commit_all One &&
	loam remote add origin ../hub && loam push &&
	loam undo && expect_no_output loam remote --json && expect_no_output loam desk -r --json &&
	loam redo && expect_line "$(loam id main)" loam id origin/main && loam fetch && loam fsck
'

test_done
