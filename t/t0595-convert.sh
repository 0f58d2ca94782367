#!/bin/sh
test_description='convert, cat --as, and files over plain HTTP'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

test_expect_success 'data goes there and back' '
	new_repo site &&
	printf "%s\n" "{\"a\":[\"no\",\"1:30\",0.12345678901234567890],\"t\":[{\"s\":\"x\\ny\"}]}" >raw.json &&
	loam convert --to jsonl --from csv /dev/null &&
	loam convert --to yaml raw.json | loam convert --from yaml --to json >a.json &&
	grep 0.12345678901234567890 a.json &&
	expect_line "$(jq -c . raw.json)" jq -c . a.json &&
	for mark in yaml toml txt mime; do
		loam convert --strict --to $mark a.json | loam convert --from $mark --to json | cmp - a.json || return
	done
'

# random_data SEED: nested JSON whose keys and strings are those that YAML and TOML would misread.
random_data() {
	awk -v seed="$1" '
		function word() { return "\"" words[1 + int(rand() * count)] "\"" }
		function value(depth, kind, text, i) {
			kind = rand()
			if (!depth || kind > 0.6)
				return kind > 0.9 ? int(rand() * 99) - 9 : word()
			for (i = int(rand() * 4); i > 0; i--)
				text = text (kind > 0.3 ? word() ":" : "") value(depth - 1) (i > 1 ? "," : "")
			return kind > 0.3 ? "{" text "}" : "[" text "]"
		}
		BEGIN {
			srand(seed)
			count = split(";yes;~;null;1;1e3;0x1f;1:30;2020-01-01;a: b;a #b;- a;\\\"; a;a ;a\\nb;" \
				"a\\n\\n; a\\nb;\\t;\\u0000;\\u2028;<<;*a;[a];---;.inf;a.b;\\\\", words, ";")
			for (i = 0; i < 200; i++)
				printf "%s\"%d\":%s", i ? "," : "{", i, value(4)
			print "}"
		}' | jq -S .
}

test_expect_success 'random data comes back the same' '
	random_data "${LOAM_TEST_SEED:-1}" >../random.json &&
	for mark in yaml toml; do
		loam convert --to $mark ../random.json >../there &&
		loam convert --from $mark --to json ../there | jq -S . | test_cmp ../random.json - || return
	done &&
	printf "a,b\r\n\"x,\"\"y\",\"1\n2\"\r\n" >../table.csv &&
	loam convert --to json ../table.csv | loam convert --from json --to csv | cmp - ../table.csv
'

test_expect_success 'losses and refusals name the place' '
	echo "[{\"n\":1}]" >n.json &&
	expect_error_with "at /0/n" 3 loam convert --strict --to csv n.json &&
	echo "{\"l\":[null]}" >l.json &&
	expect_error_with "at /l/0" 3 loam convert --to toml l.json
'

test_expect_success 'Markdown keeps no script' '
	echo "*a* <script>x</script> [b](JaVa&#115;cript:x)" >p.md &&
	echo secret >secret &&
	commit_all files &&
	loam cat --as html @:p.md >p.html &&
	grep -F "<em>a</em> &lt;script&gt;x&lt;/script&gt; <a>b</a>" p.html
'

code() {
	curl -s -o /dev/null -w '%{http_code}\n' "$@"
}

test_expect_success 'a file is served under the rules, sandboxed' '
	random_bytes 1000000 1 >large &&
	commit_all more &&
	auth="Authorization: Bearer $(loam token new ann)" &&
	loam perm allow read ann main &&
	loam perm deny read ann main:secret &&
	serve &&
	expect_line 401 code "$url/main/head/p.html" &&
	expect_line 404 code -H "$auth" "$url/main/head/secret" &&
	expect_line 404 code -H "$auth" "$url/main/1/large" &&
	curl -sf -H "$auth" "$url/main/2/large" | cmp - large &&
	curl -sfI -H "$auth" "$url/main/head/p.html" >../head &&
	grep "^Content-Type: text/html" ../head &&
	grep "^Content-Security-Policy: sandbox;" ../head
'

test_done
