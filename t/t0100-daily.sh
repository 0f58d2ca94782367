#!/bin/sh
test_description='init, status, commit, add, rm, mv, cp and restore'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

expect_changes() {
	expect_json '.changes[] | [.change, .from // empty, .path] | join(" ")' loam status --json
}

test_expect_success 'init makes a repository once' '
	expect_line "Made a repository in $PWD/repo, with the desk main." loam init repo &&
	test_expect_code 3 loam init repo &&
	cd repo &&
	expect_json "[.desk, .rev, .id, .changes]" loam status --json <<-EOF &&
	["main",0,null,[]]
	EOF
	test_expect_code 1 loam commit -m Nothing
'

test_expect_success 'commit takes what is not ignored, and names what is new' '
	write_lines .loamignore "*.o" &&
	write_lines src/main.c one &&
	write_lines src/main.o built &&
	seq 100 >numbers &&
	test_expect_code 1 loam status --exit-code &&
	commit_all First >../output &&
	id=$(loam id @ | cut -c 1-10) &&
	expect_output cat ../output <<-EOF &&
	Committed main@1 ($id): 3 added.
	  added      .loamignore
	  added      numbers
	  added      src/main.c
	EOF
	expect_line "On main@1 ($id): no file changed." loam status --exit-code &&
	expect_line "The files are already at main@1 ($id)." loam update
'

test_expect_success 'status finds renames and mode changes, and commit takes only its paths' '
	mv numbers counted &&
	echo 101 >>counted &&
	chmod +x src/main.c &&
	expect_changes <<-EOF &&
	renamed numbers counted
	modified src/main.c
	EOF
	loam commit -m Mode src &&
	echo "renamed numbers counted" | expect_changes &&
	commit_all Rename
'

test_expect_success 'add takes in an ignored file, but not as a side effect of a git habit' '
	loam add . &&
	loam add src &&
	expect_changes </dev/null &&
	loam add src/main.o &&
	echo "added src/main.o" | expect_changes &&
	commit_all Object &&
	test_expect_code 3 loam add missing
'

test_expect_success 'rm --keep stops tracking, and rm deletes' '
	loam rm --keep src/main.o &&
	echo "deleted src/main.o" | expect_changes &&
	commit_all Untrack &&
	loam rm src &&
	expect_line main.o ls src &&
	test_expect_code 3 loam rm missing
'

test_expect_success 'restore puts back files, and leaves new ones' '
	write_lines new text &&
	write_lines counted ruined &&
	expect_output loam restore . <<-EOF &&
	Restored 2 files. ${SQ}loam undo$SQ takes that back.
	  modified   counted
	  added      src/main.c
	Left 1 new file alone: ${SQ}loam rm PATH$SQ removes one.
	EOF
	test -x src/main.c &&
	loam restore --from @1 numbers &&
	seq 100 | expect_output cat numbers &&
	test_expect_code 4 loam restore --from @99 numbers
'

test_expect_success 'mv and cp work as their namesakes do, but never overwrite' '
	new_repo moving &&
	write_lines a 1 && write_lines b 2 && write_lines dir/c 3 &&
	commit_all First &&
	test_expect_code 3 loam mv a b &&
	test_expect_code 3 loam cp a dir/c &&
	test_expect_code 3 loam mv dir dir/inside &&
	loam mv a dir &&
	loam cp -r dir copy &&
	loam mv b copy fresh/ &&
	expect_output grep -r . fresh/b fresh/copy/a fresh/copy/c dir/a dir/c <<-EOF &&
	fresh/b:2
	fresh/copy/a:1
	fresh/copy/c:3
	dir/a:1
	dir/c:3
	EOF
	expect_missing a b copy
'

test_expect_success 'very many new files are named by directory' '
	new_repo many &&
	mkdir -p build/objects &&
	(cd build/objects && seq 100 | xargs touch) &&
	touch .env &&
	commit_all Many >../output &&
	expect_output sed 1d ../output <<-EOF
	  added      .env
	  added      build/objects/  (100 files)
	EOF
'

test_done
