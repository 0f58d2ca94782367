#!/bin/bash
# Daily work in a tree the size of Linux. Both tools look at the same files.
. "$(dirname "$0")/lib.sh"

set_up() {
	linux_tree
}

commit_everything() {
	if ! [[ -d .loam ]]; then
		quietly sh -c 'loam init && loam commit -m first'
		quietly sh -c 'git init && git add -A && git commit -m first'
	fi
	settle
}

row_linux_first_commit() {
	measure_slow loam 'loam commit -m first' 'rm -rf .loam && loam init'
	measure_slow git 'git add -A && git commit -q -m first' 'rm -rf .git && git init'
	# Times compare only if both took the same files.
	diff <(git ls-files -z | sort -z) <(loam ls -r --json @ | jq -j '.path + "\u0000"' | sort -z)
	record_size loam "$(size_of .loam)"
	record_size git "$(size_of .git)"
	report time git '<= 0.25x'
	report memory git '< 400 MB'
	report size git
}

row_linux_status() {
	commit_everything
	measure_quick loam 'loam status'
	measure_quick git 'git status'
	report time git '< 1x'
	report memory git
}

row_linux_commit_one() {
	local edit="echo '/* an edit */' >>\"\$EDITED\""

	commit_everything
	EDITED=$(git ls-files '*.c' | awk '{ path[NR] = $0 } END { print path[int((NR + 1) / 2)] }')
	export EDITED
	measure_quick loam 'loam commit -m edit' "$edit"
	measure_quick git 'git add -A && git commit -q -m edit' "$edit"
	report time git '<= 0.5x'
	report memory git
}

run_rows linux-first-commit linux-status linux-commit-one
