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
