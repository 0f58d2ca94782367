#!/bin/bash
# Questions about a long history, beside git with its commit graph and filters of changed paths.
. "$(dirname "$0")/lib.sh"

write_graph='git -C git.git commit-graph write --no-progress --reachable --changed-paths'

# `loam log` of a path that never was reads the whole history, and so builds both indexes.
set_up() {
	git_history git "$(real_input git)" 82000 4500
	quietly loam import --bare git.git git.loam
	quietly sh -c "$write_graph"
	quietly loam -C git.loam log -- no-such-path
}

# compare_logs REAL_PATH GENERATED_PATH TARGET
compare_logs() {
	local path=$2

	if real_input git >/dev/null; then
		path=$1
	fi
	diff <(git -C git.git rev-list --count HEAD -- "$path") \
		<(loam -C git.loam log --oneline -- "$path" | wc -l)
	measure_quick loam "loam -C git.loam log --oneline -- $path"
	measure_quick git "git -C git.git log --oneline -- $path"
	report time git "$3"
}

row_log_busy_path() {
	compare_logs builtin/gc.c part0/file3.c '<= 0.125x'
}

row_log_quiet_path() {
	compare_logs zlib.c part1/file29.c '<= 0.1x'
}

row_revision_at_time() {
	measure_quick loam 'loam -C git.loam id @2010-01-01'
	measure_quick git 'git -C git.git rev-list -1 --first-parent --before=2010-01-01 HEAD'
	report time git '<= 0.25x'
}

row_build_indexes() {
	measure_slow loam 'loam -C git.loam log -- no-such-path' 'rm -rf git.loam/cache/history'
	measure_slow git "$write_graph" 'rm -f git.git/objects/info/commit-graph'
	report time git '<= 3x'
	report memory git
}

run_rows log-busy-path log-quiet-path revision-at-time build-indexes
