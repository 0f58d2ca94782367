#!/bin/sh

test_description='merge-file: three versions of one file, with no repository'

. "$(dirname "$0")/test-lib.sh"

# versions EXTENSION BASE OURS THEIRS, each with backslash escapes
versions() {
	printf '%b' "$2" >"base.$1" &&
	printf '%b' "$3" >"ours.$1" &&
	printf '%b' "$4" >"theirs.$1"
}

test_expect_success '-p prints the merge and leaves our file alone' '
	versions json "[1,2]\n" "[3,2]\n" "[1,4]\n" &&
	expect_output loam merge-file -p ours.json base.json theirs.json <<-EOF &&
	[3,4]
	EOF
	expect_line "[3,2]" cat ours.json
'

test_expect_success 'the merge replaces our file, through a symlink and with its mode' '
	chmod 750 ours.json &&
	ln -s ours.json link.json &&
	expect_no_output loam merge-file link.json base.json theirs.json &&
	expect_line "[3,4]" cat ours.json &&
	expect_line 750 stat -c %a ours.json &&
	test -L link.json
'

test_expect_success 'source code merges by line only' '
	versions c "[1,2]\n" "[3,2]\n" "[1,4]\n" &&
	expect_code_and_output 1 loam merge-file -p ours.c base.c theirs.c <<-EOF
	<<<<<<< ours.c
	[3,2]
	=======
	[1,4]
	>>>>>>> theirs.c
	EOF
'

test_expect_success '--path and --mark choose the mark' '
	expect_line "[3,4]" loam merge-file -p --path dir/A.JSON ours.c base.c theirs.c &&
	expect_line "[3,4]" loam merge-file -p --mark json ours.c base.c theirs.c &&
	expect_error_with "there is no mark" 2 loam merge-file --mark nope ours.c base.c theirs.c
'

test_expect_success 'a conflict is narrow, and is named by its place' '
	versions json "{\n\"a\": 1,\n\"b\": 1\n}\n" "{\n\"a\": 2,\n\"b\": 2\n}\n" \
		"{\n\"a\": 1,\n\"b\": 3\n}\n" &&
	expect_error_with "conflict at /b" 1 loam merge-file ours.json base.json theirs.json &&
	expect_output cat ours.json <<-EOF
	{
	"a": 2,
	<<<<<<< ours.json
	"b": 2
	=======
	"b": 3
	>>>>>>> theirs.json
	}
	EOF
'

test_expect_success 'a file that does not parse merges by line, with a notice' '
	versions json "{{ a }}\n\n1\n" "{{ b }}\n\n1\n" "{{ a }}\n\n2\n" &&
	loam merge-file ours.json base.json theirs.json 2>notice &&
	grep -F "ours.json: treated as txt, not json: the base: line 1:" notice &&
	write_lines expected "{{ b }}" "" 2 &&
	test_cmp expected ours.json
'

test_expect_success 'UTF-16, CRLF and a missing final newline survive' '
	versions utf8 "\0357\0273\0277[1,\r\n2]" "\0357\0273\0277[3,\r\n2]" "\0357\0273\0277[1,\r\n4]" &&
	printf "\357\273\277[3,\r\n4]" >expected.utf8 &&
	for version in base ours theirs expected
	do
		iconv -f UTF-8 -t UTF-16LE $version.utf8 >$version.json || return 1
	done &&
	loam merge-file ours.json base.json theirs.json &&
	cmp expected.json ours.json
'

test_expect_success 'binary files conflict whole, and ours is kept' '
	versions dat "a\0b" "x\0b" "a\0y" &&
	cp ours.dat expected &&
	expect_error_with "conflict at the whole file" 1 loam merge-file ours.dat base.dat theirs.dat &&
	cmp expected ours.dat
'

test_expect_success 'a missing version is named, and changes nothing' '
	test_must_fail loam merge-file ours.dat base.dat absent.dat 2>error &&
	grep absent.dat error &&
	cmp expected ours.dat
'

test_done
