#!/bin/bash
# The same work at one size and at ten times that. The peer is loam at the smaller size.
. "$(dirname "$0")/lib.sh"

# A job that is ten times as large may cost this much, and one that is the same this much.
linear='<= 13x'
flat='<= 2x'
nested=0
declare -A grown

# try NAME COMMAND [PREPARE]: measures it for the size in $who. try_once times it only once.
try() {
	measure_slow "$who" "${@:2}"
	keep "$1"
}

try_once() {
	measure_once "$who" "${@:2}"
	keep "$1"
}

keep() {
	grown[$1 time $who]=${figures[time $who]}
	grown[$1 memory $who]=${figures[memory $who]}
}

# at_both_sizes SMALLER FUNCTION: calls it with each size, in an empty directory.
at_both_sizes() {
	local size=$1

	for who in 'a tenth' loam; do
		mkdir "$scratch/files/$row"
		cd "$scratch/files/$row"
		"$2" "$size"
		cd "$scratch/files"
		rm -rf "$row"
		size=$((size * 10))
	done
}

# compare NAME TIME-TARGET [MEMORY-TARGET]
compare() {
	local row=${row#grow-}:$1 measure

	for measure in time memory; do
		for who in 'a tenth' loam; do
			figures[$measure $who]=${grown[$1 $measure $who]}
		done
	done
	report time 'a tenth' "$2"
	report memory 'a tenth' "${3:-$2}"
}

# many_files COUNT: with $nested, ten names a directory; or else all in one.
many_files() {
	awk -v files="$1" -v nested="$nested" '
		function path_of(number, path) {
			path = sprintf("%07d", number)
			if (nested)
				gsub(/./, "/&", path)
			return nested ? "top" path : "top/" path
		}
		BEGIN {
			for (i = 0; i < files; i += nested ? 10 : files) {
				directory = path_of(i)
				sub("/[^/]*$", "", directory)
				print directory | "xargs mkdir -p"
			}
			close("xargs mkdir -p")
			for (i = 0; i < files; i++) {
				print "file", i >path_of(i)
				close(path_of(i))
			}
			print path_of(77) >"chosen"
		}'
	try_once first 'loam commit -m first' 'rm -rf .loam && loam init'
	sleep "$(scaled 2 0)"
	try status 'loam status'
	try commit 'loam commit -m edit' "echo edit >>$(<chosen)"
	try cat "loam cat main:$(<chosen)"
	try put "loam put main:$(<chosen) chosen" 'date +%N >>chosen'
}

measure_files() {
	at_both_sizes "$(scaled 100000 100)" many_files
	compare first "$linear"
	compare status "$linear"
	compare commit "$linear"
	compare cat "$flat"
	compare put "$flat"
}

row_grow_deep() {
	nested=1 measure_files
}

row_grow_flat() {
	nested=0 measure_files
}

# fast_import PROGRAM COUNT: makes history.git from an awk program that calls commit() and ref().
fast_import() {
	git init -q --bare history.git
	awk -v count="$2" '
		function commit(n) {
			printf "commit refs/heads/main\nmark :%d\n", n
			printf "committer A <a@example.com> %d +0000\ndata <<END\nEdit %d\nEND\n",
				1000000000 + n * 60, n
			printf "M 100644 inline %d/%d\ndata <<END\n%d\nEND\n", n % 10, n % 97 % 10, n
		}
		function ref(name, n) { printf "reset refs/%s\nfrom :%d\n\n", name, n }
		BEGIN { '"$1"' }' | git -C history.git fast-import --quiet --depth=0
}

many_commits() {
	fast_import 'for (n = 1; n <= count; n++) commit(n)' "$1"
	try_once import 'loam import --bare history.git history' 'rm -rf history'
	cd history
	try log 'loam log --oneline'
	try log-20 'loam log -n 20'
	try cat "loam cat main@$(($1 / 2)):1/1"
	try by-time 'loam id @2001-09-10'
	try put 'loam put main:new ../new' 'date +%N >../new'
	try_once fsck 'loam fsck'
	try_once gc 'loam gc'
}

row_grow_commits() {
	at_both_sizes "$(scaled 100000 2000)" many_commits
	for name in import log fsck gc; do
		compare $name "$linear"
	done
	for name in log-20 cat by-time put; do
		compare $name "$flat"
	done
}

many_names() {
	fast_import 'for (n = 1; n <= count; n++) {
		commit(n)
		ref("heads/desk" n, n)
		ref("tags/label" n, n)
	}' "$1"
	try_once import 'loam import history.git work' 'rm -rf work'
	try_once clone 'loam clone --bare work copy' 'rm -rf copy'
	try fetch 'loam -C copy fetch'
	cd work
	try desks 'loam desk'
	try labels 'loam label'
	try status 'loam status'
	try commit 'loam commit -m edit' 'date +%N >new'
	try switch 'loam switch desk7' 'loam switch desk8'
	try label 'loam label new' 'loam label -d new || true'
	try cat 'loam cat label7:1/1'
}

row_grow_names() {
	at_both_sizes "$(scaled 1000 10)" many_names
	for name in import clone fetch desks labels; do
		compare $name "$linear"
	done
	for name in status commit switch label cat; do
		compare $name "$flat"
	done
}

large_file() {
	openssl enc -aes-128-ctr -K 00 -iv 00 </dev/zero 2>/dev/null | head -c "$1" >large || true
	try_once first 'loam commit -m first' 'rm -rf .loam && loam init'
	try_once edit 'loam commit -m edit' 'date +%N | dd of=large bs=1M seek=1 conv=notrunc'
	try_once cat 'loam cat main:large'
}

row_grow_file() {
	at_both_sizes "$(scaled $((1 << 30)) $((2 << 20)))" large_file
	for name in first edit cat; do
		compare $name "$linear" "$flat"
	done
}

many_operations() {
	generate_tree 100
	quietly sh -c 'loam init && loam commit -m first'
	seq "$1" | awk '{
		printf "{\"args\": [\"put\", \"main:notes/%d\"], \"input\": \"%d\"}\n",
			$1 % 100, $1
	}' | quietly loam batch
	quietly loam id "main@$(($1 + 1))"
	quietly loam update
	try status 'loam status'
	try commit 'loam commit -m edit' 'date +%N >new'
	try undo 'loam undo' 'date +%N >new && loam commit -m edit'
	try ops-20 'loam ops -n 20'
	try_once fsck 'loam fsck'
}

row_grow_operations() {
	at_both_sizes "$(scaled 10000 10)" many_operations
	for name in status commit undo ops-20; do
		compare $name "$flat"
	done
	compare fsck "$linear"
}

run_rows grow-deep grow-flat grow-commits grow-names grow-file grow-operations
