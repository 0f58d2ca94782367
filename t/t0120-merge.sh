#!/bin/sh
test_description='merge and resolve'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

# diverge NAME BASE THEIRS OURS: each is shell code, whose result is committed.
diverge() {
	new_repo "$1" &&
		eval "$2" && commit_all Base &&
		loam desk new topic &&
		eval "$3" && commit_all Theirs &&
		loam switch main &&
		eval "$4" && commit_all Ours
}

expect_conflicts() {
	expect_json '.changes[] | select(.kind) | [.path, .kind] | join(" ")' loam status --json
}

test_expect_success 'a fast-forward adds one number, and repeating it does nothing' '
	new_repo forward &&
	write_lines a 1 && commit_all One &&
	loam desk new topic &&
	write_lines a 2 && commit_all Two &&
	write_lines a 3 && commit_all Three &&
	loam switch main &&
	echo "[\"fast-forward\",2]" | expect_json "[.result, .rev]" loam merge --json topic &&
	expect_line "$(loam id topic)" loam id main@2 &&
	expect_line "Nothing to merge: main already has all of topic." loam merge topic
'

test_expect_success 'adjacent lines of JSON merge' '
	diverge json "write_lines a.json { \\\"a\\\":1, \\\"b\\\":2 }" \
		"sed -i s/1/10/ a.json" "sed -i s/2/20/ a.json" &&
	loam merge -m Joined topic &&
	expect_output cat a.json <<-EOF &&
	{
	"a":10,
	"b":20
	}
	EOF
	expect_json "[.rev, (.parents | length), .message]" loam log -n 1 --json <<-\EOF
	[3,2,"Joined\n"]
	EOF
'

test_expect_success 'an edit and a mode change follow a rename' '
	diverge rename "seq 50 >old" "loam mv old dir/new && echo 51 >>dir/new" \
		"sed -i 1d old && chmod +x old" &&
	loam merge topic &&
	expect_missing old &&
	test -x dir/new &&
	seq 2 51 | expect_output cat dir/new &&
	loam status --exit-code
'

test_expect_success 'an edited file refuses the merge only if the merge would change it' '
	diverge edited "seq 9 >a && seq 9 >b" "echo 10 >>a" "touch c" &&
	sed -i 1d a b &&
	record_files edited &&
	test_expect_code 3 loam merge topic &&
	expect_files edited &&
	loam restore a &&
	loam merge topic &&
	echo b | expect_json ".changes[].path" loam status --json
'

test_expect_success 'a conflict waits, with its place, until it is resolved' '
	diverge conflict "echo {\\\"v\\\":1} >a.json && echo 1 >gone" \
		"sed -i s/1/2/ a.json gone" "sed -i s/1/3/ a.json && rm gone" &&
	expect_code_and_output 1 loam merge topic <<-EOF &&
	The merge of topic stopped at 2 conflicts.
	  conflicted a.json  (content: /v)
	  conflicted gone  (deleted-by-us)
	Edit each and run ${SQ}loam resolve PATH$SQ, or pick a side with --ours or --theirs.
	Then ${SQ}loam commit$SQ ends the merge. ${SQ}loam merge --abort$SQ gives it up.
	EOF
	loam id topic | expect_json .merging loam status --json &&
	test_expect_code 1 loam commit -m Early &&
	test_expect_code 3 loam switch topic &&
	test_must_fail loam resolve a.json &&
	echo "{\"v\":4}" >a.json &&
	loam resolve a.json &&
	echo "gone deleted-by-us" | expect_conflicts &&
	loam resolve --ours gone &&
	expect_missing gone &&
	loam commit &&
	expect_line "{\"v\":4}" loam cat @:a.json &&
	expect_line "$(loam id topic)" loam id @^2 &&
	loam status --exit-code
'

test_expect_success 'a file against a directory keeps both' '
	diverge directory "touch base" "write_lines x/inner theirs" "write_lines x ours" &&
	test_expect_code 1 loam merge topic &&
	echo "x~main file-directory" | expect_conflicts &&
	expect_line theirs cat x/inner &&
	expect_line ours cat x~main &&
	loam merge --abort &&
	expect_line ours cat x &&
	expect_missing x~main &&
	test_must_fail loam merge --abort
'

test_expect_success 'criss-cross bases are merged into one' '
	diverge cross "seq 20 >a" "sed -i s/^20/t1/ a" "sed -i s/^1$/m1/ a" &&
	loam merge topic &&
	sed -i s/m1/m2/ a && commit_all Later &&
	loam switch topic &&
	loam merge main@2 &&
	sed -i s/t1/t2/ a && commit_all Later &&
	loam merge main &&
	{ echo m2 && seq 2 19 && echo t2; } | expect_output cat a
'

test_done
