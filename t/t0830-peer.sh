#!/bin/sh
test_description='clone, pull and push between loam repositories, and what is published'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

test_expect_success 'a team works through a path' '
	new_peer path &&
	peers_work_through "$hub"
'

test_expect_success 'a clone has the numbers, the times and the labels' '
	new_peer times &&
	loam label first @1 &&
	loam desk new --stay side/one @1 &&
	loam push && loam push origin side/one &&
	loam clone --bare "$hub" ../times-copy &&
	cd ../times-copy &&
	expect_json .name loam desk --json <<-EOF &&
	main
	side/one
	EOF
	expect_line "$(loam id main@1)" loam id first &&
	then=$(loam log --json -n 1 main@1 | jq -r .time) &&
	expect_line "$(loam id main@1)" loam id "main@$then"
'

test_expect_success 'an empty repository clones, and takes a first push' '
	cd "$top" &&
	loam init --bare empty &&
	loam clone empty empty-clone &&
	cd empty-clone &&
	publish file one &&
	expect_line one loam -C ../empty cat main@1:file
'

test_expect_success 'a draft can be amended and undone' '
	new_peer drafts &&
	write_lines file one &&
	commit_all draft &&
	write_lines file two &&
	loam commit --amend &&
	expect_json "[.rev, .message]" loam log --json -n 1 <<-\EOF &&
	[3,"draft\n"]
	EOF
	expect_line two loam cat @3:file &&
	loam commit --amend -m better &&
	expect_line "$(loam id @2)" loam id @^ &&
	loam undo && loam undo &&
	expect_line one loam cat @3:file
'

test_expect_success 'a pushed revision is permanent, and revert takes it back' '
	loam commit -m again &&
	loam push &&
	expect_error_with "loam revert main@4" 3 loam undo &&
	expect_error_with "loam revert main@4" 3 loam commit --amend -m no &&
	expect_error_with "is published" 3 loam undo --to 2 &&
	expect_error_with permanent 3 loam push --replace &&
	loam revert @4 &&
	expect_line one cat file &&
	expect_line "$(loam id @4)" loam id @5^ &&
	expect_error_with "nothing to revert" 1 loam revert @4
'

test_expect_success 'a revert that conflicts waits, and ends with one parent' '
	write_lines file three &&
	commit_all three &&
	test_expect_code 1 loam revert @4 &&
	loam resolve --theirs file &&
	loam commit &&
	expect_json ".parents | length" loam log --json -n 1 <<-EOF &&
	1
	EOF
	expect_line one cat file
'

test_expect_success 'being cloned publishes, and a received revision is permanent too' '
	loam label mark &&
	loam clone . ../drafts-reader &&
	expect_error_with "is published" 3 loam commit --amend -m no &&
	expect_error_with "is published" 3 loam -C ../drafts-reader commit --amend -m no &&
	loam label -d mark &&
	expect_error_with "cannot move" 3 loam label mark @1
'

test_expect_success 'undo takes back a pull' '
	write_lines file four &&
	commit_all four &&
	cd ../drafts-reader &&
	loam pull &&
	loam undo &&
	expect_line one cat file &&
	expect_line four loam cat origin/main:file
'

test_expect_success 'a removed desk stays readable, and a new one of its name is numbered anew' '
	cd ../drafts &&
	loam desk new gone &&
	write_lines file gone &&
	commit_all gone &&
	id=$(loam id @) &&
	loam -C ../drafts-reader fetch &&
	loam switch main &&
	loam desk rm gone &&
	loam gc --expire 0s &&
	expect_line gone loam cat "$id:file" &&
	loam desk new --stay gone @1 &&
	expect_json ".refs[].result" loam -C ../drafts-reader fetch --json <<-EOF
	rewritten
	EOF
'

test_expect_success 'a push to a checked-out desk leaves the files, and is no edit' '
	new_peer busy &&
	loam clone . ../busy-guest &&
	write_lines doc/notes.txt edited &&
	record_files before &&
	(cd ../busy-guest && publish new pushed) &&
	expect_files before &&
	expect_json "[.moved, .changes[].path]" loam status --json <<-EOF &&
	[true,"doc/notes.txt"]
	EOF
	loam commit -m edited &&
	expect_line pushed loam cat @4:new &&
	loam undo &&
	expect_line pushed loam cat main:new
'

test_expect_success 'fetch and merge keep the numbers, as pull does' '
	new_peer habit &&
	loam clone "$hub" ../habit-clone &&
	publish file one && publish file two && publish file three &&
	loam -C ../habit-clone fetch &&
	loam -C ../habit-clone merge origin/main@4 &&
	cd ../habit-clone &&
	write_lines mine one &&
	commit_all mine &&
	loam merge origin/main &&
	loam push &&
	numbers "$hub" >"$TEST_SCRATCH/numbers" &&
	expect_output numbers . <"$TEST_SCRATCH/numbers"
'

test_expect_success 'a bare repository pulls forward, with the numbers' '
	loam clone --bare "$hub" ../mirror &&
	publish file four && publish file five &&
	loam -C ../mirror pull &&
	numbers . | expect_output numbers ../mirror &&
	loam -C ../mirror merge --strategy only-that main@1 &&
	publish file six &&
	expect_error_with "only pulls forward" 1 loam -C ../mirror pull
'

test_expect_success 'a label that means something else there is refused' '
	new_peer labels &&
	loam clone "$hub" ../labels-other &&
	loam label v1 @1 &&
	loam push &&
	loam -C ../labels-other label v1 @2 &&
	test_expect_code 1 loam -C ../labels-other push &&
	expect_line "$(loam id @1)" loam -C "$hub" id v1
'

# ask_for LINE DIR: asks that repository, by id, for the file that holds just the line.
ask_for() {
	loam-liar get "$(printf '\001%s\n' "$1" | sha256sum | cut -c 1-64)" |
		loam serve --stdio "$2" | loam-liar hear
}

test_expect_success 'snapshots and undone drafts stay behind' '
	new_peer private &&
	write_lines secret "never committed" &&
	loam snapshot &&
	write_lines secret "committed by mistake" &&
	commit_all oops &&
	loam undo &&
	rm secret &&
	write_lines file one &&
	commit_all file &&
	loam clone . ../private-copy &&
	expect_line "groups: 1" ask_for one ../private-copy &&
	expect_line "groups: 0" ask_for "committed by mistake" ../private-copy &&
	expect_line "groups: 0" ask_for "never committed" ../private-copy &&
	expect_line "groups: 0" ask_for "never committed" .
'

test_expect_success 'of eight racing pushes each lands or is told to pull' '
	new_peer race &&
	for racer in 1 2 3 4 5 6 7 8; do
		loam clone "$hub" "../race-$racer" &&
		write_lines "../race-$racer/file-$racer" $racer &&
		loam -C "../race-$racer" commit -m $racer || return
	done &&
	for racer in 1 2 3 4 5 6 7 8; do
		(
			cd "../race-$racer" &&
			while loam push; code=$? && test $code = 1; do
				loam pull || exit
			done &&
			echo $code >"$TEST_SCRATCH/racer-$racer"
		) &
	done &&
	wait &&
	expect_line 00000000 sh -c "cat \"$TEST_SCRATCH\"/racer-? | tr -d \\\\n; echo" &&
	expect_line 8 sh -c "loam -C \"$hub\" ls main | grep -c file-" &&
	numbers "$hub" >"$TEST_SCRATCH/numbers" &&
	for racer in 1 2 3 4 5 6 7 8; do
		loam -C "../race-$racer" pull &&
		expect_output numbers "../race-$racer" <"$TEST_SCRATCH/numbers" || return
	done
'

test_expect_success 'three clones that act at random end with the same tree and numbers' '
	new_peer dice &&
	for who in 0 1 2; do loam clone "$hub" ../dice-$who || return; done &&
	for roll in $(random_bytes 90 "${LOAM_TEST_SEED:-1}" | od -A n -t u1); do
		cd "$top/dice-$((roll % 3))" &&
		case $((roll / 3 % 4)) in
		0) loam pull ;;
		1) loam push || test $? = 1 ;;
		*) test_tick && echo "$LOAM_DATE" >>"file-$((roll % 3))" && loam commit -m "$roll" ;;
		esac || return
	done &&
	for who in 0 1 2; do
		loam -C "$top/dice-$who" pull && loam -C "$top/dice-$who" push || return
	done &&
	numbers "$hub" >"$TEST_SCRATCH/numbers" &&
	record_files end "$top/dice-2" &&
	for who in 0 1 2; do
		loam -C "$top/dice-$who" pull &&
		expect_output numbers "$top/dice-$who" <"$TEST_SCRATCH/numbers" &&
		expect_files end "$top/dice-$who" || return
	done
'

test_expect_success 'a git history keeps its ids through a clone, lazy or not' '
	new_hub bridge &&
	git -C "$colleague" tag -a -m Release v1 &&
	git -C "$colleague" tag tree HEAD^{tree} &&
	git -C "$colleague" notes add -m Note &&
	git -C "$colleague" branch side HEAD^ &&
	git -C "$colleague" push -q origin "refs/*:refs/*" ":refs/remotes/origin/main" &&
	git -C "$hub" for-each-ref refs/heads refs/tags refs/notes >refs &&
	loam import --bare "$hub" imported &&
	for way in --bare --lazy; do
		loam clone --bare $way imported "copy$way" &&
		loam -C "copy$way" export "../out$way.git" &&
		expect_output git -C "out$way.git" for-each-ref <refs || return
	done
'

test_done
