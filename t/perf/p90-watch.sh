#!/bin/bash
# Daily work under `loam watch`, and the space that snapshots take.
. "$(dirname "$0")/lib.sh"

# The watcher also ends when the scratch directory is deleted.
watch_linux() {
	mkdir -p "$scratch/files/linux"
	cd "$scratch/files/linux"
	if ! [[ -d .loam ]]; then
		linux_tree
		quietly sh -c 'loam init && loam commit -m first'
		quietly sh -c 'git init && git add -A && git commit -m first'
	fi
	settle
	quietly loam watch --background
}

row_watch_status() {
	watch_linux
	measure_quick loam 'loam status'
	quietly loam watch --stop
	measure_quick git 'git status'
	report time git '<= 0.05x'
}

row_watch_commit_one() {
	local edit="echo '/* an edit */' >>\"\$EDITED\""

	watch_linux
	EDITED=$(git ls-files '*.c' | awk '{ path[NR] = $0 } END { print path[int((NR + 1) / 2)] }')
	export EDITED
	measure_quick loam 'loam commit -m edit' "$edit"
	quietly loam watch --stop
	measure_quick git 'git add -A && git commit -q -m edit' "$edit"
	report time git '<= 0.05x'
}

row_snapshot_space() {
	local count lines number

	count=$(scaled 1000 5)
	mkdir "$scratch/files/space"
	cd "$scratch/files/space"
	(mkdir "$scratch/text" && cd "$scratch/text" && generate_tree 200)
	cat "$scratch"/text/*/*/*.c >"$scratch/all-text"
	head -c 1000000 "$scratch/all-text" >file
	lines=$(wc -l <file)
	quietly sh -c 'loam init && loam commit -m first'
	quietly sh -c 'git init && git add file && git commit -m first'
	for ((number = 1; number <= count; number++)); do
		sed -i "$((number * 7919 % lines + 1))s/.*/edit $number/" file
		quietly loam snapshot
		quietly git commit -m "$number" file
	done
	quietly loam gc
	quietly git gc
	(($(loam track file | wc -l) == count + 1))
	record_size loam "$(size_of .loam)"
	record_size git "$(size_of .git/objects)"
	report size git '< 3 MB'
}

run_rows watch-status watch-commit-one snapshot-space
