#!/bin/bash
# Whether commits slow down as they pile up, with no gc.
. "$(dirname "$0")/lib.sh"

# A figure is the median of this many commits around the one that it stands for.
window=$(scaled 100 10)
commits=0

set_up() {
	generate_tree 100
	mapfile -t files < <(find . -type f | sort)
	quietly loam init
}

# measure_commit NUMBER WHO
measure_commit() {
	while ((commits < $1 - window / 2)); do
		echo "edit $commits" >>"${files[commits % ${#files[@]}]}"
		quietly loam commit -m edit
		commits=$((commits + 1))
	done
	measure_runs "$window" "$2" 'loam commit -m edit' "echo edit >>${files[0]}"
	commits=$((commits + window + 1))
	record_size "$2" "$(size_of .loam)"
}

row_commit_10000() {
	measure_commit "$(scaled 100 10)" 'the 100th'
	measure_commit "$(scaled 10000 50)" loam
	report time 'the 100th' '<= 1.5x'
	report memory 'the 100th'
	report size 'the 100th'
}

run_rows commit-10000
