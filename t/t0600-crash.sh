#!/bin/sh
test_description='a commit that is killed, or whose I/O fails, leaves the old state or the new'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

count_packs() {
	find .loam -name '*.pack' | wc -l
}

# rehearse TEMPLATE: notes its files, and its head before and after an undisturbed commit.
rehearse() {
	fresh_copy "$1" &&
		record_files edited &&
		old=$(loam id @) &&
		loam commit -m next &&
		new=$(loam id @)
}

# check_commit CODE: the exit code told the truth, nothing is damaged, and committing works.
check_commit() {
	head=$(loam id @) &&
		loam fsck &&
		case $1:$head in
		0:"$new" | 137:"$new") test_expect_code 1 timeout 60 loam commit -m next ;;
		3:"$old" | 137:"$old") timeout 60 loam commit -m next ;;
		*) echo "the head is $head; old $old, new $new" && false ;;
		esac &&
		expect_line "$new" loam id @ &&
		loam status --exit-code &&
		expect_files edited
}

test_expect_success 'set up a commit that adds, changes and deletes' '
	new_repo small &&
	test_seq 1 200 >changed &&
	write_lines deleted gone &&
	commit_all first &&
	echo more >>changed &&
	rm deleted &&
	write_lines directory/added new &&
	rehearse small
'

for fault in kill error; do
	test_expect_success "$fault at the calls of a commit" '
		sweep $fault small check_commit commit -m next
	'
done

test_expect_success EXPENSIVE 'full at each call of a commit' '
	sweep full small check_commit commit -m next
'

test_expect_success 'set up a commit that merges packs' '
	new_repo merging &&
	for round in $(test_seq 1 100); do
		echo "$round" >>file &&
		rm -rf ../piled &&
		cp -a . ../piled &&
		before=$(count_packs) &&
		commit_all "round $round" &&
		if test "$(count_packs)" -lt "$before"; then
			break
		fi || return 1
	done &&
	test "$round" -lt 100 &&
	rehearse piled &&
	test "$(count_packs)" -lt "$before"
'

for fault in kill full; do
	test_expect_success "$fault at the calls of a commit that merges packs" '
		sweep $fault piled check_commit commit -m next
	'
done

test_expect_success EXPENSIVE 'error at each call of a commit that merges packs' '
	sweep error piled check_commit commit -m next
'

test_expect_success 'set up a commit that keeps several threads busy' '
	new_repo large &&
	write_lines first text &&
	commit_all first &&
	random_bytes 6000000 1 >rope &&
	seq 100000 | split -l 1000 - part- &&
	rehearse large
'

for fault in kill error full; do
	test_expect_success EXPENSIVE "$fault at every fifth call of a large commit" '
		(sweep_stride=5 && sweep $fault large check_commit commit -m next)
	'
done

# kill_at_random ROUNDS: the moments are spread over the time that a whole commit takes.
kill_at_random() {
	fresh_copy large &&
		started=$(date +%s%N) &&
		loam commit -m next >/dev/null &&
		microseconds=$((($(date +%s%N) - started) / 1000)) || return
	killed=0
	for delay in $(shuf -i "1-$microseconds" -n "$1") 1; do
		fresh_copy large || return
		timeout --foreground --preserve-status --signal=KILL "${delay}e-6" \
			loam commit -m next >/dev/null
		code=$?
		echo "after $delay microseconds: exit $code"
		test "$code" = 0 || killed=$((killed + 1))
		check_commit "$code" >/dev/null || return
	done
	test "$killed" -gt 0
}

test_expect_success 'kill -9 at a few random moments' '
	kill_at_random 5
'

test_expect_success EXPENSIVE 'kill -9 at many random moments' '
	kill_at_random 60
'

# check_lost_head COMMAND: after it spoils the head, nothing is lost, and a commit mends it.
check_lost_head() {
	fresh_copy small &&
		cp .loam/head "$TEST_SCRATCH/earlier-head" &&
		loam commit -m next &&
		loam log --json >"$TEST_SCRATCH/log" &&
		eval "$1" &&
		expect_output loam log --json <"$TEST_SCRATCH/log" &&
		loam status --exit-code &&
		write_lines later text &&
		loam commit -m later &&
		expect_output loam log --json @^ <"$TEST_SCRATCH/log" &&
		loam fsck
}

test_expect_success 'a deleted head loses nothing' '
	check_lost_head "rm .loam/head"
'

test_expect_success 'an empty or short head loses nothing' '
	check_lost_head "truncate -s 0 .loam/head" &&
	check_lost_head "truncate -s 20 .loam/head"
'

test_expect_success 'a head with a flipped byte loses nothing' '
	check_lost_head "flip_byte .loam/head 0" &&
	check_lost_head "flip_byte .loam/head 20"
'

test_expect_success 'a head whose last write never reached the disk loses nothing' '
	check_lost_head "cp \"\$TEST_SCRATCH/earlier-head\" .loam/head"
'

test_done
