#!/bin/bash
# Writing, reading and waiting with no working directory.
. "$(dirname "$0")/lib.sh"

# Sets `file` to one that lies deep, and `directory` to the largest.
with_linux() {
	linux_hubs
	file=$(git -C linux.git ls-tree -r --name-only HEAD |
		awk '{ path[NR] = $0 } END { print path[int((NR + 1) / 2)] }')
	directory=$(git -C linux.git ls-tree -r --name-only HEAD | cut -d / -f 1 | uniq -c |
		sort -n | awk 'END { print $2 }')
}

row_put_one() {
	local edit='date +%N >input'

	with_linux
	cat >plumbing <<-END
		set -e
		export GIT_DIR=linux.git GIT_INDEX_FILE=\$PWD/index
		git read-tree HEAD
		git update-index --add --cacheinfo "100644,\$(git hash-object -w input),$file"
		git update-ref HEAD "\$(git commit-tree -p HEAD -m put "\$(git write-tree)")"
	END
	measure_quick loam "loam -C linux.loam put main:$file ../input" "$edit"
	measure_quick git 'sh plumbing' "$edit"
	report time git '<= 0.1x'
}

row_append_line() {
	quietly loam init --bare logs
	head -c "$(scaled $((1 << 30)) $((4 << 20)))" <(base64 /dev/urandom) | quietly loam -C logs put main:large
	head -c 1000 <(base64 /dev/urandom) | quietly loam -C logs put main:small
	measure_quick loam 'loam -C logs put --append main:large ../line' 'date +%N >line'
	measure_quick '1 KB' 'loam -C logs put --append main:small ../line' 'date +%N >line'
	rm -rf logs
	report time '1 KB' '<= 2x'
}

row_copy_directory() {
	with_linux
	measure_quick loam "loam -C linux.loam cp --force main:$directory main:copy"
	measure_quick 'one file' "loam -C linux.loam cp --force main:$file main:copy"
	report time 'one file' '<= 1.5x'
}

# Both start the far end as ssh would; then loam goes through a server, under its rules.
# Loam begins each run with no cache.
row_remote_cat() {
	with_linux
	measure_quick loam "loam -R $PWD/linux.loam cat main:$file" "rm -rf $HOME/.cache/loam"
	measure_slow git "git clone -q --depth 1 file://$PWD/linux.git shallow && cat shallow/$file" \
		'rm -rf shallow'
	rm -rf shallow
	report time git '<= 0.01x'

	loam serve --public --listen 127.0.0.1:0 linux.loam >url 2>/dev/null &
	until [[ -s url ]]; do sleep 0.1; done
	measure_quick loam "loam -R $(<url) cat main:$file" "rm -rf $HOME/.cache/loam"
	kill $!
	figures[time git-beside-http]=${figures[time git]}
	report time git-beside-http '<= 0.01x'
}

# From the start of a put to the waiter's line, so the commit itself counts too.
row_wake() {
	local number start

	quietly loam init --bare woken
	coproc waiter { exec loam -C woken wait --follow main@1; }
	for number in $(seq 41); do
		sleep 0.05
		start=$EPOCHREALTIME
		loam -C woken put main:file /dev/null >/dev/null &
		read -r -u "${waiter[0]}"
		echo "$start $EPOCHREALTIME"
		wait $!
		[[ $REPLY == "main@$number" ]]
	done >wakings
	kill "${waiter_PID:?}"
	figures[time loam]=$(awk '{ printf "%.6f\n", $2 - $1 }' wakings | sort -n | sed -n 21p)
	figures[time limit]=0.05
	report time limit '<= 1x'
}

run_rows put-one append-line copy-directory remote-cat wake
