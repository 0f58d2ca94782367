#!/bin/sh
test_description='meson install gives a loam that works, with its manual, wherever it is put'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'install, and move the result to another prefix' '
	meson install -C "$BUILD_DIRECTORY" --no-rebuild --destdir "$PWD/staged" &&
	installed=$(find staged -type f -path "*/bin/loam") &&
	prefix="$PWD/any prefix" &&
	mv "${installed%/bin/loam}" "$prefix" &&
	expect_line loam ls "$prefix/bin"
'

test_expect_success 'the installed loam commits and reads back' '
	"$prefix/bin/loam" init project &&
	write_lines project/file text &&
	"$prefix/bin/loam" -C project commit -m first &&
	expect_line text "$prefix/bin/loam" -C project cat @1:file
'

test_expect_success 'it finds the helper for git, also through a symlink' '
	ln -s "$prefix/bin/loam" linked &&
	./linked -C project export ../project.git &&
	expect_line text git -C project.git show main:file
'

test_expect_success 'every page is installed in its section' '
	for source in "$SOURCE_DIRECTORY"/Documentation/loam*.adoc; do
		page=$(sed -n -E "1s|^= (.*)\((.)\)$|man\2/\1.\2|p" "$source") &&
		test "${page#*/}" = "$(basename "$source" .adoc).${page##*.}" &&
		test -s "$prefix/share/man/$page" || return 1
	done
'

test_expect_success 'man finds the page that help names, by the path of the program' '
	"$prefix/bin/loam" help commit | grep "man loam-commit$" &&
	expect_line "$prefix/share/man/man1/loam-commit.1" \
		env PATH="$prefix/bin:$PATH" man -w loam-commit
'

test_done
