#!/bin/sh
test_description='gc keeps what is reached, drops the rest, and explains what expired'
. "$(dirname "$0")/test-lib.sh"

stored() {
	loam fsck --json | jq ".$1"
}

list_packs() {
	cksum .loam/packs/*
}

# describe_history COUNT: all that a user can read of the first COUNT revisions.
describe_history() {
	loam log && loam ops && loam label && loam track notes &&
		for number in $(test_seq 1 "$1"); do
			loam show "@$number" || return
		done
}

# on_day N: acts N days from now.
on_day() {
	LOAM_DATE=$(date -u -d "+$1 days" +%Y-%m-%dT%H:%M:%SZ) && export LOAM_DATE
}

count_expired() {
	loam gc --json --expire "$1" | jq .expired
}

test_expect_success 'a new repository survives it' '
	new_repo empty &&
	loam gc &&
	loam gc --max --expire now &&
	loam fsck &&
	write_lines file one &&
	commit_all first &&
	expect_line one loam cat @1:file
'

test_expect_success 'everything reads the same afterwards, from two smaller packs' '
	new_repo project &&
	test_seq 1 2000 >notes &&
	for number in $(test_seq 1 300); do echo "$number" >"many$number" || return 1; done &&
	for round in $(test_seq 1 12); do
		echo "round $round" >>notes &&
		write_lines "deep/er/file$round" "$round" &&
		commit_all "round $round" || return 1
	done &&
	loam label v1 &&
	echo draft >>notes &&
	loam restore notes &&
	describe_history 12 >"$TEST_SCRATCH/before" &&
	bytes=$(stored bytes) &&
	loam gc --json >"$TEST_SCRATCH/report" &&
	expect_line "[$bytes,$(stored bytes),2,0]" \
		jq -c "[.before.bytes, .after.bytes, .after.packs, .expired]" "$TEST_SCRATCH/report" &&
	test "$(stored bytes)" -lt "$bytes" &&
	describe_history 12 >"$TEST_SCRATCH/after" &&
	test_cmp "$TEST_SCRATCH/before" "$TEST_SCRATCH/after" &&
	loam gc --max >"$TEST_SCRATCH/report" &&
	grep "^Before: [0-9.]* kB, [0-9]* objects in 2 packs$" "$TEST_SCRATCH/report" &&
	grep "^After:  [0-9.]* kB, [0-9]* objects in 2 packs$" "$TEST_SCRATCH/report" &&
	describe_history 12 >"$TEST_SCRATCH/after" &&
	test_cmp "$TEST_SCRATCH/before" "$TEST_SCRATCH/after"
'

test_expect_success 'undo passes over gc, and finds its snapshot' '
	loam undo &&
	expect_line draft tail -n 1 notes
'

test_expect_success 'an undone commit stays until its operations expire' '
	new_repo undone &&
	write_lines kept one &&
	commit_all first &&
	random_bytes 100000 >noise &&
	commit_all second &&
	second=$(loam id @) &&
	loam undo &&
	loam gc &&
	loam cat "$second:noise" | cmp - noise &&
	rm noise &&
	loam gc --expire now >"$TEST_SCRATCH/report" &&
	expect_line "Expired 4 operations." head -n 1 "$TEST_SCRATCH/report" &&
	test "$(stored bytes)" -lt 10000 &&
	test_must_fail loam cat "$second:noise" &&
	expect_line one loam cat @1:kept
'

test_expect_success 'what expired is explained, and is no damage' '
	loam ops --json >"$TEST_SCRATCH/ops" &&
	expect_line "[5,\"passive\"]" jq -c "[.op, .kind]" "$TEST_SCRATCH/ops" &&
	test_expect_code 1 loam undo &&
	test_expect_code 3 loam cat op:2:kept 2>"$TEST_SCRATCH/error" &&
	grep "operation 2 has expired" "$TEST_SCRATCH/error" &&
	loam track kept &&
	expect_line 0 stored faults &&
	write_lines kept two &&
	commit_all again &&
	loam undo &&
	loam gc --expire now &&
	expect_line 0 stored faults
'

test_expect_success 'an age spares newer operations, which can still be undone' '
	new_repo aging &&
	write_lines file one &&
	commit_all first &&
	write_lines file "old draft" &&
	loam restore file &&
	loam label v1 &&
	on_day 10 &&
	write_lines file "new draft" &&
	loam restore file &&
	on_day 15 &&
	expect_line 0 count_expired 3w &&
	loam cat op:3:file &&
	expect_line 3 count_expired 7d &&
	test_expect_code 3 loam cat op:3:file &&
	loam undo &&
	expect_line "new draft" cat file &&
	test_expect_code 3 loam undo 2>"$TEST_SCRATCH/error" &&
	grep "cannot take back op:4 .*has expired" "$TEST_SCRATCH/error" &&
	expect_line one loam cat @1:file &&
	loam fsck
'

test_expect_success 'a bad age is refused' '
	for age in "" 30 d -1d 1m 1.5h 99999999999999999y; do
		test_expect_code 2 loam gc --expire="$age" 2>"$TEST_SCRATCH/error" &&
		grep "is not an age such as 30d" "$TEST_SCRATCH/error" || return 1
	done
'

test_expect_success 'a waiting merge outlasts expiry' '
	new_repo merging &&
	write_lines file base &&
	commit_all base &&
	loam desk new side &&
	loam switch side &&
	write_lines file theirs &&
	commit_all theirs &&
	loam switch main &&
	write_lines file ours &&
	commit_all ours &&
	test_expect_code 1 loam merge side &&
	loam gc --expire now &&
	loam resolve --theirs file &&
	commit_all merged &&
	expect_line theirs loam cat @:file &&
	loam fsck
'

test_expect_success 'edited large files take no more room than before' '
	new_repo large &&
	random_bytes 2000000 >data &&
	commit_all first &&
	for round in 1 2 3 4; do
		for place in 1 3 5 7 9 11 13 15 17; do
			flip_byte data $((place * 100000 + round)) || return 1
		done &&
		commit_all "round $round" || return 1
	done &&
	bytes=$(stored bytes) &&
	loam gc --max &&
	test "$(stored bytes)" -le "$bytes" &&
	loam cat @:data | cmp - data
'

test_expect_success 'imported history keeps its git ids, without the cache too' '
	cd "$SHARNESS_TRASH_DIRECTORY" &&
	git init -q -b main origin &&
	for round in 1 2 3 4; do
		test_seq 1 $((round * 100)) >origin/file &&
		git -C origin add file &&
		git -C origin -c user.name=A -c user.email=a@example.com commit -qm "$round" ||
		return 1
	done &&
	git -C origin tag old HEAD~2 &&
	loam import --bare origin imported &&
	loam -C imported gc --max --expire now &&
	rm -rf imported/cache &&
	loam -C imported export ../again.git &&
	git -C origin for-each-ref >"$TEST_SCRATCH/refs" &&
	git -C again.git for-each-ref | test_cmp "$TEST_SCRATCH/refs" -
'

test_expect_success 'damage stops it, and nothing is deleted' '
	new_repo damaged &&
	test_seq 1 1000 >file &&
	commit_all first &&
	loam gc &&
	cp -a .loam/packs "$TEST_SCRATCH/sound" &&
	shared=$(ls -S .loam/packs/* | head -n 1) &&
	chmod u+w "$shared" &&
	for harm in "flip_byte $shared 20" "truncate -s 100 $shared" "rm $shared"; do
		$harm &&
		list_packs >"$TEST_SCRATCH/before" &&
		test_expect_code 5 loam gc &&
		list_packs | test_cmp "$TEST_SCRATCH/before" - &&
		cp "$TEST_SCRATCH"/sound/* .loam/packs || return 1
	done &&
	loam gc
'

test_done
