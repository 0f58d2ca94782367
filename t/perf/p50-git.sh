#!/bin/bash
# Moving whole histories to and from git, and then single commits.
. "$(dirname "$0")/lib.sh"

with_redis() {
	git_history redis "$(real_input redis)" 12000 1500
	[[ -d redis.loam ]] || quietly loam import --bare redis.git redis.loam
}

with_git() {
	git_history git "$(real_input git)" 82000 4500
	[[ -d git.loam ]] || quietly loam import --bare git.git git.loam
}

# Times compare only if every id came through.
same_refs() {
	diff <(git -C "$1" for-each-ref refs/heads refs/tags) \
		<(git -C "$2" for-each-ref refs/heads refs/tags)
}

row_import_size() {
	with_redis
	quietly git clone --bare --no-local redis.git repacked.git
	quietly git -C repacked.git repack -adf
	record_size git "$(size_of repacked.git/objects)"
	record_size loam $(($(size_of redis.loam) - $(size_of redis.loam/cache)))
	report size git '<= 1.25x'
}

row_import_time() {
	git_history git "$(real_input git)" 82000 4500
	measure_slow loam 'loam import --bare git.git git.loam' 'rm -rf git.loam'
	measure_slow git 'git clone -q --bare --no-local git.git clone.git' 'rm -rf clone.git'
	rm -rf clone.git
	report time git '<= 2x'
	report memory git '< 1500 MB'
}

row_export_time() {
	with_redis
	measure_slow loam 'loam -C redis.loam export ../out.git' 'rm -rf out.git'
	same_refs redis.git out.git
	measure_once git \
		'git -C redis.git fast-export --all --signed-tags=verbatim --reencode=no |
			git -C out.git fast-import --quiet' 'rm -rf out.git && git init --bare out.git'
	report time git '<= 0.333x'
	report memory git
}

# Makes `add-commit`, which adds a line to a file on git.git's branch, and two followers of it.
with_followers() {
	with_git
	[[ -d follower.git ]] && return
	quietly git clone --bare git.git follower.git
	quietly git clone --bare git.git exported.git
	cat >add-commit <<-'END'
		set -e
		export GIT_DIR=git.git GIT_INDEX_FILE="$PWD/index"
		git read-tree HEAD
		path=$(git ls-files '*.c' | tail -n 1)
		blob=$({ git cat-file blob "HEAD:$path" && date +%N; } | git hash-object -w --stdin)
		git update-index --cacheinfo "100644,$blob,$path"
		git update-ref HEAD "$(git commit-tree -p HEAD -m edit "$(git write-tree)")"
	END
}

measure_fetch() {
	measure_quick git 'git -C follower.git fetch -q ../git.git refs/heads/*:refs/heads/*' \
		'sh add-commit'
}

row_import_one() {
	with_followers
	measure_quick loam 'loam import --bare git.git git.loam' 'sh add-commit'
	measure_fetch
	report time git '< 3x'
	report memory git
}

row_export_one() {
	with_followers
	measure_quick loam 'loam -C git.loam export ../exported.git' \
		'sh add-commit && loam import --bare git.git git.loam'
	same_refs git.git exported.git
	measure_fetch
	report time git '< 3x'
	report memory git
}

row_log_oneline() {
	with_git
	quietly loam import --bare git.git git.loam
	diff <(git -C git.git rev-list --count HEAD) <(loam -C git.loam log --oneline | wc -l)
	measure_slow loam 'loam -C git.loam log --oneline'
	measure_slow git 'git -C git.git log --oneline'
	report time git '<= 0.5x'
	report memory git
}

row_fsck() {
	with_git
	measure_slow loam 'loam -C git.loam fsck'
	measure_once git 'git -C git.git fsck --no-dangling'
	report time git '<= 0.5x'
	report memory git
}

# Prints git's id of the commit that is so many first parents back.
far_ancestor() {
	git -C git.git rev-parse "HEAD~$(scaled 1000 100)"
}

row_diff_far() {
	local old new

	with_git
	quietly loam import --bare git.git git.loam
	old=$(far_ancestor)
	new=$(git -C git.git rev-parse HEAD)
	measure_slow loam "loam -C git.loam diff --text $old $new"
	measure_slow git "git -C git.git diff $old $new"
	report time git '< 1x'
	report memory git
}

# On the branch `side`, adds a first line to 50 files that the branch `far` changes elsewhere.
commit_on_side() {
	local path count=0

	while read -r path && ((count < 50)); do
		if [[ $(git show "far:$path" | sed -n 1,5p) == "$(sed -n 1,5p "$path")" ]]; then
			sed -i '1i /* on the side */' "$path"
			count=$((count + 1))
		fi
	done < <(git diff --name-only --diff-filter=M side far -- '*.c')
	quietly git commit -a -m side
}

row_merge_far() {
	with_git
	quietly git clone --no-checkout git.git merging
	quietly git -C merging branch far HEAD
	quietly git -C merging switch -c side "$(far_ancestor)"
	(cd merging && commit_on_side)
	quietly git -C merging tag start
	quietly git -C merging commit-graph write --reachable
	quietly loam import merging merging.loam
	measure_slow loam 'loam -C merging.loam merge far -m merge' \
		'cd merging.loam && { test "$(loam id @)" = "$(loam id start)" || loam undo; } && loam status'
	measure_slow git 'git -C merging merge -q far -m merge' \
		'git -C merging reset -q --hard start && sleep 1 && git -C merging status'
	quietly git clone --bare merging merged.git
	quietly git -C merged.git branch -f side start
	quietly loam -C merging.loam export ../merged.git
	diff <(git -C merging rev-parse 'side^{tree}') <(git -C merged.git rev-parse 'side^{tree}')
	report time git '< 1x'
	report memory git
}

run_rows import-size import-time export-time fsck diff-far merge-far import-one export-one log-oneline
