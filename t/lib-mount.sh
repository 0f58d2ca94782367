# shellcheck shell=sh disable=SC2034 # the scripts read what is set here
# For tests of `loam mount`, against real FUSE. A script is skipped where that is lacking.

. "$TEST_DIRECTORY/lib-peer.sh"

if ! command -v fusermount3 >/dev/null || ! (: <>/dev/fuse) 2>/dev/null; then
	skip_all='mounting needs /dev/fuse and fusermount3'
	test_done
fi

# start_mount [LOAM-OPTION...]: mounts until the test case ends. Sets `mnt`, `head`,
# `mounter`, and `notices`, which is its standard error.
start_mount() {
	mnt=$(mktemp -d "$TEST_SCRATCH/mnt.XXXXXX") || return
	head=$mnt/main/head
	notices=$mnt.notices
	# It ends with this shell, even if that is killed.
	setpriv --pdeathsig TERM loam "$@" mount "$mnt" </dev/null >"$mnt.ready" 2>"$notices" \
		3>&- 4>&- 5>&- &
	mounter=$!
	test_when_finished "clear_mount '$mnt' $mounter"
	eventually grep -e . "$mnt.ready" "$notices" && grep Mounted "$mnt.ready"
}

is_mounted() {
	grep -qF " $1 " /proc/mounts
}

# clear_mount DIR PID: fails unless it ends well.
clear_mount() {
	is_mounted "$1" || return 0
	kill "$2" && wait "$2" && ! is_mounted "$1" && return
	fusermount3 -uz "$1"
	return 1
}

# makes COUNT COMMAND...: it succeeds, and main has that many more revisions when it has ended.
makes() {
	wanted_count=$(($(revision_count) + $1)) &&
		shift &&
		"$@" &&
		expect_line "$wanted_count" revision_count
}

revision_count() {
	loam -C "$hub" log --json -n 1 | jq .rev
}

# stored PATH: the file, as the hub's head has it.
stored() {
	loam -C "$hub" cat "main:$1"
}

# names DIR: those in it, on one line.
names() {
	find "$1" -mindepth 1 -maxdepth 1 -printf '%f\n' | LC_ALL=C sort | paste -s -d ' '
}
