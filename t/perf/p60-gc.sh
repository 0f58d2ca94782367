#!/bin/bash
# How small a history gets, beside git's best.
. "$(dirname "$0")/lib.sh"

# measure_gc NAME REAL COMMITS FILES SIZE-TARGET [TIME-TARGET]
measure_gc() {
	git_history "$1" "$2" "$3" "$4"
	quietly loam import --bare "$1.git" "$1.loam"
	measure_once loam 'loam -C packed.loam gc --max' \
		"rm -rf packed.loam && cp -R $1.loam packed.loam"
	measure_once git 'git -C packed.git gc -q --aggressive --prune=now' \
		"rm -rf packed.git && cp -R $1.git packed.git"
	rm -rf packed.loam/cache
	record_size loam "$(size_of packed.loam)"
	# Not git's bitmap and commit graph, which are caches too.
	record_size git "$(cat packed.git/objects/pack/*.{pack,idx} | wc -c)"

	# Sizes compare only if every id is still there.
	quietly loam -C packed.loam export "../$1-again.git"
	diff <(git -C "$1.git" for-each-ref refs/heads refs/tags) \
		<(git -C "$1-again.git" for-each-ref refs/heads refs/tags)
	report size git "$5"
	report time git "${6:-}"
	report memory git
}

row_gc_jq() {
	measure_gc jq "$(real_input jq)" 2000 300 '<= 0.85x'
}

row_gc_redis() {
	measure_gc redis "$(real_input redis)" 12000 1500 '<= 0.70x' '<= 1x'
}

run_rows gc-jq gc-redis
