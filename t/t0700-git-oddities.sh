#!/bin/sh
test_description='every git id survives import and export, however odd the object'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-bridge.sh"

who='A U Thor <a@example.com> 1500000000 +0200'
export people="author $who\\ncommitter $who\\n"

# Sets $one and $two to blobs, $plain to a tree of one file, and $empty to the empty tree.
new_odd_git() {
	new_git "$1" --bare &&
		one=$(literal blob 'one\n') &&
		two=$(literal blob 'two\n') &&
		plain=$(literal_tree '100644 file' "$one") &&
		empty=$(literal tree '') &&
		branch_of_tree main "$(literal_tree '100644 a' "$two" '40000 b' "$plain")" &&
		branch_of_tree empty "$empty"
}

# odd_tree NAME ['MODE NAME' ID]...: a branch with the tree as its root, and again below that.
odd_tree() {
	name=$1
	shift
	tree=$(literal_tree "$@") &&
		root=$(git commit-tree -m root "$tree") &&
		set_ref "heads/$name" \
			"$(git commit-tree -m below -p "$root" "$(literal_tree '40000 d' "$tree")")"
}

# odd_commit NAME FORMAT: what follows the line of the tree.
odd_commit() {
	set_ref "heads/$1" "$(literal commit "tree $plain\\n$2")"
}

odd_tag() {
	set_ref "tags/$1" "$(literal tag "$2")"
}

upper_case() {
	echo "$1" | tr a-f A-F
}

test_expect_success 'trees' '
	new_odd_git trees &&
	odd_tree modes "100664 a" $one "100600 b" $one "0100755 c" $one "040000 d" $plain \
		"120777 e" $one "644 f" $one &&
	odd_tree unsorted "100644 b" $one "40000 a" $plain "100644 a.c" $two &&
	odd_tree duplicates "100644 a" $one "100644 a" $two "100644 a" $one "100644 a~git-1" $two &&
	odd_tree twins "100644 a" $one "100644 a.c" $one "40000 a" $plain &&
	odd_tree names "100644 " $one "40000 " $plain "100644 /" $one "100644 a/b" $two \
		"100644 $(printf %05000d 0)" $one &&
	hollow=$(literal_tree "40000 x" $empty "40000 y" $empty) &&
	odd_tree hollow "40000 a" $hollow &&
	odd_tree half-hollow "40000 a" $hollow "100644 b" $one "40000 c" $empty &&
	odd_tree self-alone "100644 .loam-self" $one &&
	odd_tree self-beside "100644 -" $two "100755 .loam-self" $one "100644 a" $two &&
	odd_tree self-directory "40000 .loam-self" $plain "100644 a" $two &&
	odd_tree self-and-hollow "100644 .loam-self" $one "40000 a" $empty &&
	odd_tree links "160000 a" $(printf %040d 0) "160000 b" $(printf %040d 7) "160000 c" $one &&
	round_trip trees &&
	expect_distinct trees
'

test_expect_success 'entries that share a name can all be read' '
	expect_line one loam -C trees.loam cat duplicates@1:a &&
	expect_line two loam -C trees.loam cat duplicates@1:a~git-2 &&
	expect_line two loam -C trees.loam cat names@1:a_b~git-4
'

test_expect_success 'commits' '
	new_odd_git commits &&
	main=$(git rev-parse main) &&
	odd_commit usual "$people\ntext\n" &&
	odd_commit no-newline "$people\ntext" &&
	odd_commit no-message "$people\n" &&
	odd_commit no-blank-line "$people" &&
	odd_commit cut-short "author $who\ncommitter $who" &&
	odd_commit no-author "committer $who\n\ntext\n" &&
	odd_commit nobody "\ntext\n" &&
	odd_commit misordered "committer $who\nauthor $who\n\ntext\n" &&
	odd_commit two-authors "author $who\n$people\ntext\n" &&
	odd_commit late-parent "${people}parent $main\n\ntext\n" &&
	odd_commit same-parents "parent $main\nparent $main\n$people\ntext\n" &&
	odd_commit upper-parent "parent $(upper_case $main)\n$people\ntext\n" &&
	set_ref heads/upper-tree $(literal commit "tree $(upper_case $plain)\n$people\ntext\n") &&
	odd_commit signed "${people}gpgsig BEGIN\n \n abc\n END\n\ntext\n" &&
	odd_commit latin "${people}encoding ISO-8859-1\n\ncaf\351\r\n\0after\n" &&
	odd_commit bare-header "${people}flag\n\ntext\n" &&
	odd_commit our-names "${people}git tree x\ngit head y\n\ntext\n" &&
	number=0 &&
	for line in "A <a> 1 -0000" "A <a> 1 +9999" "A <a> 1 +051800" "A <a> -5 +0000" \
		"A <a> 01 +0000" "A <a> 99999999999999999999 +0000" "<> 1 +0000" "A<a>1" \
		"A <a> <b> 1 +0000" "A <a> 9223372036854775807 +9959" ""; do
		number=$((number + 1)) &&
		odd_commit person$number "author $line\ncommitter $line\n\ntext\n" || return 1
	done &&
	round_trip commits &&
	expect_distinct commits &&
	loam -C commits.loam log --all >/dev/null
'

test_expect_success 'tags and notes' '
	new_odd_git tags &&
	main=$(git rev-parse main) &&
	odd=$(literal_tree "100664 b" $one "100644 a" $two) &&
	set_ref tags/light/commit $main &&
	set_ref tags/light/blob $one &&
	set_ref tags/light/nothing $(literal blob "") &&
	set_ref tags/light/tree $plain &&
	set_ref tags/light/odd $odd &&
	set_ref tags/light/empty $empty &&
	set_ref tags/light/self $(literal_tree "100644 .loam-self" $one "100644 a" $two) &&
	odd_tag blob "object $one\ntype blob\ntag blob\ntagger $who\n\ntext\n" &&
	odd_tag odd "object $odd\ntype tree\ntag other name\ntagger $who\n\ntext\n" &&
	odd_tag empty "object $empty\ntype tree\ntag empty\n\nno tagger\n" &&
	odd_tag nested "object $(cat refs/tags/odd)\ntype tag\ntag nested\ntagger $who\nx y\n" &&
	odd_tag liar "object $main\ntype blob\ntag liar\ntagger $who\n\ntext\n" &&
	git notes add -m noted main &&
	git notes --ref=a/b add -m other main &&
	round_trip tags
'

test_expect_success 'large files' '
	new_git large &&
	random_bytes 3000000 1 >big &&
	random_bytes 262144 2 >edge &&
	git add . && git commit -m first &&
	echo more | tee -a big >>edge &&
	git commit -a -m second &&
	git tag blob HEAD:big &&
	round_trip large &&
	loam -C large.loam cat @:big | cmp - large/big
'

# random_objects TYPE COUNT SEED: stores objects that refer to those in `made`, and adds to that.
random_objects() {
	rm -rf drafts && mkdir drafts &&
		awk -v type="$1" -v count="$2" -v seed="$3" -v who="$who" '
		function pick(list, choices) { return choices[1 + int(rand() * split(list, choices, "|"))] }
		function any(kind) { return ids[kind, int(rand() * total[kind])] }
		function digit(id, at) { return index("0123456789abcdef", substr(id, at, 1)) - 1 }
		function entry(name, kind, id, at) {
			kind = total["tree"] && rand() < 0.5 ? "tree" : "blob"
			id = any(kind)
			printf "%s %s%c", kind == "tree" ? pick("40000|40000|40000|040000") : \
				pick("100644|100644|100755|120000|160000|100664"), name, 0 >file
			for (at = 1; at < 40; at += 2)
				printf "%c", digit(id, at) * 16 + digit(id, at + 1) >file
		}
		function tree(names, size, i) {
			size = split("-|.loam-self|a|a|a.c|a0|a~git-1|b", names, "|")
			for (i = 1; i <= size; i++)
				if (rand() < 0.3)
					entry(rand() < 0.9 ? names[i] : pick("|a/b|a|.loam-self"))
		}
		function commit(i) {
			printf "tree %s\n", any("tree") >file
			while (total["commit"] && rand() < 0.6)
				printf "parent %s\n", any("commit") >file
			if (rand() < 0.7)
				printf "author %s\ncommitter %s\n", who, who >file
			while (rand() < 0.5)
				print pick("author|committer|gpgsig|git|x|") \
					pick("| | head| " who "| a\n b| \n |\n c| <> 1 -0000") >file
			printf "%s", pick("|\n|\ntext|\ntext\n|\n\n text\n") >file
		}
		{ ids[$1, total[$1]++] = $2 }
		END {
			srand(seed)
			for (n = 0; n < count; n++) {
				printf "" >(file = "drafts/" n)
				if (type == "tree")
					tree()
				else
					commit()
				close(file)
			}
		}' made &&
		git hash-object -w --literally -t "$1" drafts/* >ids &&
		sed "s/^/$1 /" ids >>made
}

test_expect_success 'random trees and headers' '
	seed=${LOAM_TEST_SEED:-1} &&
	new_odd_git random &&
	write_lines made "blob $one" "blob $two" &&
	for layer in 1 2 3 4; do
		random_objects tree 60 $seed$layer || return 1
	done &&
	for layer in 5 6 7; do
		random_objects commit 80 $seed$layer || return 1
	done &&
	sort -u made | sed -n -e "s|^commit \(.*\)|\1 refs/heads/\1x|p" \
		-e "s|^tree \(.*\)|\1 refs/tags/\1x|p" >packed-refs &&
	round_trip random &&
	expect_distinct random
'

test_expect_success 'the same, arriving in two parts, gives the same loam commits' '
	mv random/packed-refs all-refs &&
	awk "NR % 3 == 0" all-refs >random/packed-refs &&
	loam import --bare random parts &&
	loam -C parts export ../parts.out &&
	cp all-refs random/packed-refs &&
	loam import --bare random parts &&
	loam -C parts export ../parts.out &&
	expect_line "$(list_objects random)" list_objects parts.out &&
	loam -C random.loam log --all --json | jq -r .id | sort >whole &&
	loam -C parts log --all --json | jq -r .id | sort | test_cmp whole -
'

test_done
