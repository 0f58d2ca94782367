#!/bin/sh
test_description='diff'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'set-up' '
	new_repo repo &&
	write_lines notes.txt one two three &&
	write_lines data.json "{\"a\": 1, \"b\": 2}" &&
	seq 100 >old &&
	commit_all first &&
	expect_no_output loam diff --exit-code
'

test_expect_success 'by mark, storing nothing' '
	write_lines notes.txt one 2 three &&
	write_lines data.json "{\"a\": 5, \"b\": 2, \"c\": true}" &&
	mv old new && echo 101 >>new &&
	printf "\0\1" >blob &&
	loam fsck --json >"$TEST_SCRATCH/before" &&
	cat >"$TEST_SCRATCH/by-mark" <<-EOF &&
	added blob
	Binary content differs: 0 → 2 bytes.
	modified data.json
	~ /a: 1 → 5
	+ /c: true
	renamed old → new
	@@ -98,3 +98,4 @@
	 98
	 99
	 100
	+101
	modified notes.txt
	@@ -1,3 +1,3 @@
	 one
	-two
	+2
	 three
	EOF
	expect_code_and_output 1 loam diff --exit-code <"$TEST_SCRATCH/by-mark" &&
	expect_output loam fsck --json <"$TEST_SCRATCH/before"
'

test_expect_success 'revisions, ranges and paths' '
	commit_all second &&
	expect_output loam diff @1 <"$TEST_SCRATCH/by-mark" &&
	expect_output loam diff @1 @2 <"$TEST_SCRATCH/by-mark" &&
	expect_output loam diff @1..@ <"$TEST_SCRATCH/by-mark" &&
	expect_output loam diff @1...@ <"$TEST_SCRATCH/by-mark" &&
	expect_line notes.txt loam diff --name-only @1 @2 -- notes.txt &&
	expect_line notes.txt loam diff --name-only @1:notes.txt &&
	expect_line new loam diff --name-only @1:old @2:new &&
	expect_code_and_output 1 loam diff -q @1 @2 </dev/null &&
	test_expect_code 2 loam diff @1:old @2 &&
	test_expect_code 2 loam diff @1 @2 @1
'

test_expect_success '--stat' '
	expect_output loam diff --stat @1 @2 <<-EOF
	 blob       | Bin 0 -> 2 bytes
	 data.json  |   2 +-
	 old => new |   1 +
	 notes.txt  |   2 +-
	 4 files changed, 3 insertions(+), 2 deletions(-)
	EOF
'

test_expect_success 'JSON' '
	expect_json "[.path, .change, .from, .binary, .added, .edits[0].place]" \
		loam diff --json @1 @2 <<-EOF
	["blob","added",null,true,0,null]
	["data.json","modified",null,false,1,"/a"]
	["new","renamed","old",false,1,null]
	["notes.txt","modified",null,false,1,null]
	EOF
'

test_expect_success 'a terminal gets escapes, and a pipe the bytes' '
	printf "\033]0;title\007\n" >>notes.txt &&
	on_terminal "loam diff --no-pager --color=never" >"$TEST_SCRATCH/seen" &&
	grep -F "+\\x1b]0;title" "$TEST_SCRATCH/seen" &&
	loam diff | grep -F "$(printf "+\033]0;title")"
'

before_the_patch() {
	seq 50 >edited && seq 200 300 >"moved away" && seq 400 500 >exact &&
		write_lines gone bye && write_lines mode same && write_lines to-link text &&
		write_lines to-directory file && printf 'a\r\nb' >unended && : >empty-gone &&
		: >filled && ln -s edited link && random_bytes 3000 1 >binary &&
		printf '\0gone' >binary-gone
}

after_the_patch() {
	sed -i -e 5d -e 's/^40$/forty/' edited && mv "moved away" "moved here" &&
		echo more >>"moved here" && mkdir sub && mv exact sub/ &&
		rm gone empty-gone to-link to-directory link binary-gone && chmod +x mode &&
		ln -s mode to-link && ln -s nowhere link && write_lines to-directory/inner inside &&
		printf 'a\r\nc' >unended && echo full >filled && random_bytes 3001 2 >binary &&
		printf '\0' >>binary && write_lines 'quo"te\d' 1 &&
		write_lines "$(printf 'new\nline\t\377\033')" 2 && write_lines "é ü" 3
}

test_expect_success 'git apply takes every kind of change, both ways' '
	new_repo patched &&
	before_the_patch && commit_all before && record_files before &&
	mkdir ../copy && (cd ../copy && git init -q && before_the_patch) &&
	after_the_patch && record_files after &&
	loam diff --binary >"$TEST_SCRATCH/patch" &&
	git -C ../copy apply "$TEST_SCRATCH/patch" &&
	expect_files after ../copy &&
	commit_all after &&
	expect_output loam diff --binary @1 @2 <"$TEST_SCRATCH/patch" &&
	loam diff --binary @2 @1 | git -C ../copy apply &&
	expect_files before ../copy
'

test_expect_success '--text is what git would print' '
	(cd ../copy && git add -A && after_the_patch && git diff -- edited mode gone to-link unended) \
		>"$TEST_SCRATCH/from-git" &&
	expect_output loam diff --text @1 @2 -- edited mode gone to-link unended \
		<"$TEST_SCRATCH/from-git"
'

test_expect_success 'an empty file and a nested repository apply too' '
	: >empty &&
	git init -q nested && git -C nested commit -q --allow-empty -m inner &&
	loam diff --text | git -C ../copy apply --cached &&
	expect_output git -C ../copy ls-files -s empty nested <<-EOF
	100644 $(git hash-object empty) 0	empty
	160000 $(git -C nested rev-parse HEAD) 0	nested
	EOF
'

test_expect_success 'large files: text is compared, and binary only measured' '
	new_repo large &&
	seq 200000 >text && head -c 2000000 /dev/zero >zeros && commit_all large &&
	echo end >>text && echo end >>zeros &&
	expect_output loam diff -U0 <<-EOF
	modified text
	@@ -200000,0 +200001 @@
	+end
	modified zeros
	Binary content differs: 2000000 → 2000004 bytes.
	EOF
'

test_done
