#!/bin/sh
test_description='cat, ls and id'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'set-up' '
	new_repo repo &&
	write_lines a.json "{}" && write_lines dir/run "echo" && chmod +x dir/run &&
	write_lines dir/deep/copy "{}" && ln -s a.json link &&
	{ printf "\0" && random_bytes 999999 1; } >large &&
	commit_all first
'

test_expect_success 'cat gives the bytes' '
	loam cat @:large | cmp - large &&
	test "$(loam cat @:link)" = a.json
'

test_expect_success 'cat --range' '
	tail -c +300001 large | head -c 400000 >"$TEST_SCRATCH/part" &&
	loam cat --range 300000:400000 @:large | cmp - "$TEST_SCRATCH/part" &&
	expect_line ho loam cat --range 2: @:dir/run &&
	expect_line ho loam cat --range 2:18446744073709551615 @:dir/run &&
	expect_no_output loam cat --range 99:1 @:dir/run &&
	test_expect_code 2 loam cat --range -1:5 @:dir/run
'

test_expect_success 'cat names the cure' '
	expect_error_with "loam ls @:dir" 3 loam cat @:dir &&
	expect_error_with "loam cat @:PATH" 2 loam cat a.json
'

test_expect_success 'ls' '
	expect_output loam ls <<-EOF &&
	a.json
	dir/
	large
	link
	EOF
	expect_output loam ls -r @:dir <<-EOF
	deep/copy
	run
	EOF
'

test_expect_success 'ls --json' '
	expect_json "[.path, .kind, .size, .mark]" loam ls --json @ <<-EOF
	["a.json","file",3,"json"]
	["dir","directory",null,null]
	["large","file",1000000,"bin"]
	["link","symlink",6,null]
	EOF
'

test_expect_success 'equal content has equal ids' '
	expect_line "$(loam id @:a.json)" loam id @:dir/deep/copy &&
	expect_json .kind loam id --json @ @: @:dir/run <<-EOF
	commit
	directory
	executable
	EOF
'

test_done
