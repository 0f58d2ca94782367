#!/bin/sh
test_description='gc loses nothing when it is killed, when its I/O fails, or beside other commands'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

# Committing the dropped files again would find any half-deleted remains of them.
check_gc() {
	loam fsck &&
		expect_line "$(cat ../head)" loam id @ &&
		cp -R ../dropped . &&
		loam commit -m again &&
		loam fsck &&
		loam gc &&
		test "$(find .loam/packs -type f | wc -l)" = 2
}

test_expect_success 'set up garbage that spans packs' '
	new_repo garbage &&
	write_lines kept one &&
	commit_all first &&
	mkdir dropped &&
	test_seq 1 300 >dropped/file &&
	commit_all second &&
	echo more >>dropped/file &&
	commit_all third &&
	cp -R dropped .. &&
	loam undo &&
	loam undo &&
	rm -r dropped &&
	loam id @ >../head
'

# Every third call still falls among the deletions. A full disk differs only in its message.
faults='kill error full'
if ! test_have_prereq EXPENSIVE; then
	faults='kill error'
fi

for fault in $faults; do
	test_expect_success "$fault at the calls of gc" '
		sweep $fault garbage check_gc gc --expire now
	'
done

# repeat COUNT COMMAND...: in the background, noting the round. A failure leaves a note.
repeat() {
	count=$1
	shift
	for round in $(test_seq 1 "$count"); do
		echo "$round" >"$TEST_SCRATCH/round-$1"
		"$@" >/dev/null 2>>"$TEST_SCRATCH/errors" || echo "$*" >>"$TEST_SCRATCH/failed"
	done &
}

# The same few contents come and go, so the writer keeps finding what gc is about to drop.
churn() {
	number=$(cat "$TEST_SCRATCH/round-churn") &&
		test_seq 1 $((200 + number % 3)) >passing &&
		loam restore passing &&
		echo "$number" >>log &&
		loam commit -m "round $number"
}

test_expect_success 'two of them run beside a writer and readers' '
	new_repo busy &&
	write_lines passing start &&
	commit_all first &&
	repeat 25 churn &&
	repeat 15 loam gc --expire now &&
	repeat 15 loam gc &&
	repeat 25 loam fsck &&
	repeat 25 loam track passing &&
	wait &&
	cat "$TEST_SCRATCH/errors" &&
	expect_missing "$TEST_SCRATCH/failed" &&
	loam fsck &&
	loam cat @26:log >"$TEST_SCRATCH/log" &&
	test_seq 1 25 | test_cmp - "$TEST_SCRATCH/log"
'

test_done
