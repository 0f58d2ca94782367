#!/bin/sh
test_description='no command loses uncommitted work, wherever it lies'
. "$(dirname "$0")/test-lib.sh"

expect_changes() {
	expect_json '.changes[] | [.change, .from // empty, .path] | join(" ")' loam status --json
}

# pick WORD...: sets `picked` to one of them, by a generator that every shell runs alike.
pick() {
	random=$(((random * 1103515245 + 12345) % 2147483648))
	shift $((random / 65536 % $#))
	picked=$1
}

pick_path() {
	pick a b d d/a d/b.log d/e d/e/f x.log
}

# Whatever is in the way goes, so files and directories keep changing places.
edit_at_random() {
	pick_path && path=$picked && pick write write write link remove &&
		for parent in d d/e; do
			case $path in $parent/*) test -d $parent || rm -f $parent ;; esac
		done &&
		rm -rf "$path" && mkdir -p "$(dirname "$path")" &&
		case $picked in
		write) echo "$random" >"$path" ;;
		link) ln -s "target-$random" "$path" ;;
		esac && find . -name .loam -prune -o -type d -empty -print0 | xargs -0 -r rmdir -p 2>/dev/null
	true
}

command_at_random() {
	pick_path && first=$picked && pick_path && second=$picked && pick main side && desk=$picked &&
		pick commit commit switch switch merge abort resolve restore from rm keep add mv step &&
		case $picked in
		commit) loam commit -m "$random" ;;
		switch) loam switch "$desk" ;;
		merge) loam merge "$desk" ;;
		abort) loam merge --abort ;;
		resolve) loam resolve --theirs . ;;
		restore) loam restore "$first" ;;
		from) loam restore --from "$desk" "$first" ;;
		rm) loam rm "$first" ;;
		keep) loam rm --keep "$first" ;;
		add) loam add "$first" ;;
		mv) loam mv "$first" "$second" ;;
		step) loam undo "$first" ;;
		esac
}

# Each command either changes nothing, or is taken back exactly.
check_one_command() {
	record_files before && loam status --json >"$TEST_SCRATCH/status" &&
		last=$(loam ops -1) || return
	command_at_random
	case $? in 0 | 1 | 3) ;; *) return 1 ;; esac
	if test "$last" = "$(loam ops -1)"; then
		expect_files before
		return
	fi
	record_files after && loam undo && expect_files before &&
		expect_output loam status --json <"$TEST_SCRATCH/status" &&
		loam redo && expect_files after && test -z "$(find . -name .loam-self)"
}

run_at_random() {
	random=$1 && new_repo "random-$1" && write_lines .loamignore '*.log' && commit_all Base &&
		loam desk new side || return
	for _ in $(seq "$2"); do
		edit_at_random && check_one_command || return
	done
	loam fsck
}

test_expect_success 'random commands among random edits' '
	run_at_random "${LOAM_TEST_SEED:-1}" 30
'

test_expect_success EXPENSIVE,!SANITIZED 'many more of them' '
	for seed in 2 3; do run_at_random $seed 150 || return 1; done
'

test_expect_success 'an ignored file in the way is saved, named, and can be had back' '
	new_repo way &&
	write_lines .loamignore build && commit_all Base &&
	loam desk new topic &&
	write_lines build/notes tracked && loam add build && commit_all Notes &&
	loam switch main &&
	write_lines build precious &&
	expect_error_with "saved the uncommitted" 0 loam switch topic &&
	expect_line tracked cat build/notes &&
	loam undo &&
	expect_line precious cat build
'

test_expect_success 'a file moved to an ignored name stays tracked, and ignored ones stay ignored' '
	new_repo moved &&
	write_lines .loamignore "*.o" && seq 20 >a && write_lines dir/b b && write_lines dir/b.o o &&
	commit_all Base &&
	loam mv a a.o && loam mv dir other &&
	expect_line o cat other/b.o &&
	expect_changes <<-EOF
	renamed a a.o
	renamed dir/b other/b
	EOF
'

test_expect_success 'rm --keep lasts through commits, until add' '
	new_repo kept &&
	write_lines secret 1 && write_lines a 1 && commit_all Base &&
	loam rm --keep secret && commit_all Untrack &&
	write_lines a 2 && commit_all Later &&
	expect_changes </dev/null &&
	loam add secret &&
	echo "added secret" | expect_changes
'

test_expect_success 'a merge commit takes what the merge touched, ignored or not, and no other edit' '
	new_repo touched &&
	write_lines .loamignore "*.o" && write_lines a 1 && write_lines b 1 && commit_all Base &&
	loam desk new topic &&
	write_lines a 2 && write_lines x.o o && loam add x.o && commit_all Theirs &&
	loam switch main &&
	write_lines a 3 && commit_all Ours &&
	write_lines b edited &&
	test_expect_code 1 loam merge topic &&
	loam resolve --ours a && loam commit &&
	expect_line o loam cat @:x.o &&
	echo "modified b" | expect_changes
'

test_expect_success 'a switch carries an edit through a rename on either side' '
	new_repo renamed &&
	seq 40 >a && commit_all Base &&
	loam desk new topic && echo 41 >>a && commit_all More && loam switch main &&
	mv a b && sed -i 1d b &&
	loam switch topic &&
	expect_missing a &&
	seq 2 41 | expect_output cat b
'

test_expect_success 'an undone commit, once overwritten, is still a version and can start a desk' '
	new_repo undone &&
	write_lines a 1 && commit_all One &&
	write_lines a 2 && commit_all Two &&
	loam undo && write_lines a 3 &&
	at=$(loam track --json a | jq -r .at | head -n 1) &&
	expect_line 2 loam cat "$at:a" &&
	loam desk new --stay saved "$at" &&
	expect_line 2 loam cat saved@2:a &&
	loam fsck
'

test_expect_success 'a mistyped path refuses the commit' '
	write_lines b new &&
	expect_error_with missing 3 loam commit -m Both b missing
'

test_done
