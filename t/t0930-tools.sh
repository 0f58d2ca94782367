#!/bin/sh
test_description='the scripts that judge the project can say no'
. "$(dirname "$0")/test-lib.sh"

# counts_of SHELL-CODE: passed, failed and skipped, for a test program that runs that code.
counts_of() {
	write_lines fake.sh '#!/bin/sh' "$1" &&
		chmod +x fake.sh &&
		"$TEST_DIRECTORY/run-one" . ./fake.sh >&2 &&
		cat fake.counts
}

test_expect_success 'the runner counts TAP' '
	expect_line "2 0 0" counts_of "echo ok 1; echo ok 2; echo 1..2" &&
	expect_line "1 1 1" counts_of "echo 1..3; echo ok; echo not ok; echo \"ok # SKIP\"; exit 1"
'

test_expect_success 'a crash, a hang or a wrong plan is a failure' '
	expect_line "0 1 0" counts_of "" &&
	expect_line "1 1 0" counts_of "echo ok 1" &&
	expect_line "1 1 0" counts_of "echo 1..2; echo ok 1" &&
	expect_line "1 1 0" counts_of "echo 1..1; echo ok 1; kill -KILL \$\$" &&
	(export LOAM_TEST_TIMEOUT=0.1 && expect_line "0 1 0" counts_of "echo 1..0; exec sleep 9")
'

test_expect_success 'includes that point the wrong way are named' '
	write_lines core/tree/a.c "#include \"core/base/io.h\"" "#include \"core/work/scan.h\"" &&
	write_lines marks/b.c "#include \"cmd/table.h\"" "#include \"b.h\"" "#include <stdio.h>" &&
	expect_code_and_output 1 "$SOURCE_DIRECTORY/contrib/check-includes" core/tree/a.c marks/b.c <<-EOF
	core/tree/a.c:2: core/tree may not include core/work
	marks/b.c:1: marks may not include cmd
	marks/b.c:2: spell b.h from the root
	EOF
'

# install_deps MISSING-PACKAGE UID ARGUMENT...: on a pretend system, whose apt has no package
# lists yet. Prints what was asked of apt and sudo.
install_deps() {
	write_lines system/dpkg-query '#!/bin/sh' \
		"grep -oE '[a-z0-9-]+' '$SOURCE_DIRECTORY/contrib/install-deps' |" \
		"grep -vx '$1' | sed 's/^/installed /'" &&
		write_lines system/id '#!/bin/sh' "echo $2" &&
		write_lines system/sudo '#!/bin/sh' 'printf "sudo " >>asked; exec "$@"' &&
		write_lines system/apt-get '#!/bin/sh' 'test "$1" != --simulate || exit 100' \
			'echo "$*" | sed "s/.*recommends //" >>asked' &&
		chmod +x system/* &&
		: >asked &&
		shift 2 &&
		PATH=$PWD/system:$PATH "$SOURCE_DIRECTORY/contrib/install-deps" "$@" &&
		cat asked
}

test_expect_success 'install-deps installs only what is missing, with sudo only when not root' '
	expect_no_output install_deps jq 0 build &&
	expect_no_output install_deps jq 0 --dry-run test &&
	expect_error_with "will install jq" 0 install_deps jq 0 test &&
	expect_output install_deps jq 0 test <<-EOF &&
	update
	install jq
	EOF
	expect_output install_deps meson 1000 <<-EOF &&
	sudo update
	sudo install meson
	EOF
	expect_error_with usage: 2 install_deps jq 0 nonsense
'

if command -v hyperfine >/dev/null && command -v git-lfs >/dev/null; then
	test_set_prereq PERF_TOOLS
fi

test_expect_success EXPENSIVE,PERF_TOOLS,!SANITIZED 't/perf/run judges every row' '
	"$TEST_DIRECTORY/perf/run" --small --runs 1 --tsv figures --loam "$BUILD_DIRECTORY/cmd/loam" &&
	"$TEST_DIRECTORY/perf/run" --list | cut -d " " -f 2 | sed s/^grow-// >rows &&
	grep -E "(met|MISSED)$" figures | cut -f 1 | cut -d : -f 1 | uniq >judged &&
	test_cmp rows judged &&
	"$TEST_DIRECTORY/perf/draw" figures >chart.svg && grep ">tiny-cat / git<" chart.svg
'

test_done
