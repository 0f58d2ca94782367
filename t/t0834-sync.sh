#!/bin/sh
test_description='sync follows a desk as it moves'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

has_line() {
	grep -x -F -e "$2" "$1"
}

is_quiet() {
	: >"$served" && sleep 2 && test_must_be_empty "$served"
}

test_expect_success 'it merges each push, and keeps commits and edits' '
	new_peer upstream &&
	serve --public "$hub" &&
	loam clone "$url" ../follower &&
	log=$TEST_SCRATCH/sync.log &&
	write_lines ../follower/mine committed &&
	loam -C ../follower commit -m mine &&
	sed -i "s/: 1,/: 3,/" ../follower/settings.json &&
	{ loam -C ../follower sync origin/main </dev/null >"$log" 2>&1 3>&- 4>&- 5>&- & } &&
	cleanup "kill $!" &&
	publish settings.json "{" "  \"retries\": 1," "  \"timeout\": 30" "}" &&
	eventually grep 30 ../follower/settings.json &&
	expect_line "{\"retries\":3,\"timeout\":30}" jq -c . ../follower/settings.json &&
	expect_line committed loam -C ../follower cat @:mine &&
	expect_json ".changes[].path" loam -C ../follower status --json <<-EOF
	settings.json
	EOF
'

test_expect_success 'while nothing moves, it asks nothing' '
	eventually grep Merged "$log" &&
	{ is_quiet || is_quiet || is_quiet; }
'

test_expect_success 'a conflict pauses it until that is settled' '
	write_lines ../follower/doc/notes.txt ours &&
	loam -C ../follower commit -m ours &&
	publish doc/notes.txt theirs &&
	eventually grep "paused: .doc/notes.txt. conflicts" "$log" &&
	expect_line ours cat ../follower/doc/notes.txt &&
	test_expect_code 1 loam -C ../follower pull &&
	loam -C ../follower resolve --theirs doc/notes.txt &&
	loam -C ../follower commit &&
	publish file after &&
	eventually has_line ../follower/file after
'

test_expect_success 'it reconnects by itself' '
	kill -9 "$server" &&
	eventually grep reconnecting "$log" &&
	publish file back &&
	serve_port=${url##*:} &&
	serve --public "$hub" &&
	eventually has_line ../follower/file back
'

test_done
