#!/bin/bash
# Blame by lines, of a long file with a long history.
. "$(dirname "$0")/lib.sh"

row_blame_text() {
	local file=diff.c

	git_history git "$(real_input git)" 82000 4500
	quietly loam import --bare git.git git.loam
	quietly git -C git.git commit-graph write --reachable --changed-paths
	if ! git -C git.git cat-file -e "HEAD:$file" 2>/dev/null; then
		file=$(git -C git.git ls-tree -r --name-only HEAD | sed -n 1p)
	fi
	measure_slow loam "loam -C git.loam blame --text $file"
	measure_slow git "git -C git.git blame $file"
	report time git '<= 0.5x'
	report memory git
}

run_rows blame-text
