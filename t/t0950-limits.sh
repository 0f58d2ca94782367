#!/bin/sh
test_description='what passes a limit is refused clearly, in little memory, stack and time'
. "$(dirname "$0")/test-lib.sh"

# confined LOAM-ARGUMENT...: a sanitizer needs more than any such limit would leave.
confined() (
	# shellcheck disable=SC3045 # dash has these too
	test_have_prereq SANITIZED || { ulimit -v 600000 && ulimit -s 1024 && ulimit -t 30; } || exit
	loam "$@"
)

# repeat COUNT TEXT
repeat() {
	yes "$2" | head -n "$1" | tr -d '\n'
}

# falls_back SUFFIX WORDS: a change to the line before and the line after `body` merges as text.
# Two more arguments are those lines, with %s for what changes.
# shellcheck disable=SC2059
falls_back() {
	for side in base:1:1 ours:2:1 theirs:1:2; do
		{ printf "$3\n" "$(echo "$side" | cut -d : -f 2)" && cat body &&
			printf "\n$4\n" "${side##*:}"; } >"${side%%:*}.$1" || return
	done
	expect_error_with "$2" 0 confined merge-file -p "ours.$1" "base.$1" "theirs.$1" >merged
}

test_expect_success 'nesting in a document' '
	{ repeat 100000 "[" && repeat 100000 "]"; } >body &&
	falls_back json nest "[%s," ",%s]" &&
	falls_back yaml nest "[%s," ",%s]" &&
	falls_back toml nest "a = [%s," ",%s]" &&
	{ repeat 100000 "<a>" && repeat 100000 "</a>"; } >body &&
	falls_back xml nest "<r a=\"%s\">" "%s</r>"
'

test_expect_success 'columns, and prose' '
	repeat 20000 "a," >body && falls_back csv columns "%s" "%s" &&
	yes "Some words." | head -c 17000000 >body && falls_back md "16 MiB" "%s" "%s"
'

test_expect_success 'aliases and entities that stand for a billion values' '
	echo "a0: &a0 [x, x]" >bomb.yaml && echo "<!DOCTYPE r [<!ENTITY a0 \"xx\">" >bomb.xml &&
	for n in $(seq 30); do
		echo "a$n: &a$n [*a$((n - 1)), *a$((n - 1))]" >>bomb.yaml &&
		echo "<!ENTITY a$n \"&a$((n - 1));&a$((n - 1));\">" >>bomb.xml || return 1
	done &&
	echo "]><r a=\"&a30;\"/>" >>bomb.xml &&
	expect_error_with alias 3 confined convert --to json bomb.yaml &&
	expect_error_with bomb.xml 3 confined convert --to json bomb.xml
'

test_expect_success 'paths and names' '
	new_repo repo && echo text >file && commit_all first &&
	expect_error_with 4095 3 confined put "main:$(repeat 4096 a)" file &&
	expect_error_with 512 3 confined put "main:$(repeat 512 a/)a" file &&
	confined put "main:$(repeat 511 a/)a" file && confined update && confined fsck && confined gc &&
	confined diff @1 @2 && confined status --exit-code && confined export ../deep.git &&
	expect_error_with 255 2 confined desk new "$(repeat 256 a)" &&
	expect_error_with 64 2 confined key new "$(repeat 65 a)"
'

test_expect_success 'messages and settings' '
	echo more >>file && yes | head -c 68000000 >../message &&
	expect_error_with "64 MiB" 3 confined commit -F ../message &&
	repeat 100000 "[" >.loam/config.yaml &&
	expect_error_with config.yaml 3 confined config user.name && rm .loam/config.yaml
'

test_expect_success EXPENSIVE,!SANITIZED 'a file larger than the memory allowed' '
	truncate -s 1G large && confined commit -m large && confined cat @:large | cmp - large
'

test_done
