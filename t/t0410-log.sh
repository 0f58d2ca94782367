#!/bin/sh
test_description='log and show'
. "$(dirname "$0")/test-lib.sh"

short() {
	loam id "$1" | cut -c 1-10
}

subjects() {
	loam log --json "$@" | jq -r -s 'map(.message | split("\n")[0]) | join(" ")'
}

test_expect_success 'set-up' '
	new_repo repo &&
	write_lines a 1 && write_lines dir/b 1 && commit_all first &&
	loam desk new side &&
	write_lines dir/b 2 && commit_all side &&
	loam switch main &&
	write_lines a 2 && test_tick && loam commit -m second -m "More words." &&
	test_tick && loam merge side -m merged &&
	loam label v1 @1 -m "The first."
'

test_expect_success 'one line each, with numbers and labels' '
	expect_output loam log --oneline <<-EOF
	$(short @) main@3 merged
	$(short @2) main@2 second
	$(short side) side
	$(short @1) main@1 (v1) first
	EOF
'

test_expect_success 'in full' '
	expect_output loam log -2 <<-EOF
	commit $(loam id @) main@3
	Merge:  $(short @2) $(short side)
	Author: Test <test@example.com>
	Date:   2020-01-01 00:04:00 +0000

	    merged

	commit $(loam id @2) main@2
	Author: Test <test@example.com>
	Date:   2020-01-01 00:03:00 +0000

	    second

	    More words.
	EOF
'

test_expect_success 'JSON' '
	expect_json "[.rev, (.parents | length), .time, .author.email, .labels]" loam log --json <<-EOF
	[3,2,"2020-01-01T00:04:00Z","test@example.com",[]]
	[2,1,"2020-01-01T00:03:00Z","test@example.com",[]]
	[null,1,"2020-01-01T00:02:00Z","test@example.com",[]]
	[1,0,"2020-01-01T00:01:00Z","test@example.com",["v1"]]
	EOF
'

test_expect_success 'ranges and limits' '
	expect_line "merged second" subjects side..main &&
	expect_line "merged second" subjects side.. &&
	expect_line "merged second" subjects main ^side &&
	expect_line "second side" subjects side...@2 &&
	expect_line "merged second side first" subjects @1 --all &&
	expect_line merged subjects -n 1 &&
	expect_no_output loam log main..side &&
	expect_no_output loam log -n 0
'

test_expect_success 'paths' '
	expect_line "second first" subjects -- a &&
	expect_line "side first" subjects dir &&
	expect_line "side first" subjects @:dir/b &&
	expect_line "merged second side first" subjects a dir &&
	(cd dir && expect_line "side first" subjects b) &&
	expect_no_output loam log -- gone &&
	test_expect_code 3 loam log gone
'

test_expect_success 'changes' '
	expect_output loam log --oneline --stat -p @1..@2 <<-EOF
	$(short @2) main@2 second
	 a | 2 +-
	 1 file changed, 1 insertion(+), 1 deletion(-)

	modified a
	@@ -1 +1 @@
	-1
	+2
	EOF
'

test_expect_success 'show gives what a merge brought' '
	expect_json ".changes[].path" loam show --json <<-EOF
	dir/b
	EOF
'

test_expect_success 'show gives the message of a label' '
	expect_output loam show --name-status v1 <<-EOF
	label v1
	Author: Test <test@example.com>
	Date:   2020-01-01 00:04:00 +0000

	    The first.

	commit $(loam id @1) main@1 (v1)
	Author: Test <test@example.com>
	Date:   2020-01-01 00:01:00 +0000

	    first

	A	a
	A	dir/b
	EOF
'

test_expect_success 'show gives files and directories' '
	expect_line 1 loam show v1:a &&
	expect_line b loam show @:dir
'

test_expect_success 'control codes in a message are made visible' '
	write_lines a 3 && commit_all "$(printf "red\033[31m")" &&
	expect_line "$(short @) main@4 red\\x1b[31m" loam log -1 --oneline
'

test_done
