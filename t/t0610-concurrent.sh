#!/bin/sh
test_description='processes that write at once lose nothing, and readers see whole states'
. "$(dirname "$0")/test-lib.sh"

writers=8
rounds=6
if test_have_prereq EXPENSIVE; then
	rounds=60
fi

# in_parallel FUNCTION: runs it for each writer's number at once, and fails if any fails.
in_parallel() {
	pids=
	for writer in $(seq $writers); do
		"$1" "$writer" >/dev/null &
		pids="$pids $!"
	done
	failures=0
	for pid in $pids; do
		wait "$pid" || failures=$((failures + 1))
	done
	test $failures = 0
}

# beside READER COMMAND...: repeats READER for as long as the command runs. Both must succeed.
beside() {
	reader=$1
	shift
	touch "$TEST_SCRATCH/running"
	(
		while test -e "$TEST_SCRATCH/running"; do
			"$reader" || exit
		done
	) &
	reader_pid=$!
	"$@"
	command_code=$?
	rm "$TEST_SCRATCH/running"
	wait $reader_pid && test $command_code = 0
}

# Numbers run from the head down to 1, and the head never goes back.
read_history() {
	loam log --json >"$TEST_SCRATCH/seen" &&
		seen=$(jq -e -s '[.[].rev] | select(. == [range(length; 0; -1)]) | length' \
			"$TEST_SCRATCH/seen") &&
		test "$seen" -ge "${seen_before:-1}" &&
		seen_before=$seen &&
		expect_line text loam cat @:first &&
		loam fsck >/dev/null
}

commit_own_file() {
	for round in $(seq "$rounds"); do
		echo "$round" >>"file-$1" &&
			loam commit -m "$1 $round" "file-$1" || return
	done
}

# Another writer may have taken the new file already, which leaves nothing to commit.
commit_everything() {
	for round in $(seq "$rounds"); do
		echo "$1 $round" >"$TEST_SCRATCH/new-$1" &&
			mv "$TEST_SCRATCH/new-$1" "new-$1-$round" || return
		loam commit -m "$1 $round"
		test $? -le 1 && expect_same "new-$1-$round" || return
	done
}

expect_same() {
	loam cat "@:$1" | cmp - "$1"
}

make_labels() {
	for round in $(seq "$rounds"); do
		loam label "label-$1-$round" @1 || return
	done
}

commit_one_more() {
	echo line >>growing && loam commit -m more >/dev/null
}

claim_label() {
	if loam label contested "@$1"; then
		echo "$1" >>"$TEST_SCRATCH/winners"
	fi
}

test_expect_success 'eight writers each commit their own file, beside a reader' '
	new_repo shared &&
	write_lines first text &&
	commit_all first &&
	beside read_history in_parallel commit_own_file
'

test_expect_success 'every commit landed once, in its order, with what its writer wrote' '
	loam log --json | jq -r ".message | rtrimstr(\"\\n\")" >"$TEST_SCRATCH/messages" &&
	test "$(wc -l <"$TEST_SCRATCH/messages")" = $((writers * rounds + 1)) &&
	for writer in $(seq $writers); do
		seq -f "$writer %g" $rounds -1 1 |
			expect_output grep "^$writer " "$TEST_SCRATCH/messages" &&
		seq $rounds | expect_output loam cat "@:file-$writer" || return 1
	done &&
	loam status --exit-code &&
	loam fsck
'

test_expect_success 'eight writers each commit everything, beside a reader' '
	beside read_history in_parallel commit_everything &&
	loam status --exit-code &&
	test "$(loam ls -r @ | grep -c new-)" = $((writers * rounds)) &&
	loam fsck
'

test_expect_success 'labels made while others commit all land' '
	beside commit_one_more in_parallel make_labels &&
	test "$(loam label | grep -c label-)" = $((writers * rounds)) &&
	expect_same growing &&
	loam fsck
'

test_expect_success 'of eight that claim one label, exactly one is told that it won' '
	in_parallel claim_label &&
	test "$(wc -l <"$TEST_SCRATCH/winners")" = 1 &&
	expect_line "$(loam id "@$(cat "$TEST_SCRATCH/winners")")" loam id contested
'

test_done
