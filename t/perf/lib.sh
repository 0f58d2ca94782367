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

# run_rows NAME...: runs the chosen ones in an empty directory, after any `set_up`.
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
	if declare -F set_up >/dev/null; then
		set_up
	fi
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
	quietly /usr/bin/time -f %M -o "$scratch/memory" sh -c "exec >/dev/null; $command"
	quietly env PREPARE="$prepare" hyperfine --shell "$shell" --runs "$runs" \
		--prepare "sh -c 'eval \"\$PREPARE\"'" --export-json "$scratch/times" "$command"
	figures[time $who]=$(jq '.results[0].median' "$scratch/times")
	figures[memory $who]=$(($(<"$scratch/memory") * 1024))
}

# measure_once WHO COMMAND [PREPARE]: one run gives both, for what takes too long to repeat.
measure_once() {
	local seconds kilobytes

	quietly sh -c "${3:-:} && sync"
	quietly /usr/bin/time -f '%e %M' -o "$scratch/memory" sh -c "exec >/dev/null; $2"
	read -r seconds kilobytes <"$scratch/memory"
	figures[time $1]=$seconds
	figures[memory $1]=$((kilobytes * 1024))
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

# report time|memory|size|requests PEER [TARGET]: prints a line of the table. A TARGET bounds loam's figure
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
			unit = measure == "time" ? "s" : measure == "requests" ? "n" : "B"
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

# Fills the current directory with the tree given as --linux, or a stand-in.
linux_tree() {
	local source

	if source=$(real_input linux); then
		tar -C "$source" --exclude=./.git --exclude=./.loam -cf - . | tar -xf - --no-same-owner
		chmod -R u+w .
		# Debian's copy ends with two rules that ignore everything.
		if [[ -f .gitignore ]]; then
			sed -i -e '\|^/\*$|d' -e '\|^!/debian/$|d' .gitignore
		fi
	else
		echo '(a generated tree stands in for Linux: see --linux)'
		generate_tree "$(scaled 78000 300)"
	fi
	mkdir -p "$HOME/.config/git"
	echo /.loam >"$HOME/.config/git/ignore"
}

# Makes linux, linux.loam and linux.git, unless they are there.
# Git's copy is packed, as a hub's would be. Loam's is as the commit left it.
linux_hubs() {
	[[ -d linux ]] && return
	mkdir linux
	(
		cd linux
		linux_tree
		quietly sh -c 'loam init && loam commit -m first && git init && git add -A &&
			git commit -q -m first && git repack -ad'
	)
	quietly loam init --bare linux.loam
	quietly loam -C linux remote add origin "$PWD/linux.loam"
	quietly loam -C linux push
	mv linux/.git linux.git
	git -C linux.git config core.bare true
}

# Lets the files age, and each tool note that they have: neither trusts a very recent timestamp.
settle() {
	sleep "$(scaled 2 0)"
	quietly git status
	quietly loam status
}

# generate_history DIRECTORY COMMITS FILES: makes a bare git repository, in which each commit edits
# a few lines of a few files. Some files change far more often than others.
generate_history() {
	git init -q --bare "$1"
	awk -v commits="$2" -v files="$3" '
		function word() { return words[int(rand() ^ 4 * 5000)] }
		function new_line() { return sprintf("\t%s = %s(%s);\n", word(), word(), word()) }
		function put(file, i, size) {
			for (i = 0; i < lines[file]; i++)
				size += length(text[file, i])
			printf "M 100644 inline part%d/file%d.c\ndata %d\n", file / 24, file, size
			for (i = 0; i < lines[file]; i++)
				printf "%s", text[file, i]
		}
		function edit(file, at, count) {
			at = int(rand() * lines[file])
			for (count = 1 + rand() ^ 3 * 20; count >= 1 && at < lines[file]; count--)
				text[file, at++] = new_line()
			text[file, lines[file]++] = new_line()
		}
		BEGIN {
			srand(1)
			for (i = 0; i < 5000; i++)
				words[i] = sprintf("%s_%x", i % 3 ? "device" : "read", rand() * i * 9)
			for (n = 1; n <= commits; n++) {
				who = int(rand() ^ 3 * 200)
				printf "commit refs/heads/main\n"
				printf "committer Author %d <author%d@example.com> %d +0100\n", who, who,
					1200000000 + n * 3600
				printf "data <<END\nMake %s use %s\n\n%s%sEND\n", word(), word(), new_line(),
					new_line()
				for (file = 0; n == 1 && file < files; file++) {
					for (i = 20 + rand() ^ 3 * 800; i > 0; i--)
						text[file, lines[file]++] = new_line()
					put(file)
				}
				for (i = 1 + rand() ^ 2 * 4; i >= 1; i--) {
					edit(file = int(rand() ^ 2 * files))
					put(file)
				}
				if (n % 100 == 0)
					printf "reset refs/tags/v%d\nfrom refs/heads/main\n\n", n / 100
			}
		}' | git -C "$1" fast-import --quiet
	quietly git -C "$1" repack -adf
}

# git_history NAME REAL COMMITS FILES: makes NAME.git in the current directory, unless it is there.
# It is a bare clone of REAL, which is "$(real_input NAME)", or with none a generated history.
git_history() {
	if [[ -d $1.git ]]; then
		return
	elif [[ $2 ]]; then
		quietly git clone --bare "$2" "$1.git"
	else
		echo "(a generated history stands in for $1: see --$1)"
		generate_history "$1.git" "$(scaled "$3" 120)" "$(scaled "$4" 30)"
	fi
}
