#!/bin/bash
# Many reads in one process.
. "$(dirname "$0")/lib.sh"

# Each tool's copy is as its gc leaves it, and the files are a random sample.
set_up() {
	linux_tree
	quietly sh -c 'loam init && loam commit -m first && loam gc && git init && git add -A &&
		git commit -q -m first && git gc'
	git ls-files | shuf -n "$(scaled 10000 100)" --random-source=<(seq 1000000) >"$scratch/sample"
}

measure_reads() {
	sed 's/^/HEAD:/' "$1" >"$scratch/names"
	jq -R -c '{args: ["cat", "main:" + .]}' "$1" >"$scratch/requests"
	loam batch <"$scratch/requests" | jq -n -e 'all(inputs; .exit == 0)' >/dev/null
	measure_slow loam "loam batch <$scratch/requests >/dev/null"
	measure_slow git "git cat-file --batch --buffer <$scratch/names >/dev/null"
	report time git '< 1x'
	report memory git
}

row_batch_scattered() {
	measure_reads "$scratch/sample"
}

row_batch_sorted() {
	sort "$scratch/sample" >"$scratch/sorted"
	measure_reads "$scratch/sorted"
}

run_rows batch-scattered batch-sorted
