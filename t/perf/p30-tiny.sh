#!/bin/bash
# A tiny repository, where start-up is most of the cost.
. "$(dirname "$0")/lib.sh"

set_up() {
	generate_tree 10
	quietly git init
	echo /.loam >>.git/info/exclude
	quietly sh -c 'git add -A && git commit -m first && loam init && loam commit -m first'
	settle
}

row_tiny_status() {
	measure_runs $((PERF_RUNS * $(scaled 100 10))) loam 'loam status'
	measure_runs $((PERF_RUNS * $(scaled 100 10))) git 'git status'
	report time git '< 1x'
	report memory git
}

row_tiny_cat() {
	local path=part0/unit0/file1.c

	measure_runs $((PERF_RUNS * $(scaled 100 10))) loam "loam cat main:$path"
	measure_runs $((PERF_RUNS * $(scaled 100 10))) git "git cat-file blob HEAD:$path"
	report time git '< 1x'
	report memory git
}

run_rows tiny-status tiny-cat
