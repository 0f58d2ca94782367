#!/bin/sh
test_description='writers that race, die or lose their reply, and readers beside them'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-direct.sh"

# append_lines WRITERS LINES [COMMAND...]: each notes in acked.N what was acknowledged.
append_lines() (
	writers=$1 lines=$2
	shift 2
	rm -f acked.*
	for writer in $(seq "$writers"); do
		for line in $(seq "$lines"); do
			echo "$writer $line" | "$@" loam "$reach" put -a main:log >/dev/null 2>&1 &&
				echo "$writer $line"
		done >"acked.$writer" &
	done
	wait
)

# Each line is there once, each writer's in order, and revision N has the first N lines.
expect_sound_log() {
	hub cat main:log >log &&
		awk '$2 <= last[$1] { exit 1 } { last[$1] = $2 }' log &&
		sort log >sorted &&
		sort acked.* | comm -23 - sorted >lost &&
		test_must_be_empty lost &&
		loam -C "$hub" log --json | jq .rev | sort -n >revisions &&
		seq "$(wc -l <log)" | test_cmp - revisions &&
		hub cat --since @1 @2:log >second &&
		sed -n 2p log | test_cmp - second &&
		loam -C "$hub" fsck
}

# Lets about two in three finish, however fast the machine is.
killed_at_random() {
	if test "$(od -A n -N 1 -t u1 /dev/urandom)" -lt 170; then
		"$@"
	else
		timeout -s KILL "0.0$(od -A n -N 1 -t u1 /dev/urandom | awk '{ printf "%03d", $1 + 1 }')" "$@"
	fi
}

for way in here served; do
	test_expect_success "$way: 8 writers append 5 lines each" '
		new_hub "$way" && append_lines 8 5 && expect_sound_log && has_lines 40 log
	'

	test_expect_success EXPENSIVE,!SANITIZED "$way: 32 writers append 50 lines each" '
		new_hub "$way" && append_lines 32 50 && expect_sound_log && has_lines 1600 log
	'

	test_expect_success "$way: killing writers loses nothing that was acknowledged" '
		new_hub "$way" && append_lines 4 15 killed_at_random &&
		{ test "$way" = here || settled_log; } &&
		expect_sound_log
	'
done

test_expect_success 'large appends that race stay whole' '
	new_hub here &&
	for n in 1 2 3 4; do
		yes "line of writer $n" | head -n 40000 >"part$n" || return
	done &&
	seq 4 | xargs -P 4 -I % loam "$reach" put -a main:f "$PWD/part%" &&
	hub cat main:f | uniq -c | awk "{ print \$1, \$5 }" | sort >runs &&
	seq -f "40000 %g" 4 | test_cmp - runs
'

test_expect_success 'a write whose reply was lost lands once when it is repeated' '
	new_hub here && reach=--remote=host:$hub &&
	as_if_by_ssh "eval \"\$1\"" && put_text main:f a &&
	greeting_size=12 && trial_reply_size=58 &&
	as_if_by_ssh "eval \"exec \$1\" | {
		dd bs=1 count=$((greeting_size + trial_reply_size)) status=none
		head -c 1 >/dev/null; pkill -P \$\$
	}" &&
	expect_error_with "may or may not have landed" 6 put_text -a main:f b &&
	request=$(sed -n "s/.*--request \([0-9a-f]*\).*/\1/p" "$TEST_SCRATCH/error") &&
	as_if_by_ssh "eval \"\$1\"" &&
	expect_line ab text_of main:f &&
	expect_line main@2 put_text -a --request "$request" main:f b &&
	expect_line ab text_of main:f
'

test_expect_success 'a request that is cut off lands nothing' '
	random_bytes 2000000 1 >large &&
	as_if_by_ssh "dd bs=1000 count=300 2>/dev/null | eval \"\$1\"" &&
	test_must_fail hub put main:large large &&
	unset LOAM_SSH &&
	expect_line main@2 loam -C "$hub" wait main
'

test_expect_success 'a pinned revision reads the same beside writers and gc' '
	new_hub here && hub put main:f "$PWD/large" && rm -f stop &&
	{
		while ! test -e stop; do
			put_text -a main:f more && hub gc --expire now || exit
		done >/dev/null &
	} && churn=$! &&
	test_when_finished "touch stop" &&
	hub cat main@1:f | {
		dd bs=1000 count=1 iflag=fullblock && eventually hub id main@4 && cat
	} | cmp - large &&
	for _ in $(seq 10); do
		hub cat main@1:f | cmp - large || return
	done &&
	touch stop && wait "$churn"
'

test_done
