#!/bin/sh
test_description='blame, and the history of one key or one renamed file'
. "$(dirname "$0")/test-lib.sh"

credits() {
	loam blame --json "$@" | jq -r '"\(.subject) \(.line) \(.place // .text)"'
}

subjects() {
	loam log --json "$@" | jq -r -s 'map(.message | rtrimstr("\n")) | join(" ")'
}

test_expect_success 'lines, through a merge and a rename' '
	new_repo lines &&
	write_lines old a b c d e && commit_all first &&
	loam desk new side &&
	write_lines old a b c d E && commit_all side &&
	loam switch main &&
	write_lines old A b c d e && commit_all main &&
	test_tick && loam merge side -m merged &&
	rm old && write_lines new A b c d E f && commit_all renamed &&
	expect_output credits new <<-EOF &&
	main 1 A
	first 2 b
	first 3 c
	first 4 d
	side 5 E
	renamed 6 f
	EOF
	expect_line "first 1 a" credits -L 1,1 @1:old &&
	expect_line "renamed merged main side first" subjects --follow new &&
	expect_line "renamed merged side" subjects --follow @2.. -- new &&
	expect_line "renamed" subjects new
'

test_expect_success 'as people see it, with what is not committed' '
	echo g >>new &&
	expect_output loam blame -L 5 new <<-EOF
	$(loam id side | cut -c 1-10) old 2020-01-01 Test 5) E
	$(loam id @ | cut -c 1-10) new 2020-01-01 Test 6) f
	(working)                      7) g
	EOF
'

test_expect_success 'a version that two commits made is credited to the right one' '
	new_repo twice &&
	write_lines f a m n o && commit_all first &&
	loam desk new side &&
	loam switch main &&
	write_lines f b m n o && commit_all main &&
	loam switch side &&
	write_lines f b m n o && commit_all same &&
	write_lines f a m n p && commit_all side &&
	loam switch main &&
	test_tick && loam merge side -m merged &&
	expect_line "main 1 b" credits -L 1,1 f
'

test_expect_success 'keys, through reformatting, re-sorting and a broken version' '
	new_repo keys &&
	echo "{\"name\": \"x\", \"deps\": {\"pg\": 1, \"a\": []}}" >p.json && commit_all first &&
	echo "{\"name\": \"x\", \"deps\": {\"pg\": 2, \"a\": []}}" >p.json && commit_all bump &&
	jq -S . p.json >tidy && cp tidy p.json && commit_all tidy &&
	echo "oops" >>p.json && commit_all broken &&
	sed s/x/y/ tidy >p.json && commit_all mended &&
	expect_output credits p.json <<-EOF &&
	first 3 /deps/a
	bump 4 /deps/pg
	mended 6 /name
	EOF
	expect_line "tidy 4     \"pg\": 2" credits --text -L 4,4 p.json &&
	expect_error_with "goes by lines" 0 loam blame @4:p.json
'

test_expect_success 'log --key' '
	expect_line "bump first" subjects --key /deps/pg -- p.json &&
	expect_line "bump first" subjects --key /deps -- p.json &&
	expect_line "mended first" subjects --key /name -- p.json &&
	expect_line "mended" subjects -1 --key /name -- p.json &&
	loam mv p.json q.json && commit_all moved &&
	echo "{}" >q.json && commit_all emptied &&
	expect_line "emptied bump first" subjects --follow --key /deps/pg -- q.json &&
	expect_error_with "no version of q.json has" 0 loam log --key /dep -- q.json &&
	expect_error_with "not of a type that has keys" 2 loam log --key /a -- tidy &&
	expect_error_with "take one file" 2 loam log --key /a
'

test_expect_success 'YAML, TOML and XML' '
	new_repo others &&
	write_lines a.yaml "a: 1" "b: [x, y]" && write_lines a.toml "[s]" "a = 1" "b = 2" &&
	write_lines a.xml "<r><e a=\"1\" b=\"2\"/></r>" && commit_all first &&
	write_lines a.yaml "b:" "  - x" "  - y" "a: 2" && write_lines a.toml "[s]" "b=2" "a=3" &&
	write_lines a.xml "<r>" "<e b=\"2\"" "a=\"3\"/>" "</r>" && commit_all second &&
	for type in yaml toml xml; do
		loam blame --json a.$type | jq -r "\"\(.subject) \(.text)\"" || return 1
	done >../actual &&
	expect_output cat ../actual <<-EOF
	first x
	first y
	second 2
	first 2
	second 3
	first "2"
	second "3"
	first (empty)
	EOF
'

test_expect_success 'cells, through new orders of rows and columns' '
	write_lines t.csv id,name,price 1,fig,3 2,nut,4 && commit_all table &&
	write_lines t.csv id,name,price 1,fig,3 2,nut,5 && commit_all price &&
	printf "\357\273\277id;price;name\r\n2;5;\"nut\"\r\n1;3;fig\r\n" >t.csv && commit_all saved &&
	expect_output credits -L 2 t.csv <<-EOF &&
	table 2 row id=2, id
	price 2 row id=2, price
	table 2 row id=2, name
	table 3 row id=1, id
	table 3 row id=1, price
	table 3 row id=1, name
	EOF
	expect_line "price table" subjects --key "row id=2" -- t.csv &&
	expect_line "table" subjects --key "row id=2, name" -- t.csv
'

test_expect_success 'sentences, through rewrapping and moves' '
	write_lines n.md "One is here. Two is here." "" "Three stays." && commit_all prose &&
	write_lines n.md "Three stays." "" "One is" "here. Two is" "gone." && commit_all edit &&
	expect_output credits n.md <<-EOF
	prose 1 Three stays.
	prose 3 One is here.
	edit 4 Two is gone.
	EOF
'

test_expect_success 'empty files, and what cannot be blamed' '
	: >empty && printf "a\0b" >blob && write_lines dir/f 1 && commit_all odd &&
	expect_no_output loam blame empty &&
	expect_error_with "is not text" 2 loam blame blob &&
	expect_error_with "is not a file" 2 loam blame dir &&
	expect_error_with "FIRST,LAST" 2 loam blame -L 3,1 dir/f
'

test_done
