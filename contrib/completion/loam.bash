# Completion of loam for bash. `loam complete` has the words; files are the fallback.
# shellcheck shell=bash

_loam() {
	local words word

	# Bash cuts words at `@`, `:` and `=` too, and replaces only the last piece.
	read -r -a words <<<"${COMP_LINE:0:COMP_POINT}."
	words[-1]=${words[-1]%.}
	local kept=${words[-1]%"$2"}

	COMPREPLY=()
	while IFS=$'\t' read -r word _; do
		COMPREPLY+=("${word#"$kept"}")
	done < <("$1" complete -- "${words[@]:1}" 2>/dev/null)
}

complete -o default -F _loam loam
