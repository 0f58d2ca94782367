# shellcheck shell=sh
# What the tests of import and export share. The git functions act on the current directory.

export GIT_AUTHOR_DATE='1500000000 +0200' GIT_COMMITTER_DATE='1500000000 +0200'

# new_git NAME [OPTION...]: makes a git repository in the trash directory, and goes there.
new_git() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		git init -q --template= "$@" &&
		cd "$1" || return
}

# git_commit FILE TEXT: commits that one line as the file, with it as the message.
git_commit() {
	write_lines "$1" "$2" &&
		git add -- "$1" &&
		git commit -q -m "$2"
}

# literal TYPE FORMAT [ARGUMENT...]: stores what printf gives, unchecked, and prints its id.
literal() {
	literal_type=$1
	shift
	# shellcheck disable=SC2059
	printf "$@" | git hash-object -w --literally -t "$literal_type" --stdin
}

# literal_tree ['MODE NAME' ID]...: the same for a tree of exactly those entries.
literal_tree() {
	awk 'function digit(at) { return index("0123456789abcdef", substr(ARGV[i + 1], at, 1)) - 1 }
	BEGIN {
		for (i = 1; i < ARGC; i += 2) {
			printf "%s%c", ARGV[i], 0
			for (at = 1; at < 40; at += 2)
				printf "%c", digit(at) * 16 + digit(at + 1)
		}
	}' "$@" | git hash-object -w --literally -t tree --stdin
}

# set_ref NAME ID: even where git would refuse. NAME follows `refs/`.
set_ref() {
	write_lines "refs/$1" "$2"
}

# branch_of_tree NAME TREE
branch_of_tree() {
	set_ref "heads/$1" "$(git commit-tree -m "$1" "$2")"
}

list_refs() {
	git -C "$1" show-ref | grep -v ' refs/remotes/'
}

list_objects() {
	git -C "$1" cat-file --batch-all-objects --batch | sha256sum
}

# expect_same_refs GIT GIT
expect_same_refs() {
	list_refs "$1" >"$TEST_SCRATCH/refs" &&
		expect_output list_refs "$2" <"$TEST_SCRATCH/refs"
}

# round_trip NAME: imports NAME to NAME.loam, and exports that to NAME.out after gc and
# without its cache. Every ref and every byte of every object must come back.
# It ends in the trash directory.
round_trip() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		loam import --bare "$1" "$1.loam" &&
		loam -C "$1.loam" gc --max &&
		loam -C "$1.loam" fsck &&
		rm -r "$1.loam/cache" &&
		loam -C "$1.loam" export "../$1.out" &&
		expect_same_refs "$1" "$1.out" &&
		expect_line "$(list_objects "$1")" list_objects "$1.out"
}

# expect_distinct NAME: after a round trip, loam has as many commits as git.
expect_distinct() {
	git -C "$1" cat-file --batch-all-objects --batch-check >"$TEST_SCRATCH/objects" &&
		loam -C "$1.loam" log --all --json >"$TEST_SCRATCH/commits" &&
		expect_line "$(grep -c ' commit ' "$TEST_SCRATCH/objects")" \
			grep -c . "$TEST_SCRATCH/commits"
}
