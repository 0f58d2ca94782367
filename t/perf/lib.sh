# shellcheck shell=bash
# What the topics share. A topic defines a function row_NAME for each of its rows, and ends with
# `run_rows NAME...`. t/perf/run sets the PERF_ variables.
#
# Figures are kept by who was measured: `loam`, or a peer's name.
set -euo pipefail
shopt -s inherit_errexit

: "${PERF_RUNS:?run this through t/perf/run}"
perf_directory=$(cd "$(dirname "$0")" && pwd)
topic=$(basename "$0" .sh)
declare -A figures

isolate() {
	unset "${!GIT_@}" "${!LOAM_@}" XDG_CONFIG_HOME
	export HOME=$scratch LC_ALL=C LOAM_AUTHOR='Test <test@example.com>' GIT_CONFIG_NOSYSTEM=1
	git config --global user.name Test
	git config --global user.email test@example.com
	git config --global init.defaultBranch main
	git config --global gc.auto 0
	git config --global maintenance.auto false
	git config --global feature.manyFiles true
	git config --global checkout.workers 0
}

is_chosen() {
	local name

	for name in $PERF_NAMES; do
		[[ $1 == *"$name"* || $topic == *"$name"* ]] && return
	done
	[[ -z $PERF_NAMES ]]
}

# run_rows NAME...: runs the chosen ones in an empty directory, after the topic's `set_up`.
run_rows() {
	local chosen=()

	for row; do
		if is_chosen "$row"; then
			chosen+=("$row")
		fi
	done
	((${#chosen[@]})) || return 0
	if $PERF_LIST; then
		printf '%s\n' "${chosen[@]/#/$topic }"
		return
	fi

	scratch=$PERF_WORK/$topic
	trap 'rm -rf "$scratch"' EXIT
	mkdir -p "$scratch/files"
	cd "$scratch/files"
	isolate
	set_up
	for row in "${chosen[@]}"; do
		figures=()
		"row_${row//-/_}"
	done
}

# scaled FULL SMALL: a size, by whether --small was given.
scaled() {
	if $PERF_SMALL; then echo "$2"; else echo "$1"; fi
}

# real_input NAME: the directory given as --NAME. Fails if there is none.
real_input() {
	printenv "PERF_INPUT_$1"
}

# quietly COMMAND...: shows its output only if it fails.
quietly() {
	"$@" >"$scratch/output" 2>&1 && return
	echo "$topic: failed: $*" >&2
	tail -n 20 "$scratch/output" >&2
	return 1
}

# measure_runs RUNS WHO COMMAND [PREPARE]: records the median time and the peak memory.
# The first run warms the caches and gives the memory. Both strings are for sh.
measure_runs() {
	local runs=$1 who=$2 command=$3 prepare="${4:-:} && sync" shell=none

	# Starting a shell takes as long as a quick command does. Hyperfine subtracts it, but noisily.
	if [[ $command == *[\&\|\;\<\>\$]* ]]; then
		shell='sh'
	fi
	quietly sh -c "$prepare"
	quietly /usr/bin/time -f %M -o "$scratch/memory" sh -c "$command"
	quietly env PREPARE="$prepare" hyperfine --shell "$shell" --runs "$runs" \
		--prepare "sh -c 'eval \"\$PREPARE\"'" --export-json "$scratch/times" "$command"
	figures[time $who]=$(jq '.results[0].median' "$scratch/times")
	figures[memory $who]=$(($(<"$scratch/memory") * 1024))
}

# measure_slow WHO COMMAND [PREPARE]
measure_slow() {
	measure_runs "$PERF_RUNS" "$@"
}

# measure_quick WHO COMMAND [PREPARE]
measure_quick() {
	measure_runs $((PERF_RUNS * 10)) "$@"
}

# size_of DIRECTORY: the bytes in its files.
size_of() {
	find "$1" -type f -printf '%s\n' | awk '{ sum += $1 } END { printf "%.0f\n", sum }'
}

# record_size WHO BYTES
record_size() {
	figures[size $1]=$2
}

# report time|memory|size PEER [TARGET]: prints a line of the table. A TARGET bounds loam's figure
# as a multiple of the peer's (`<= 0.25x`, `< 1x`), or outright (`< 400 MB`, `< 200 KB`).
report() {
	local line

	line=$(awk -v row="$row" -v measure="$1" -v name="$2" -v target="${3:-}" \
		-v ours="${figures[$1 loam]}" -v theirs="${figures[$1 $2]}" '
		BEGIN {
			OFS = "\t"
			ratio = theirs > 0 ? ours / theirs : ""
			if (split(target, word, " ")) {
				scale = word[3] == "MB" ? 1e6 : word[3] == "KB" ? 1e3 : theirs
				limit = word[2] * scale
				met = word[1] == "<" ? ours < limit : ours <= limit
				result = met ? "met" : "MISSED"
			}
			unit = measure == "time" ? "s" : "B"
			print row, measure, unit, ours, theirs, name, ratio, target, result
		}')
	echo "$line" >>"$PERF_TSV"
	echo "${line##*$'\t'}" >>"$PERF_WORK/results"
	echo "$line" | "$perf_directory/format-row"
}

# generate_tree FILES: fills the current directory with text that is sized, nested and about as
# compressible as source code.
generate_tree() {
	awk -v files="$1" '
		function word() { return words[int(rand() ^ 4 * 20000)] }
		BEGIN {
			srand(1)
			for (i = 0; i < 20000; i++)
				words[i] = sprintf("%s_%x", i % 3 ? "device" : "read", rand() * i * 9)
			for (i = 0; i < files; i++) {
				if (i % 16 == 0) {
					directory = sprintf("part%d/unit%d", i / 1600, i / 16)
					system("mkdir -p " directory)
				}
				file = directory "/file" i ".c"
				for (lines = 10 + rand() ^ 4 * 1800; lines > 0; lines--)
					printf "\t%s = %s(%s);\n", word(), word(), word() >file
				close(file)
			}
		}'
}

# Lets the files age, and each tool note that they have: neither trusts a very recent timestamp.
settle() {
	sleep "$(scaled 2 0)"
	quietly git status
	quietly loam status
}
