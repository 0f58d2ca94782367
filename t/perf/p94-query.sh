#!/bin/bash
# Looking a row up in a large table.
. "$(dirname "$0")/lib.sh"

row_indexed_query() {
	local rows id

	rows=$(scaled 1000000 20000)
	id=$((rows * 3 / 4))
	awk -v rows="$rows" 'BEGIN {
		srand(1)
		print "id,name,email,city,balance"
		for (i = 1; i <= rows; i++)
			printf "%d,name%d,user%d@example.com,city%d,%.2f\n",
				i, rand() * 1e6, i, rand() * 500, rand() * 1e4
	}' >people.csv
	quietly loam init --bare tables
	echo 'marks: [{match: "*.csv", index: [id]}]' | quietly loam -C tables put main:.loam.yaml
	quietly loam -C tables put main:people.csv ../people.csv
	quietly loam -C tables query main:people.csv --where id=1
	measure_quick loam "loam -C tables query main:people.csv --where id=$id"
	measure_quick grep "grep ^$id, people.csv"
	rm -rf tables people.csv
	report time grep '<= 0.2x'
}

run_rows indexed-query
