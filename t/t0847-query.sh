#!/bin/sh
test_description='query gives values by pointer and records by condition, with or without an index'
. "$(dirname "$0")/test-lib.sh"

# store NAME: commits standard input there.
store() {
	loam put "main:$1" >/dev/null
}

# ask PATH [ARGUMENT...]
ask() {
	asked=$1
	shift
	loam query "main:$asked" "$@"
}

# Every answer for the indexed file is that for its copy, which has no index.
answers_agree() {
	for name in t.csv t.jsonl; do
		for wanted in 0 7 7.0 007 59 none; do
			ask "plain/$name" --where "k=$wanted" >expected
			echo "$?" >>expected
			"$@" loam query "main:indexed/$name" --where "k=$wanted" >actual
			echo "$?" >>actual
			test_cmp expected actual || return 1
		done
	done
}

test_expect_success 'JSON by pointer keeps every digit' '
	loam init --bare data && cd data &&
	store a.json <<-\EOF &&
	{"n": 12345678901234567890123.10, // why
	 "a/b": {"~": [true, "\u00e9\u001b\ud800"]}, "": null}
	EOF
	expect_line 12345678901234567890123.10 ask a.json /n &&
	expect_output ask a.json /a~1b/~0 <<-\EOF &&
	[true,"é\u001b\ud800"]
	EOF
	echo "{\"/a\": {\"b\": 1}}" | store slash.json &&
	expect_line 1 ask slash.json /~1a/b &&
	expect_line null ask a.json / --json &&
	for pointer in /none /n/0 /a~1b/~0/2 /a~1b/~0/01; do
		expect_code_and_output 1 ask a.json $pointer </dev/null || return 1
	done
'

test_expect_success 'YAML follows the core schema, with aliases and merge keys' '
	store a.yaml <<-\EOF &&
	base: &base {a: 1, b: 2}
	more: {b: 3, <<: [*base, {a: 9, c: 4}], c: 5}
	scalars: [no, ~, True, 0x10000000000000000, 0o17, +007, .5, 1., "1", !!str 2, 1.2.3]
	kept: |
	  one
	  two
	folded: >-
	  one
	  two
	EOF
	expect_output ask a.yaml <<-\EOF &&
	{"base":{"a":1,"b":2},"more":{"b":3,"a":1,"c":5},"scalars":["no",null,true,18446744073709551616,15,7,0.5,1.0,"1","2","1.2.3"],"kept":"one\ntwo\n","folded":"one two"}
	EOF
	printf "a: 1\n---\na: .inf\n" | store two.yaml &&
	expect_error_with "infinities and NaN became strings" 0 ask two.yaml /1/a
'

test_expect_success 'aliases that loop or explode are refused' '
	echo "a: &a [*a]" | store loop.yaml &&
	expect_error_with "loop.yaml: line 1: an alias lies inside" 3 ask loop.yaml &&
	{
		echo "a0: &a0 x" &&
		for i in $(test_seq 1 40); do
			echo "a$i: &a$i [*a$((i - 1)), *a$((i - 1))]" || return 1
		done
	} | store bomb.yaml &&
	expect_error_with "aliases expand too far" 3 ask bomb.yaml
'

test_expect_success 'TOML has dotted keys, arrays of tables, numbers and dates' '
	store a.toml <<-\EOF &&
	a."b.c".d = [1_000, 0xff, 0b11, +1e3, 1979-05-27 07:32:00z, 07:32]
	s = """
	one \
	   two\t"""
	[t.u]
	[[p]]
	n = 1
	[p.q]
	r = {x.y = true}
	[t]
	v = 2
	[[p]]
	n = 2
	EOF
	expect_output ask a.toml <<-\EOF &&
	{"a":{"b.c":{"d":[1000,255,3,1e3,"1979-05-27T07:32:00Z","07:32:00"]}},"s":"one two\t","t":{"u":{},"v":2},"p":[{"n":1,"q":{"r":{"x":{"y":true}}}},{"n":2}]}
	EOF
	expect_line "{\"n\":2}" ask a.toml /p --where n=2.0 &&
	echo "v = 1.2.3" | store bad.toml &&
	expect_error_with "line 1: this is no number" 3 ask bad.toml
'

test_expect_success 'XML has attributes, text and repeated elements' '
	store a.xml <<-\EOF &&
	<!DOCTYPE r [<!ENTITY e "x&amp;y">]>
	<r v="1"> <i id="a">&e;</i> <i id="b"><![CDATA[<]]></i> <n>7</n> <o/> </r>
	EOF
	expect_output ask a.xml <<-\EOF &&
	{"r":{"@v":"1","i":[{"@id":"a","#text":"x&y"},{"@id":"b","#text":"<"}],"n":"7","o":""}}
	EOF
	expect_line "{\"@id\":\"b\",\"#text\":\"<\"}" ask a.xml /r/i --where @id=b
'

test_expect_success 'settings and catalogues lose their quotes and escapes' '
	printf "top=1\n[S]\nKey = a\n  b\nlist =\n  x\n  y\nbare\n" | store a.ini &&
	printf "[remote \"o\"]\nf = \"a b\" ; c\nf = d\nbare\n" | store a.gitconfig &&
	printf "a\\\\ b = \\\\u00e9\\\\\n  c\n" | store a.properties &&
	printf "export A=\"x\\\\ny\" # c\nB=\n" | store a.env &&
	printf "[U]\nE=a\\\\\n  b\n" | store a.service &&
	store a.po <<-\EOF &&
	#: a.c:1 b.c:2
	#, fuzzy
	msgid "Hi"
	msgstr "Sa"
	"lut\041\n"
	EOF
	for name in ini gitconfig properties env service po; do
		ask a.$name || return 1
	done >actual &&
	expect_output cat actual <<-\EOF &&
	{"top":"1","S":{"Key":"a\nb","list":["x","y"],"bare":null}}
	{"remote":{"o":{"f":["a b","d"],"bare":true}}}
	{"a b":"éc"}
	{"A":"x\ny","B":""}
	{"U":{"E":"a b"}}
	{"Hi":{"references":["a.c:1","b.c:2"],"flags":["fuzzy"],"msgid":"Hi","msgstr":"Salut!\n"}}
	EOF
	ask a.po /Hi >expected &&
	expect_output ask a.po --where msgid=Hi <expected
'

test_expect_success 'rows must meet every condition, however the table was saved' '
	printf "id,name,name\n007,\"é,\"\"b\",x\n\n8,c,x,extra" >table &&
	store a.csv <table &&
	iconv -f UTF-8 -t UTF-16 table | store wide.csv &&
	iconv -f UTF-8 -t CP1252 table | store legacy.csv &&
	for name in a wide legacy; do
		expect_output ask $name.csv --where name_3=x --where id=007 <<-\EOF || return 1
		{"id":"007","name":"é,\"b","name_3":"x"}
		EOF
	done &&
	printf "a, b\n , \nx, y,\n" | store spaced.csv &&
	expect_line "[{\"a\":\"x\",\"b\":\"y\"}]" ask spaced.csv &&
	expect_line \"extra\" ask a.csv /1/4 &&
	expect_json length ask a.csv <<-EOF &&
	2
	EOF
	expect_code_and_output 1 ask a.csv --where id=7 </dev/null
'

test_expect_success 'fields nest, in lines and in large maps' '
	printf "%s\n" "{\"a\":{\"b\":1.50}}" "{\"a.b\":15e-1}" "{\"a\":{\"b\":15}}" 3 | store a.jsonl &&
	expect_output ask a.jsonl --where a.b=1.5 <<-EOF &&
	{"a":{"b":1.50}}
	{"a.b":15e-1}
	EOF
	{ test_seq 1 40 | sed "s/.*/k&: &/" && echo "k3: last"; } | store large.yaml &&
	expect_line \"last\" ask large.yaml /k3 &&
	expect_error_with "only the last value" 0 ask large.yaml /k3
'

test_expect_success 'mistakes are explained' '
	echo "[1]" | store notes &&
	expect_error_with "no structured mark" 3 ask notes &&
	expect_line 1 ask notes /0 --mark json &&
	expect_error_with "not a JSON Pointer" 2 ask a.json n &&
	expect_error_with "not a JSON Pointer" 2 ask a.json /~ &&
	expect_error_with "FIELD=VALUE" 2 ask a.csv --where id &&
	expect_error_with "REV:PATH" 2 loam query a.csv &&
	expect_error_with "not a regular file" 3 ask ""
'

test_expect_success 'indexed answers equal plain ones' '
	{
		printf "\357\273\277n;k;text\r\n" &&
		test_seq 1 599 | awk "{ printf \"%d;%d;\\\"a\\nb\\\"\\r\\n\", \$1, \$1 % 60 }" &&
		printf "600;007;end"
	} >t.csv &&
	test_seq 1 600 | awk "{ printf \"{\\\"k\\\":%d%s}\\n\", \$1 % 60, \$1 % 7 ? \"\" : \".0\" }" >t.jsonl &&
	for path in plain/t.csv plain/t.jsonl indexed/t.csv indexed/t.jsonl; do
		store $path <"${path#*/}" || return 1
	done &&
	echo "marks: [{match: indexed/, index: [k]}]" | store .loam.yaml &&
	ask plain/t.csv --where k=7 >rows && has_lines 10 rows &&
	indexes=$(dirname "$(find . -name packs)")/cache/query &&
	expect_missing "$indexes" &&
	answers_agree env &&
	ls -i "$indexes" >built && has_lines 2 built &&
	answers_agree env &&
	expect_output ls -i "$indexes" <built
'

test_expect_success 'a damaged index, or a read-only repository, changes no answer' '
	for offset in 0 8 15 20; do
		for index in "$indexes"/*; do
			flip_byte "$index" $offset || return 1
		done &&
		answers_agree env || return 1
	done &&
	for index in "$indexes"/*; do
		size=$(wc -c <"$index") && truncate -s 400 "$index" && truncate -s "$size" "$index" || return 1
	done &&
	answers_agree env &&
	for index in "$indexes"/*; do
		truncate -s 1000 "$index" && random_bytes 8000 1 >>"$index" || return 1
	done &&
	answers_agree env &&
	rm -r "$indexes" &&
	test_when_finished "chmod u+w \"${indexes%/*}\"" &&
	chmod a-w "${indexes%/*}" &&
	answers_agree unprivileged &&
	expect_missing "$indexes"
'

test_expect_success 'racing builders agree, and old indexes make room' '
	mkdir "$indexes" &&
	(cd "$indexes" && test_seq 1 300 | xargs touch -d 2020-01-01 && truncate -s 300M large) &&
	for i in 1 2 3 4; do
		ask indexed/t.csv --where k=7 >raced$i &
	done &&
	wait &&
	for i in 1 2 3 4; do
		test_cmp rows raced$i || return 1
	done &&
	ls -A "$indexes" >built && has_lines 1 built
'

test_expect_success 'a top-level index section works too' '
	for rules in "[{match: \"*.csv\", fields: [k]}]" "{\"*.csv\": k}" "[k]"; do
		rm -r "$indexes" &&
		echo "index: $rules" | store .loam.yaml &&
		expect_output ask plain/t.csv --where k=7 <rows &&
		test -d "$indexes" || return 1
	done
'

test_expect_success 'a transaction and a peer answer too' '
	txn=$(loam txn start main) &&
	echo "[5]" | loam put "$txn:new.json" &&
	expect_line 5 loam query "$txn:new.json" /0 &&
	repository=$PWD && cd .. &&
	for round in builds uses; do
		expect_output loam -R "$repository" query main:indexed/t.csv --where k=7 <data/rows || return 1
	done
'

test_done
