# shellcheck shell=sh
# Running a command with each of its I/O calls going wrong in turn. t/faulty/ has the faults.

# fresh_copy TEMPLATE: goes to a new copy of that directory, which lies in the trash directory.
fresh_copy() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		rm -rf copy &&
		cp -a "$1" copy &&
		cd copy || return
}

# sweep FAULT TEMPLATE CHECK LOAM-ARGUMENT...
# For N = 1, 2, 3, until the command ends before its Nth call: runs it with the fault in a fresh
# copy of TEMPLATE, and then runs CHECK there with its exit code.
# In the heavy run N starts at `sweep_start` and goes up by `sweep_stride`, if those are set.
sweep() {
	fault=$1 template=$2 check=$3
	shift 3
	call=${sweep_start:-1} stride=${sweep_stride:-1}
	# Only the heavy run tries every call.
	if ! test_have_prereq EXPENSIVE; then
		stride=3
	fi
	# Sanitizers make each run slow, and have nothing to say about one that is killed.
	if test "$fault" = kill && test_have_prereq SANITIZED && test "$stride" -lt 7; then
		stride=7
	fi
	while fresh_copy "$template"; do
		LOAM_FAULT=$fault:$call loam-faulty "$@" >/dev/null 2>"$TEST_SCRATCH/fault"
		code=$?
		if ! grep -q '^loam-faulty: struck' "$TEST_SCRATCH/fault"; then
			echo "the command makes fewer than $call calls"
			test "$call" -gt 1 && test "$code" = 0
			return
		fi
		if ! { is_sane_exit "$fault" "$code" && "$check" "$code"; } >"$TEST_SCRATCH/check" 2>&1; then
			cat "$TEST_SCRATCH/check" >&2
			echo "after LOAM_FAULT=$fault:$call loam-faulty $*, which exited $code:" >&2
			cat "$TEST_SCRATCH/fault" >&2
			return 1
		fi
		echo "$fault $call $*" >>"$TEST_SCRATCH/fault-points"
		call=$((call + stride))
	done
	return 1
}

# A failed call may be harmless, as one on a cache is. It is never an answer, a crash or damage.
is_sane_exit() {
	case $1:$2 in
	kill:137 | power:137 | error:0 | full:0 | short:0 | memory:0) ;;
	memory:3) grep -qiE 'out of memory|allocate memory' "$TEST_SCRATCH/fault" ;;
	error:3) grep -q 'Input/output error' "$TEST_SCRATCH/fault" ;;
	full:3) grep -q 'No space left on device' "$TEST_SCRATCH/fault" ;;
	*) false ;;
	esac
}
