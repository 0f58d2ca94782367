#!/bin/sh
test_description='lazy and narrow clones, and the global namespace'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

test_expect_success 'a lazy clone fetches the files that it checks out, together' '
	new_peer lazy &&
	random_bytes 3000000 1 >old-large &&
	commit_all large &&
	rm old-large &&
	random_bytes 600000 2 >doc/large &&
	for number in $(seq 30); do write_lines "src/$number.txt" "$number"; done &&
	publish src/main.c one &&
	serve --public "$hub" &&
	expect_requests 4 loam clone --lazy "$url" ../lazy-clone &&
	test "$bytes" -lt 700000 &&
	record_files head &&
	cd ../lazy-clone &&
	expect_files head &&
	expect_requests 0 loam log &&
	expect_requests 0 loam fsck &&
	expect_requests 0 loam gc
'

test_expect_success 'an old file comes when it is read, and only the part that is' '
	expect_requests 2 loam cat --range 2000000:10 @3:old-large &&
	test "$bytes" -lt 600000 &&
	expect_requests 0 loam cat --range 2000000:10 @3:old-large
'

test_expect_success 'a diff fetches its files together' '
	(cd ../lazy && sed -i s/$/x/ src/*.txt && publish src/main.c two) &&
	expect_requests 1 loam fetch &&
	expect_requests 1 loam diff main origin/main &&
	expect_requests 1 loam pull
'

test_expect_success 'offline, the error says what is absent and where it lives' '
	kill "$server" && wait "$server" &&
	expect_error_with "@3:old-large" 3 loam cat @3:old-large &&
	expect_error_with "origin ($url)" 3 loam cat @3:old-large &&
	expect_error_with lazy 3 loam remote rm origin &&
	serve_port=${url##*:} &&
	serve --public "$hub" &&
	unset serve_port
'

test_expect_success 'fetch --complete makes it an ordinary clone' '
	loam fetch --complete &&
	loam remote rm origin &&
	loam cat @3:old-large >"$TEST_SCRATCH/large" &&
	random_bytes 3000000 1 | cmp - "$TEST_SCRATCH/large" &&
	loam fsck
'

test_expect_success 'a narrow clone keeps the paths that it does not hold' '
	cd "$top" &&
	loam clone --lazy --only src "$hub" narrow &&
	cd narrow &&
	expect_line src ls &&
	loam status --exit-code &&
	write_lines src/main.c three &&
	commit_all narrow &&
	(cd ../lazy && write_lines doc/notes.txt wide && publish src/1.txt wide) &&
	loam pull &&
	expect_line src ls &&
	expect_line wide cat src/1.txt &&
	loam push &&
	expect_line wide loam -C "$hub" cat main:doc/notes.txt &&
	expect_line "$(loam -C "$hub" id @4:doc/large)" loam -C "$hub" id main:doc/large
'

test_expect_success 'so does a merge that stops at a conflict' '
	write_lines src/main.c ours &&
	commit_all ours &&
	(cd ../lazy && loam pull && write_lines doc/new.txt new && publish src/main.c theirs) &&
	test_expect_code 1 loam pull &&
	loam resolve --ours src/main.c &&
	loam commit &&
	expect_line new loam cat @:doc/new.txt &&
	expect_line src ls
'

test_expect_success 'paths that are not held are refused, with the cure' '
	expect_error_with "loam only add" 3 loam mv src/1.txt doc/1.txt &&
	expect_error_with "loam only add" 3 loam restore doc/notes.txt &&
	write_lines stray text &&
	expect_error_with "loam only add" 3 loam commit -m stray stray &&
	rm stray
'

test_expect_success 'the ignore files above a held path apply' '
	(cd ../lazy && publish .gitignore "*.o") &&
	loam pull &&
	write_lines src/main.o built &&
	loam status --exit-code &&
	rm src/main.o
'

test_expect_success 'it widens and narrows, and never drops an edit' '
	loam only add doc &&
	expect_line wide cat doc/notes.txt &&
	write_lines src/main.c edited &&
	expect_error_with uncommitted 3 loam only rm src &&
	loam restore src &&
	loam only rm src &&
	expect_line doc ls &&
	expect_line doc loam only &&
	loam undo &&
	expect_line ours cat src/main.c &&
	loam only all &&
	test -f settings.json &&
	loam status --exit-code
'

test_expect_success 'a revision that was not fetched is read on demand, once' '
	cd "$top" &&
	loam clone "$url" reader &&
	(cd lazy && random_bytes 2000000 3 >huge && publish doc/notes.txt later) &&
	cd reader &&
	next=$(loam -C "$hub" log --json -n 1 | jq .rev) &&
	expect_requests 5 expect_line later loam cat "origin/main@$next:doc/notes.txt" &&
	test "$bytes" -lt 10000 &&
	expect_requests 0 expect_line later loam cat "/~origin/main/$next/doc/notes.txt" &&
	expect_requests 0 expect_line one loam cat /~origin/main/2/doc/notes.txt &&
	expect_requests 1 expect_line later loam cat /~origin/main/head/doc/notes.txt &&
	loam diff main "origin/main@$next" -- doc | grep "^+later" &&
	test_expect_code 4 loam cat origin/main@99:doc/notes.txt &&
	loam fsck && loam gc && loam fsck
'

test_expect_success 'a command that writes fetches it for good' '
	loam merge "origin/main@$next" &&
	cmp huge ../lazy/huge &&
	loam fsck
'

test_expect_success '-R reads with no clone' '
	mkdir "$top/nowhere" &&
	cd "$top/nowhere" &&
	expect_line one loam -R "$url" cat main@2:doc/notes.txt &&
	expect_requests 0 expect_line one loam -R "$url" cat main@2:doc/notes.txt &&
	expect_requests 5 expect_line later loam -R "$url" cat main:doc/notes.txt &&
	test "$bytes" -lt 10000 &&
	(cd ../lazy && loam label v1 && loam push) &&
	for command in "log --json" "ls -r main" "show v1" "diff @1 @2" "id main:doc" desk label \
		"log --oneline -- doc" "id $(loam -C "$hub" id @1 | cut -c 1-9)"; do
		loam -C "$hub" $command >"$TEST_SCRATCH/there" &&
		expect_output loam -R "$url" $command <"$TEST_SCRATCH/there" || return
	done &&
	expect_error_with "clone --lazy" 2 loam -R "$url" commit -m no &&
	expect_error_with "clone --lazy" 3 loam -R "$url" label v2 &&
	expect_no_output ls -A
'

test_expect_success 'a long history is not read a commit at a time' '
	new_peer long &&
	for number in $(seq 60); do write_lines file "$number" && commit_all "$number" || return; done &&
	serve --public . &&
	expect_requests 27 loam -R "$url" log --oneline
'

test_done
