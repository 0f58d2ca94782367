# shellcheck shell=sh
# For tests of remotes: a git repository with a colleague who works on it, and servers on loopback.

top=$SHARNESS_TRASH_DIRECTORY

# new_hub NAME: the bare repository hubs/NAME.git, with two commits, and its clone NAME-colleague.
new_hub() {
	cd "$top" &&
		hub=$top/hubs/$1.git &&
		colleague=$top/$1-colleague &&
		git init -q --bare "$hub" &&
		git init -q "$colleague" &&
		git -C "$colleague" remote add origin "$hub" &&
		colleague_pushes settings.json '{' '  "retries": 1,' '  "timeout": 10' '}' &&
		colleague_pushes doc/notes.txt one
}

# colleague_pushes FILE LINE...: commits that content with git, and pushes the current branch.
colleague_pushes() (
	cd "$colleague" &&
		write_lines "$@" &&
		git add -A &&
		git commit -q -m "Write $1" &&
		git push -q origin HEAD
)

# team_works_through URL: clone, commit, pull an edit of the next line, push, and ask git.
team_works_through() {
	loam clone "$1" "$colleague-loam" &&
		cd "$colleague-loam" &&
		sed -i 's/: 1,/: 3,/' settings.json &&
		random_bytes 2000000 1 >large &&
		loam commit -m 'Retry more' &&
		colleague_pushes settings.json '{' '  "retries": 1,' '  "timeout": 30' '}' &&
		test_expect_code 1 loam push &&
		loam pull &&
		loam label -m Release v1 &&
		loam push &&
		git -C "$hub" fsck --strict &&
		git -C "$colleague" pull -q --ff-only origin main &&
		cmp large "$colleague/large" &&
		expect_line '{"retries":3,"timeout":30}' jq -c . "$colleague/settings.json" &&
		expect_line 'Retry more' git -C "$hub" log -1 --format=%s 'v1^1' &&
		expect_line 'Write settings.json' git -C "$hub" log -1 --format=%s 'main^2' &&
		expect_line 5 git -C "$hub" rev-list --count main &&
		loam fsck
}

# Whether something listens on that port of 127.0.0.1.
is_listening() {
	grep -q " 0100007F:$(printf %04X "$1") 00000000:0000 0A " /proc/net/tcp
}

# start_server FUNCTION: runs it in the background with a free `port`, until the script ends.
start_server() {
	for attempt in 1 2 3 4 5; do
		port=$(shuf -i 20000-32000 -n 1)
		is_listening "$port" && continue
		"$1" </dev/null >"$TEST_SCRATCH/$1-$attempt.log" 2>&1 3>&- 4>&- 5>&- &
		server=$!
		for _ in $(seq 200); do
			kill -0 "$server" 2>/dev/null || break
			if is_listening "$port"; then
				cleanup "kill $server"
				return
			fi
			sleep 0.05
		done
		kill "$server" 2>/dev/null
		cat "$TEST_SCRATCH/$1-$attempt.log" >&2
	done
	return 1
}

run_sshd() {
	exec /usr/sbin/sshd -D -e -f /dev/null -h "$top/host_key" -p "$port" \
		-o ListenAddress=127.0.0.1 -o PidFile=none -o StrictModes=no -o UsePAM=no \
		-o PasswordAuthentication=no -o "AuthorizedKeysFile=\"$top/user_key.pub\"" \
		-o "SetEnv=PATH=\"$PATH\""
}

# Admits $top/user_key, and writes $top/ssh_config, in which the server is the host `hub`.
start_sshd() {
	ssh-keygen -q -t ed25519 -N "" -f "$top/host_key" &&
		if test_have_prereq ROOT; then mkdir -p /run/sshd; fi &&
		start_server run_sshd &&
		echo "[127.0.0.1]:$port $(cat "$top/host_key.pub")" >"$top/known_hosts" &&
		write_lines "$top/ssh_config" "BatchMode yes" "UserKnownHostsFile \"$top/known_hosts\"" \
			"IdentityFile \"$top/user_key\"" "Host hub" "HostName 127.0.0.1" "Port $port"
}
