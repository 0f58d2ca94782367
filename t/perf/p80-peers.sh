#!/bin/bash
# Cloning and pushing between loam repositories, against the same in git.
. "$(dirname "$0")/lib.sh"

# In place of ssh, it runs the far end here, and keeps what passes either way.
set_up() {
	cat >"$scratch/ssh" <<-END
		#!/bin/sh
		while test \$# -gt 1; do shift; done
		tee -a "$scratch/up" | sh -c "\$1" | tee -a "$scratch/down"
	END
	chmod +x "$scratch/ssh"
	export LOAM_SSH=$scratch/ssh GIT_SSH_COMMAND=$scratch/ssh GIT_SSH_VARIANT=simple
}

# record_traffic WHO COMMAND...
record_traffic() {
	rm -f "$scratch/up" "$scratch/down"
	quietly "${@:2}"
	record_size "$1" "$(cat "$scratch/up" "$scratch/down" | wc -c)"
}

# Each tool's copy is as its gc leaves it.
with_history() {
	git_history "$@"
	quietly git -C "$1.git" gc --aggressive
	quietly loam import --bare "$1.git" "$1.loam"
	quietly loam -C "$1.loam" gc --max
}

row_clone_linux() {
	linux_hubs
	measure_slow loam 'loam clone linux.loam copy' 'rm -rf copy'
	diff -r --no-dereference -x .loam linux copy >"$scratch/differences" || :
	if grep -v '^Only in linux' "$scratch/differences"; then
		return 1
	fi
	measure_slow git 'git clone -q --no-local linux.git copy' 'rm -rf copy'
	rm -rf copy
	report time git '<= 0.4x'
	report memory git
}

row_clone_narrow() {
	local part=kernel

	linux_hubs
	[[ -d linux/$part ]] || part=part0/unit0
	record_traffic full loam clone --bare "host:$PWD/linux.loam" full
	record_traffic loam loam clone --lazy --only "$part" "host:$PWD/linux.loam" narrow
	rm -rf full narrow
	report size full '< 0.05x'
}

row_clone_bare() {
	with_history redis "$(real_input redis)" 12000 1500
	measure_slow loam 'loam clone --bare redis.loam copy' 'rm -rf copy'
	measure_slow git 'git clone -q --bare --no-local redis.git copy' 'rm -rf copy'
	rm -rf copy
	record_traffic loam loam clone --bare "host:$PWD/redis.loam" loam-copy
	record_traffic git git clone --bare "host:$PWD/redis.git" git-copy
	report time git '<= 0.5x'
	report size git '< 1x'
	report memory git
}

# The peer is the file's size, which is what git-lfs sends.
row_push_edit() {
	local size

	size=$(scaled $((1 << 30)) $((4 << 20)))
	quietly loam init --bare large.loam
	quietly loam clone "host:$PWD/large.loam" large
	head -c "$size" /dev/urandom >large/large.bin
	quietly loam -C large commit -m large
	quietly loam -C large push
	head -c 100 /dev/urandom |
		dd of=large/large.bin bs=1 seek=$((size / 2)) conv=notrunc status=none
	quietly loam -C large commit -m edit
	record_traffic loam loam -C large push
	loam -C large.loam cat main:large.bin | cmp - large/large.bin
	rm -rf large large.loam
	record_size whole "$size"
	report size whole '< 300 KB'
}

# server_memory PID: what it and its children hold, with shared pages counted once.
server_memory() {
	local process

	for process in "$1" $(pgrep -P "$1"); do
		cat "/proc/$process/smaps_rollup" 2>/dev/null || :
	done | awk '$1 == "Pss:" { sum += $2 } END { print sum * 1024 }'
}

# The peer is the same server with one client.
row_many_clients() {
	local server who count clients client now peak

	with_history jq "$(real_input jq)" 2000 300
	loam serve --public --listen 127.0.0.1:0 jq.loam >"$scratch/url" 2>"$scratch/log" &
	server=$!
	until [[ -s $scratch/url ]]; do sleep 0.1; done
	for who in one loam; do
		count=$([[ $who == one ]] && echo 1 || echo 50)
		clients=()
		peak=0
		for client in $(seq "$count"); do
			nice loam clone "$(<"$scratch/url")" "$who-$client" >/dev/null &
			clients+=($!)
		done
		while kill -0 "${clients[@]}" 2>/dev/null; do
			now=$(server_memory "$server")
			peak=$((now > peak ? now : peak))
		done
		figures[memory $who]=$peak
		for client in "${clients[@]}"; do
			wait "$client" || { kill "$server" && return 1; }
		done
	done
	kill "$server"
	report memory one '< 500 MB'
}

run_rows clone-linux clone-narrow clone-bare push-edit many-clients
