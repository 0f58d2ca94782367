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

choose_edited() {
	EDITED=$(git ls-files '*.c' | awk '{ path[NR] = $0 } END { print path[int((NR + 1) / 2)] }')
	export EDITED
}

row_linux_first_commit() {
	measure_slow loam 'loam commit -m first' 'rm -rf .loam && loam init'
	measure_once git 'git add -A && git commit -q -m first' 'rm -rf .git && git init'
	# Times compare only if both took the same files.
	diff <(git ls-files -z | sort -z) <(loam ls -r --json @ | jq -j '.path + "\u0000"' | sort -z)
	record_size loam "$(size_of .loam)"
	record_size git "$(size_of .git)"
	measure_slow 'tar and zstd' \
		'tar --exclude=./.git --exclude=./.loam -cf - . | zstd -q -1 -T2 >../tree.zst' \
		'rm -f ../tree.zst'
	report time git '<= 0.25x'
	report time 'tar and zstd' '<= 1.1x'
	report memory git '< 400 MB'
	report size git '< 245 MB'
}

row_linux_status() {
	commit_everything
	measure_quick loam 'loam status'
	measure_quick git 'git status'
	report time git '<= 0.666x'
	report memory git
}

row_linux_commit_one() {
	local edit="echo '/* an edit */' >>\"\$EDITED\""

	commit_everything
	choose_edited
	measure_quick loam 'loam commit -m edit' "$edit"
	measure_quick git 'git add -A && git commit -q -m edit' "$edit"
	report time git '<= 0.333x'
	report memory git
}

# Each tool ends where it began, so that the other finds the files as it left them.
row_linux_switch() {
	local edit="echo '/* on the side */' >>\"\$EDITED\""

	commit_everything
	choose_edited
	quietly sh -c 'loam commit -m same; git commit -a -m same; true'
	quietly sh -c "loam desk new side && $edit && loam commit -m side && loam switch main"
	measure_quick loam 'loam switch side' 'loam switch main'
	quietly loam switch main
	quietly sh -c "git switch -c side && $edit && git commit -a -m side && git switch main"
	measure_quick git 'git switch -q side' 'git switch main'
	quietly git switch main
	report time git '<= 0.666x'
	report memory git
}

row_linux_grep() {
	commit_everything
	quietly git repack -ad
	diff <(git grep -l 'spin_lock.*irq\|read_1' HEAD | cut -d : -f 2- | sort) \
		<(loam grep -l 'spin_lock.*irq\|read_1' main | cut -d : -f 2- | sort)
	measure_slow loam 'loam grep -n -e kobject_uevent_env -e read_1f main'
	measure_slow git 'git grep -n -e kobject_uevent_env -e read_1f HEAD'
	report time git '<= 0.5x'
	report memory git
}

# Each run gets an empty directory. Deleting files in between would slow the making of new ones.
row_linux_write_out() {
	local fresh='mv ../out "$(mktemp -d ../old.XXXXXX)"; mkdir ../out'

	commit_everything
	quietly git repack -ad
	measure_slow loam 'loam -C ../out restore .' "$fresh && cp -a .loam ../out && rm -r ../out/.loam/cache"
	diff <(git --work-tree=../out status --porcelain --untracked-files=no) <(git status --porcelain)
	measure_slow git 'git -C ../out reset -q --hard' "$fresh && cp -a .git ../out && rm ../out/.git/index"
	measure_slow 'git and sync' 'git -C ../out reset -q --hard && sync' \
		"$fresh && cp -a .git ../out && rm ../out/.git/index"
	rm -rf ../out ../old.*
	report time git '<= 0.714x'
	report time 'git and sync'
	report memory git
}

run_rows linux-first-commit linux-status linux-commit-one linux-switch linux-grep linux-write-out
