#!/bin/sh
test_description='batch answers many requests in one process'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

# start ARGUMENT...: `loam ARGUMENT... batch` as a coprocess, whose id is $batch.
start() {
	rm -f "$TEST_SCRATCH/to" "$TEST_SCRATCH/from" &&
		mkfifo "$TEST_SCRATCH/to" "$TEST_SCRATCH/from" || return
	loam "$@" batch <"$TEST_SCRATCH/to" >"$TEST_SCRATCH/from" &
	batch=$!
	exec 8>"$TEST_SCRATCH/to" 9<"$TEST_SCRATCH/from"
}

stop() {
	exec 8>&- 9<&- && wait "$batch"
}

# ask REQUEST TEXT: the coprocess's reply holds that text.
ask() {
	printf '%s\n' "$1" >&8 &&
		read -r reply <&9 &&
		case $reply in
		*"$2"*) ;;
		*) echo "$reply" >&2 && false ;;
		esac
}

# replies FILTER <<-EOF: those to the file `requests`, through jq.
replies() {
	loam batch <"$top/requests" >"$top/replies" && expect_output jq -c "$1" "$top/replies"
}

holds_no_deleted_pack() {
	! find "/proc/$batch/fd" -lname '*deleted*' | grep . && ! grep 'pack.*deleted' "/proc/$batch/maps"
}

test_expect_success 'writes and reads in a bare repository, in order' '
	loam init --bare bare && cd bare &&
	cat >"$top/requests" <<-\EOF &&
	{"id": 1, "args": ["put", "main:d/f"], "input": "caf\u00e9 \ud83d\ude00\n"}
	{"id": "two", "args": ["put", "--append", "main:d/f"], "input": "\"more\"\t\\"}

	{"args": ["cat", "main:d/f"], "id": [{"a": -1.5e3}, null]}
	{"args": ["cp", "-F", "-", "main@1:d", "main:e"], "input": "Copy"}
	{"args": ["desk", "new", "--stay", "topic"]}
	{"args": ["mv", "topic:e", "topic:g"]}
	{"args": ["rm", "main:d"]}
	{"args": ["merge", "--into", "main", "topic"]}
	{"args": ["label", "v1", "main@3"]}
	{"args": ["ls", "-r", "main"]}
	{"args": ["log", "-1", "v1"]}
	{"args": ["diff", "main@1", "main@2"]}
	{"args": ["wait", "main@5"]}
	EOF
	replies "[.id, .exit, .content // (.results[] | .message // .path // .rev)]" <<-\EOF &&
	[1,0,1]
	["two",0,2]
	[[{"a":-1500},null],0,"café 😀\n\"more\"\t\\"]
	[null,0,3]
	[null,0,3]
	[null,0,4]
	[null,0,4]
	[null,0,5]
	[null,0,3]
	[null,0,"g/f"]
	[null,0,"Copy\n"]
	[null,0,"d/f"]
	[null,0,5]
	EOF
	loam fsck
'

test_expect_success 'the answers of query are results' '
	cat >"$top/requests" <<-\EOF &&
	{"args": ["put", "main:t.csv"], "input": "a,b\n1,x\n2,y\n1,z\n"}
	{"args": ["query", "main:t.csv", "--where", "a=1"]}
	{"args": ["query", "main:t.csv", "/1/b"]}
	{"args": ["query", "main:t.csv", "--where", "a=3"]}
	EOF
	replies "[.exit, (.results[] | .rev? // .)]" <<-\EOF
	[0,6]
	[0,{"a":"1","b":"x"},{"a":"1","b":"z"}]
	[0,"y"]
	[1]
	EOF
'

test_expect_success 'any bytes go in and come out, at any alignment' '
	random_bytes 300001 1 >"$top/binary" &&
	jq -n -j "range(1; 300) as \$c | range(9) | \"abcdefghi\"[:.] + ([\$c] | implode)" >"$top/text" &&
	name=$(printf "main:caf\351" | base64) &&
	cat >"$top/requests" <<-EOF &&
	{"args_base64": ["cHV0", "$name"], "input_base64": "$(base64 -w0 "$top/binary")"}
	{"args_base64": ["Y2F0", "$name"]}
	{"args": ["put", "main:text"], "input": $(jq -R -s . "$top/text")}
	{"args": ["cat", "main:text"]}
	EOF
	loam batch <"$top/requests" >"$top/replies" &&
	loam cat "$(printf "main:caf\351")" | cmp - "$top/binary" &&
	jq -r ".content_base64 // empty" "$top/replies" | base64 -d | cmp - "$top/binary" &&
	jq -j ".content // empty" "$top/replies" | cmp - "$top/text"
'

test_expect_success 'reads that come together are answered as they are one by one' '
	for round in $(seq 12); do
		for name in main:text @2:d/f main:missing @1:d/f @1:d topic:g/f /~/main/1/d/f; do
			echo "{\"id\": \"$round\", \"args\": [\"cat\", \"$name\"]}" || return 1
		done
	done >"$top/requests" &&
	sed "s/\"cat\",/& \"--range=0:\",/" "$top/requests" | loam batch >"$top/single" &&
	test "$(grep -c "\"exit\":0" "$top/single")" = 60 &&
	expect_output sh -c "loam batch <\"$top/requests\"" <"$top/single"
'

test_expect_success 'a bad request gets an error, changes nothing, and the batch goes on' '
	before=$(loam ops) &&
	cat >"$top/requests" <<-\EOF &&
	cat main:text
	{"id": 2, "args": ["cat", "main:text"]
	{"inptu": "x", "args": ["put", "main:text"], "id": 3}
	{"id": 4, "args": ["put", "main:text"]}
	{"id": 5, "args": ["put", "main:text"], "input_base64": "a*"}
	{"id": 6, "args": ["cat", "a\u0000b"]}
	{"id": 7, "args": ["cat", "\udce9"]}
	{"id": 8}
	{"id": 9, "args": ["batch"]}
	{"id": 10, "args": ["-C", "..", "ls"]}
	{"id": 11, "args": ["wait", "--follow", "main"]}
	{"id": 12, "args": ["cat", "main:text", "main:missing"]}
	{"id": 13, "args": ["cat", "main@99:text"]}
	{"id": 14, "args": ["label", "-d", "v1", "missing"]}
	{"id": 15, "args": ["id", "v1"]}
	EOF
	replies "[.id, .exit, (.results | length), .content, (.error | type)]" <<-EOF &&
	[null,2,0,null,"object"]
	$(seq -f "[%g,2,0,null,\"object\"]" 2 11)
	[12,3,0,null,"object"]
	[13,4,0,null,"object"]
	[14,3,0,null,"object"]
	[15,0,1,null,"null"]
	EOF
	test "$before" = "$(loam ops)"
'

test_expect_success 'a BOM, UTF-16, CRLF and a missing last line end are read' '
	printf "\357\273\277{\"args\":[\"cat\",\"@1:d/f\"]}\r\n\r\n{\"args\":[\"ls\",\"@1\"]}" >"$top/utf-8" &&
	iconv -f UTF-8 -t UTF-16LE "$top/utf-8" >"$top/utf-16" &&
	for form in utf-8 utf-16; do
		cp "$top/$form" "$top/requests" &&
		printf "0\n0\n" | replies .exit || return 1
	done
'

test_expect_success 'a reply and a line are bounded' '
	head -c 70000000 /dev/zero | loam put main:large &&
	{
		echo "{\"args\": [\"cat\", \"main:large\"]}" &&
		head -c 140000000 /dev/zero && echo &&
		echo "{\"args\": [\"cat\", \"--range\", \"69999998:9\", \"main:large\"]}"
	} | loam batch >"$top/replies" &&
	expect_output jq -r ".error.message // .content_base64" "$top/replies" <<-EOF
	the reply would be larger than 64 MiB
	line 2 is longer than 128 MiB
	AAA=
	EOF
'

test_expect_success 'a coprocess sees others, locks nobody out, and lets go of deleted packs' '
	new_repo live &&
	start &&
	for round in $(seq 12); do
		echo "$round" | loam put main:theirs &&
		ask "{\"args\": [\"cat\", \"main:theirs\"]}" "\"$round\\n\"" &&
		ask "{\"args\": [\"put\", \"main:ours\"], \"input\": \"$round\"}" "\"rev\":$((2 * round))," ||
		return 1
	done &&
	ask "{\"args\": [\"put\", \"--request\", \"r\", \"main:f\"], \"input\": \"\"}" "\"repeated\":false" &&
	ask "{\"args\": [\"put\", \"--request\", \"r\", \"main:f\"], \"input\": \"\"}" "\"notices\":[\"that had" &&
	ask "{\"args\": [\"cat\", \"main:ours\"]}" "\"content\":\"12\"}" &&
	loam gc &&
	eventually holds_no_deleted_pack &&
	ask "{\"args\": [\"cat\", \"main@1:theirs\"]}" "\"1\\n\"" &&
	stop
'

test_expect_success 'replies are not held back by a wait that follows them' '
	start &&
	ask "$(printf "%s\n" "{\"args\": [\"id\"]}" "{\"args\": [\"wait\", \"main@26\"]}")" commit &&
	echo x | loam put main:f &&
	ask "" "\"rev\":26" &&
	stop
'

test_expect_success 'with -R, every request goes over one connection' '
	new_peer far &&
	as_if_by_ssh "echo >>\"$top/connections\"; exec sh -c \"\$1\"" &&
	loam -R "ssh://localhost$hub" desk &&
	rm "$top/connections" &&
	start -R "ssh://localhost$hub" &&
	ask "{\"args\": [\"cat\", \"main:doc/notes.txt\"]}" "one" &&
	ask "{\"args\": [\"put\", \"main:doc/notes.txt\"], \"input\": \"two\"}" "\"rev\":3" &&
	ask "{\"args\": [\"cat\", \"main:doc/notes.txt\"]}" "two" &&
	echo three | loam -C "$hub" put main:doc/notes.txt &&
	ask "{\"args\": [\"cat\", \"main:doc/notes.txt\"]}" "three" &&
	ask "{\"args\": [\"cat\", \"main:missing\"]}" "\"exit\":3" &&
	ask "{\"args\": [\"wait\", \"main@4\"]}" "\"rev\":4" &&
	ask "{\"args\": [\"merge\", \"main\"]}" "does not work with -R" &&
	ask "{\"args\": [\"txn\", \"start\"]}" "\"exit\":0" &&
	txn=$(echo "$reply" | jq -r ".results[0].txn") &&
	ask "{\"args\": [\"put\", \"$txn:new\"], \"input\": \"four\"}" "\"exit\":0" &&
	ask "{\"args\": [\"txn\", \"commit\", \"$txn\"]}" "\"rev\":5" &&
	ask "{\"args\": [\"cat\", \"main:new\"]}" "four" &&
	stop &&
	has_lines 1 "$top/connections"
'

test_done
