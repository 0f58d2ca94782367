#!/bin/bash
# Typed merges of large files with scattered edits on both sides, against git merge-file.
. "$(dirname "$0")/lib.sh"

declare -A sizes=([csv]=100000000 [json]=20000000 [md]=10000000 [yaml]=20000000)

# generate TYPE BYTES [shuffled]: writes base, ours, theirs and expected, each ending in .TYPE.
# Each side edits one record in 200, and removes and adds one in 2,000. One record in 1,000 has
# neighbouring fields edited by both, so that lines alone conflict. We may shuffle every record.
generate() {
	awk -v type="$1" -v bytes="$2" -v shuffled="${3:-}" '
		function record(id, price, stock, name) {
			name = sprintf("part %x of batch %d", id * 7919 % 1000003, id % 977)
			if (type == "csv")
				return sprintf("%d,%s,%d.50,%d,\"shelf %d, north\",2024-01-%02d\n",
					id, name, price, stock, id % 89, id % 28 + 1)
			if (type == "md")
				return sprintf("Item %d is %s. It costs %d.50 today.\n" \
					"We hold %d of item %d.\n\n", id, name, price, stock, id)
			if (type == "yaml")
				return sprintf("- id: %d\n  name: %s\n  price: %d.50\n  stock: %d\n" \
					"  tags: [north, s%d]\n", id, name, price, stock, id % 89)
			return sprintf("  {\n    \"id\": %d,\n    \"name\": \"%s\",\n" \
				"    \"price\": %d.50,\n    \"stock\": %d,\n" \
				"    \"tags\": [\"north\", \"s%d\"]\n  }",
				id, name, price, stock, id % 89)
		}
		function put(file, text) {
			printf "%s%s", type == "json" && written[file]++ ? ",\n" : "", text >file
		}
		function version(file, ours, theirs, i, id, both) {
			file = file "." type
			if (type == "csv" || type == "json")
				printf "%s\n", type == "csv" ? "id,name,price,stock,place,date" : "[" >file
			for (i = 0; i < count; i++) {
				id = ours && shuffled ? order[i] : i
				if (ours && id % 2000 == 333 || theirs && id % 2000 == 777)
					continue
				both = id % 1000 == 500
				put(file, record(id, id % 997 + (ours && (both || id % 200 == 7)),
					id % 499 + (theirs && (both || id % 200 == 107))))
				if (ours && id % 2000 == 1234)
					put(file, record(count + id, 1, 1))
				if (theirs && id % 2000 == 1678)
					put(file, record(count + id, 2, 2))
			}
			if (type == "json")
				print "\n]" >file
		}
		BEGIN {
			srand(1)
			count = int(bytes / length(record(123456, 123, 123)))
			for (i = 0; shuffled && i < count; i++) {
				j = int(rand() * (i + 1))
				order[i] = order[j]
				order[j] = i
			}
			version("base", 0, 0)
			version("ours", 1, 0)
			version("theirs", 0, 1)
			version("expected", 1, 1)
		}'
}

# measure_merge WHO TYPE DIVISOR [shuffled]: also checks the result. After a shuffle, the place of
# their additions is open, so only the lines are compared.
measure_merge() {
	local type=$2 merge="loam merge-file -p ours.$2 base.$2 theirs.$2" arrange=${4:+sort}

	generate "$type" $((${sizes[$type]} / $3 / $(scaled 1 100))) "${4:-}"
	$merge >merged
	cmp <(${arrange:-cat} merged) <(${arrange:-cat} "expected.$type")
	measure_slow "$1" "$merge >/dev/null"
}

against_git() {
	measure_merge loam "$1" 1
	# Git's exit code counts the conflicts, up to 127.
	measure_slow git "git merge-file -p ours.$1 base.$1 theirs.$1 >/dev/null || test \$? -le 127"
	figures[memory input]=$(wc -c <"base.$1")
	report time git '<= 3x'
	report memory input '<= 8x'
}

# growth TYPE [shuffled]
growth() {
	measure_merge tenth "$1" 10 "${2:-}"
	measure_merge loam "$1" 1 "${2:-}"
	report time tenth '<= 13x'
}

row_merge_csv() { against_git csv; }
row_merge_json() { against_git json; }
row_merge_yaml() { against_git yaml; }
row_growth_csv() { growth csv; }
row_growth_json() { growth json; }
row_growth_md() { growth md; }
row_growth_yaml() { growth yaml; }
row_shuffled_csv() { growth csv shuffled; }
row_shuffled_json() { growth json shuffled; }
row_shuffled_yaml() { growth yaml shuffled; }

run_rows {merge,growth,shuffled}-{csv,json,yaml} growth-md
