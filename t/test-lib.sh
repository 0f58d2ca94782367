# shellcheck shell=sh
# What every test script shares: sharness, a sealed environment and a few helpers. t/README.md
# shows how to write a test.
#
# A script starts in an empty directory. HOME and the helpers' own files lie outside it, so
# that loam never sees them as working files.

: "${test_description:?set test_description before sourcing test-lib.sh}"

TEST_DIRECTORY=$(cd "$(dirname "$0")" && pwd) || exit 1
SOURCE_DIRECTORY=$(dirname "$TEST_DIRECTORY")
BUILD_DIRECTORY=$(cd "${LOAM_BUILD:-$SOURCE_DIRECTORY/build}" && pwd) || exit 1
if ! test -x "$BUILD_DIRECTORY/cmd/loam"; then
	echo "Bail out! There is no loam in $BUILD_DIRECTORY: use t/run, or set LOAM_BUILD."
	exit 1
fi

for variable in $(env | sed -n -E 's/^((LOAM|GIT|XDG|AWS)_[A-Za-z0-9_]*)=.*/\1/p'); do
	case $variable in
	LOAM_TEST_*) ;;
	*) unset "$variable" ;;
	esac
done
unset EMAIL NO_COLOR CLICOLOR_FORCE COLUMNS LINES LESS MANPATH MANPAGER LANGUAGE
umask 022

TEST_ROOT=$(mktemp -d "${TMPDIR:-/tmp}/loam-$(basename "$0" .sh).XXXXXX") || exit 1
TEST_ROOT=$(cd -P "$TEST_ROOT" && pwd)
TEST_SCRATCH=$TEST_ROOT/scratch
chmod 755 "$TEST_ROOT"
mkdir -m 1777 "$TEST_ROOT/tmp"
mkdir "$TEST_ROOT/home" "$TEST_SCRATCH"

export SHARNESS_TEST_EXTENSION=sh
export SHARNESS_TEST_DIRECTORY="$TEST_ROOT"
export SHARNESS_BUILD_DIRECTORY="$BUILD_DIRECTORY/cmd"
set -- --chain-lint "$@"
# shellcheck source=/dev/null
. "${SHARNESS:-/usr/share/sharness/sharness.sh}"

# Sharness removes this once every test has passed, and leaves it unset under --debug.
remove_trash=${remove_trash:+$TEST_ROOT}
if test -n "$LOAM_TEST_VERBOSE_TO_STDERR"; then
	exec 3>&2 4>&2
	# Marks in the log where each test failed.
	say_color() {
		test "$1" != error || printf '%s\n' "$2" >&2
		shift
		printf '%s\n' "$*"
	}
fi
echo "# files in $TEST_ROOT" >&3

export PATH="$BUILD_DIRECTORY/t:$PATH"
export HOME="$TEST_ROOT/home"
export XDG_CONFIG_HOME="$HOME/.config"
export TMPDIR="$TEST_ROOT/tmp"
export LOAM_AUTHOR='Test <test@example.com>'
export GIT_AUTHOR_NAME=Test GIT_AUTHOR_EMAIL=test@example.com
export GIT_COMMITTER_NAME=Test GIT_COMMITTER_EMAIL=test@example.com
export GIT_CONFIG_NOSYSTEM=1 GIT_CEILING_DIRECTORIES="$TEST_ROOT" GIT_TERMINAL_PROMPT=0
export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=init.defaultBranch GIT_CONFIG_VALUE_0=main
# A sanitizer's own exit code is 1, which a test would take for loam's "no".
export ASAN_OPTIONS=abort_on_error=1
export UBSAN_OPTIONS=halt_on_error=1:abort_on_error=1:print_stacktrace=1
export LSAN_OPTIONS="print_suppressions=0:suppressions='$TEST_DIRECTORY/leaks.supp'"

if test "$(id -u)" = 0; then
	test_set_prereq ROOT
fi
if test -n "$LOAM_TEST_LONG"; then
	test_set_prereq EXPENSIVE
fi
if grep -q __asan_init "$BUILD_DIRECTORY/cmd/loam"; then
	test_set_prereq SANITIZED
fi

# new_repo NAME: makes a repository in the trash directory, and goes there.
new_repo() {
	cd "$SHARNESS_TRASH_DIRECTORY" &&
		loam init "$1" >/dev/null &&
		cd "$1" || return
}

# write_lines FILE [LINE...]: also makes the file's directory.
write_lines() {
	case $1 in
	*/*) mkdir -p -- "${1%/*}/" || return ;;
	esac
	(
		exec >"$1"
		shift
		test $# = 0 || printf '%s\n' "$@"
	)
}

# test_seq FIRST LAST: in place of sharness's own, which starts a process for each number.
test_seq() {
	seq "$1" "$2"
}

# Moves LOAM_DATE a minute on, starting from 2020-01-01T00:01:00Z.
test_tick() {
	test_clock=$((${test_clock:-1577836800} + 60))
	LOAM_DATE=$(date -u -d "@$test_clock" +%Y-%m-%dT%H:%M:%SZ)
	export LOAM_DATE
}

# commit_all MESSAGE: commits every change at the next tick.
commit_all() {
	test_tick &&
		loam commit -m "$1"
}

# expect_output COMMAND... <<-EOF: it succeeds, and prints exactly the standard input.
expect_output() {
	expect_code_and_output 0 "$@"
}

# expect_code_and_output CODE COMMAND... <<-EOF
expect_code_and_output() {
	cat >"$TEST_SCRATCH/expected" &&
		test_expect_code "$@" </dev/null >"$TEST_SCRATCH/actual" &&
		test_cmp "$TEST_SCRATCH/expected" "$TEST_SCRATCH/actual"
}

# expect_line TEXT COMMAND...: it succeeds, and prints exactly that line.
expect_line() {
	printf '%s\n' "$1" >"$TEST_SCRATCH/line" &&
		shift &&
		expect_output "$@" <"$TEST_SCRATCH/line"
}

# expect_no_output COMMAND...
expect_no_output() {
	expect_output "$@" </dev/null
}

# expect_error CODE COMMAND... <<-EOF: its standard error is exactly the standard input.
expect_error() {
	cat >"$TEST_SCRATCH/expected" &&
		capture_error "$@" </dev/null &&
		test_cmp "$TEST_SCRATCH/expected" "$TEST_SCRATCH/error"
}

# expect_error_with TEXT CODE COMMAND...: its standard error holds that fixed string.
expect_error_with() {
	wanted_text=$1
	shift
	capture_error "$@" || return
	grep -F -e "$wanted_text" "$TEST_SCRATCH/error" >&2 && return
	echo "standard error lacks '$wanted_text':" >&2
	cat "$TEST_SCRATCH/error" >&2
	return 1
}

capture_error() {
	test_expect_code "$@" 2>"$TEST_SCRATCH/error" && return
	cat "$TEST_SCRATCH/error" >&2
	return 1
}

# expect_json FILTER COMMAND... <<-EOF: its output, through `jq -c -r FILTER`.
expect_json() {
	json_filter=$1
	shift
	"$@" </dev/null >"$TEST_SCRATCH/json" &&
		expect_output jq -c -r "$json_filter" "$TEST_SCRATCH/json"
}

# has_lines COUNT FILE
has_lines() {
	test "$(wc -l <"$2")" = "$1" && return
	echo "'$2' has $(wc -l <"$2") lines, not $1" >&2
	return 1
}

# expect_missing PATH...: not even a dangling symlink is there.
expect_missing() {
	for missing_path; do
		if test -e "$missing_path" || test -h "$missing_path"; then
			echo "'$missing_path' exists" >&2
			return 1
		fi
	done
}

# describe_files [DIR]: each file's mode and checksum and each symlink's target, but for those
# in .loam and .git.
describe_files() (
	cd "${1:-.}" || exit
	find . \( -name .loam -o -name .git \) -prune -o \
		-type l -printf '%p -> %l\n' -o \
		-type f -printf '%p %m\n' -exec sha256sum {} + >"$TEST_SCRATCH/unsorted" &&
		sort "$TEST_SCRATCH/unsorted"
)

# record_files NAME [DIR]: remembers the files, for expect_files.
record_files() {
	describe_files "$2" >"$TEST_SCRATCH/files-$1"
}

# expect_files NAME [DIR]: the bytes, modes and symlinks are as recorded.
expect_files() {
	expect_output describe_files "$2" <"$TEST_SCRATCH/files-$1"
}

# unprivileged COMMAND...: runs it so that permission bits count, which for root they do not.
unprivileged() {
	if test_have_prereq ROOT; then
		setpriv --bounding-set=-dac_override,-dac_read_search,-fowner --inh-caps=-all "$@"
	else
		"$@"
	fi
}

# on_terminal 'COMMAND LINE': runs it on a pseudo-terminal, and prints what that showed.
on_terminal() {
	TERM=xterm SHELL=/bin/sh script --quiet --return --command "$1" /dev/null
}

# flip_byte FILE OFFSET: inverts one byte in place.
flip_byte() {
	old_byte=$(od -A n -t u1 -j "$2" -N 1 "$1") &&
		chmod u+w "$1" &&
		printf '%b' "\\0$(printf %o $((255 - old_byte)))" |
		dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# random_bytes SIZE SEED: incompressible bytes, the same for the same seed.
random_bytes() {
	head -c "$1" /dev/zero |
		openssl enc -aes-128-ctr -K "$(printf %032x "$2")" -iv "$(printf %032x 0)"
}
