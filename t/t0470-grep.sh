#!/bin/sh
test_description='grep'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'set-up' '
	new_repo repo &&
	write_lines a.c one two three four five twofold && write_lines dir/b Two a.c &&
	write_lines gone two && printf "two\0" >blob && printf "\377\376h\0i\0\r\0\n\0" >wide &&
	commit_all first &&
	rm gone && write_lines new two && write_lines .gitignore hidden && write_lines hidden two
'

test_expect_success 'the working files, and a revision' '
	expect_output loam grep -n two <<-EOF &&
	a.c:2:two
	a.c:6:twofold
	Binary file blob matches
	new:1:two
	EOF
	expect_output loam grep -Iiw two @ <<-EOF
	@:a.c:two
	@:dir/b:Two
	@:gone:two
	EOF
'

test_expect_success 'paths start from the current directory' '
	expect_line b:Two loam -C dir grep -i two &&
	expect_line ../new loam -C dir grep -l two ../new &&
	expect_line a.c:2 loam grep -c two -- "*.c"
'

test_expect_success 'patterns' '
	expect_line a.c:3 loam grep -cE "one|^f" a.c &&
	expect_line a.c:2 loam grep -c -e one -e five &&
	expect_line a.c:2 loam grep -cv o a.c &&
	expect_line dir/b:a.c loam grep -Fi . dir &&
	expect_line wide loam grep -l "^hi$" &&
	expect_line dir/b loam grep -L two a.c dir &&
	expect_error_with "bad pattern" 2 loam grep "\("
'

test_expect_success 'context, JSON and the exit code' '
	expect_output loam grep -n -B1 two a.c <<-EOF &&
	a.c-1-one
	a.c:2:two
	--
	a.c-5-five
	a.c:6:twofold
	EOF
	expect_json "[.revision, .path, .line, .text, .match]" loam grep --json -A1 four @1 <<-EOF &&
	["@1","a.c",4,"four",true]
	["@1","a.c",5,"five",false]
	EOF
	expect_no_output loam grep -q two &&
	expect_code_and_output 1 loam grep absent </dev/null
'

test_expect_success 'looking first for a part of the pattern loses no match' '
	new_repo needles &&
	for text in color colour COLOUR colouur "col(o)r" col.r "c[l" gray; do
		echo "$text" >"at-start $text" &&
		echo "$(seq -s , 30) $text $(seq -s , 40)" >"inside $text" &&
		printf "at the very end of a file: %s" "$text" >"at-end $text" || return 1
	done &&
	commit_all first &&
	for syntax in -e -Ee -ie -Fie; do
		for pattern in "colou*r" "colou?r" "colou\\?r" "colou\\{0,1\\}r" "colou{0,2}r" "colou+r" \
			"col(ou)?r" "col(o)r" "color|gray" "color\\|gray" "c[olu]*r" "col.r" "^col" "our$" r; do
			grep -l "$syntax" "$pattern" -- * | sort >"$TEST_SCRATCH/theirs"
			loam grep -l "$syntax" "$pattern" | sort | test_cmp "$TEST_SCRATCH/theirs" - || return 1
		done
	done
'

test_done
