# shellcheck shell=sh disable=SC2034 # the scripts read what is set here
# For tests of loam's own remotes: a hub with some history, and `loam serve` on loopback.

. "$TEST_DIRECTORY/lib-remote.sh"
unset http_proxy https_proxy HTTPS_PROXY all_proxy ALL_PROXY

# new_peer NAME: the bare repository $hub, with two revisions, and goes to their author's, NAME.
new_peer() {
	hub=$top/hubs/$1 &&
		loam init --bare "$hub" >/dev/null &&
		new_author "$1" "$hub"
}

# new_author NAME URL [OPTION]: goes to a new repository, which has pushed two revisions there.
new_author() {
	new_repo "$1" &&
		shift &&
		loam remote add origin "$@" >/dev/null &&
		write_lines settings.json '{' '  "retries": 1,' '  "timeout": 10' '}' &&
		commit_all settings >/dev/null &&
		publish doc/notes.txt one
}

# publish FILE LINE...: commits that content here, and pushes.
publish() {
	write_lines "$@" && commit_all "Write $1" >/dev/null && loam push >/dev/null
}

# eventually COMMAND...: it succeeds within a generous while.
eventually() {
	for _ in $(seq 1200); do
		"$@" >/dev/null 2>&1 && return
		sleep 0.05
	done
	"$@"
}

# serve ARGUMENT...: starts `loam serve` until the script ends. Sets `url`, `server` and `served`,
# which is its log.
serve() {
	served=$(mktemp "$TEST_SCRATCH/served.XXXXXX") || return
	loam serve --listen "127.0.0.1:${serve_port:-0}" "$@" </dev/null >"$served.url" 2>>"$served" \
		3>&- 4>&- 5>&- &
	server=$!
	cleanup "kill $server 2>/dev/null || :"
	eventually grep :// "$served.url" && url=$(cat "$served.url")
}

# A request's line may come after its client has gone on, but before its process is gone.
settled_log() {
	eventually test_must_fail_silently pgrep -P "$server" && cat "$served"
}

test_must_fail_silently() {
	! "$@"
}

# expect_requests COUNT COMMAND...: it succeeds, with just that many requests to the server.
# Sets `bytes`, to how many they carried.
expect_requests() {
	wanted_requests=$1 &&
		shift &&
		settled_log >/dev/null &&
		: >"$served" &&
		"$@" &&
		settled_log >"$TEST_SCRATCH/requests" &&
		bytes=$(awk '{ sum += $(NF - 4) + $(NF - 1) } END { print sum + 0 }' "$TEST_SCRATCH/requests") &&
		expect_line "$wanted_requests" awk 'END { print NR }' "$TEST_SCRATCH/requests"
}

# numbers DIR: each revision of the current desk, with its id.
numbers() {
	loam -C "$1" log --json | jq -r 'select(.rev) | "\(.rev) \(.id)"' | sort -n
}

# as_if_by_ssh 'SCRIPT': has loam run the script in place of ssh. Its $1 is the far end's command.
as_if_by_ssh() {
	write_lines "$TEST_SCRATCH/ssh" '#!/bin/sh' 'shift' "$1" &&
		chmod +x "$TEST_SCRATCH/ssh" &&
		export LOAM_SSH="$TEST_SCRATCH/ssh"
}

# clones_work_through URL: a clone of what new_author pushed commits, pulls and pushes. Goes there.
clones_work_through() {
	author=$PWD &&
		loam clone "$1" "$author-clone" &&
		cd "$author-clone" &&
		sed -i 's/: 1,/: 3,/' settings.json &&
		random_bytes 2000000 1 >large &&
		loam commit -m 'Retry more' &&
		(cd "$author" && publish settings.json '{' '  "retries": 1,' '  "timeout": 30' '}') &&
		test_expect_code 1 loam push &&
		loam pull &&
		loam label -m Release v1 &&
		loam push &&
		loam -C "$author" pull &&
		cmp large "$author/large" &&
		expect_line '{"retries":3,"timeout":30}' jq -c . "$author/settings.json" &&
		expect_line "$(loam id main@4)" loam -C "$author" id v1^0 &&
		numbers . >"$TEST_SCRATCH/numbers" &&
		expect_output numbers "$author" <"$TEST_SCRATCH/numbers" &&
		loam fsck
}

# peers_work_through URL: the same, and the hub that new_peer made agrees.
peers_work_through() {
	clones_work_through "$1" &&
		expect_output numbers "$hub" <"$TEST_SCRATCH/numbers" &&
		loam -C "$hub" fsck
}
