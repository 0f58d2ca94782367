#!/bin/sh
test_description='writers, readers, watch, serve and gc together, killed at random

For data races, run it against a build with -Db_sanitize=thread. LOAM_TEST_ROUNDS makes it longer.'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

export rounds="${LOAM_TEST_ROUNDS:-12}" role=
export TSAN_OPTIONS="log_path='$TEST_SCRATCH/race'"

# risk LOAM-ARGUMENT...: one run in four is killed within 50 ms. Only a race may be lost.
risk() {
	chance=$(od -A n -N 1 -t u1 /dev/urandom)
	limit=$(test "$chance" -lt 64 && printf 0.%03d $((chance * 50 / 64 + 1)) || echo 120)
	timeout -s KILL "$limit" loam "$@" >/dev/null 2>"$TEST_SCRATCH/said-$role"
	code=$?
	case $limit:$code in
	*:0) return ;;
	0.*:137 | *:1 | *:4) ;;
	*) echo "loam $* exited $code" | cat - "$TEST_SCRATCH/said-$role" >>"$TEST_SCRATCH/surprises" ;;
	esac
	return 1
}

committer() {
	seq "$1" 30000 >"many/$1" && random_bytes 700000 "$1" >large && risk commit -m "round $1"
}

appender() {
	echo "$1" >"$TEST_SCRATCH/line" && risk put --append side:log "$TEST_SCRATCH/line" &&
		echo "$1" >>"$TEST_SCRATCH/acknowledged"
}

reader() {
	risk status
	risk grep 29999 main
	risk diff --text main@1 main
	risk fsck
}

cloner() {
	rm -rf ../clone && risk clone "$url" ../clone
}

collector() {
	risk gc --expire now
}

watcher() {
	timeout -s KILL "0.$(($1 % 9 + 1))" loam watch >/dev/null 2>&1
}

test_expect_success EXPENSIVE 'nothing that was acknowledged is lost, and nobody sees damage' '
	new_repo busy && mkdir many &&
	for n in $(seq 400); do echo $n >many/$n || return 1; done &&
	commit_all first && loam desk new --stay side && serve "$PWD" --public &&
	workers= &&
	for role in committer appender reader cloner collector watcher; do
		{ for round in $(seq "$rounds"); do $role "$round"; done & } &&
		workers="$workers $!" || return 1
	done &&
	{ wait $workers || :; } &&
	{ ! test -e "$TEST_SCRATCH/surprises" || ! cat "$TEST_SCRATCH/surprises"; } &&
	! cat "$TEST_SCRATCH"/race.* 2>/dev/null &&
	loam fsck && loam cat side:log >../log && test -s ../log &&
	! grep -v -x -F -f ../log "$TEST_SCRATCH/acknowledged" &&
	echo last >many/last && loam commit -m last && loam cat main:large | cmp - large
'

test_done
