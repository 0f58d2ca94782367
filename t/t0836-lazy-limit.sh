#!/bin/sh
test_description='a lazy clone keeps to its size limit and expiry, and drops no only copy'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-store.sh"

# offline COMMAND...: runs it while the hub is away.
offline() {
	mv "$hub" "$hub.away" || return
	"$@"
	offline_status=$?
	mv "$hub.away" "$hub" && return $offline_status
}

# held: the files of revision 3 that can be read without the hub, on one line.
held() {
	for name in small medium large; do
		if offline loam cat "@3:$name" >/dev/null 2>&1; then echo "$name"; fi
	done | xargs
}

read_old() {
	for name; do
		loam cat "@3:$name" | cmp - "$TEST_SCRATCH/$name" || return
	done
}

lazy_clone() {
	cd "$top" && loam clone --lazy "$hub" "$1" && cd "$1" && read_old small medium large
}

count_dropped() {
	loam gc --json "$@" | jq .dropped
}

expect_all_kept() {
	expect_line 0 count_dropped 2>"$TEST_SCRATCH/notice" && grep "only copies" "$TEST_SCRATCH/notice"
}

test_expect_success 'within the limits, nothing goes' '
	new_peer author &&
	random_bytes 20000 1 >small &&
	random_bytes 200000 2 >medium &&
	random_bytes 900000 3 >large &&
	cp small medium large "$TEST_SCRATCH" &&
	commit_all old &&
	rm small large &&
	echo more >>medium &&
	publish doc/notes.txt two &&
	lazy_clone sized &&
	expect_line 0 count_dropped &&
	expect_line "small medium large" held
'

test_expect_success 'the cheapest go first, and come back when they are read' '
	loam config lazy.max-size 1110KB &&
	expect_line 1 count_dropped &&
	expect_line "medium large" held &&
	loam config lazy.max-size 910KB &&
	loam gc | grep "Dropped 1 object " &&
	expect_line large held &&
	loam config lazy.max-size 10MB &&
	read_old small medium large &&
	loam config lazy.max-size 500KB &&
	loam gc &&
	expect_line "small medium" held &&
	test "$(cat .loam/packs/*.pack | wc -c)" -lt 500000 &&
	loam fsck
'

test_expect_success 'what the working directory came from stays' '
	loam config lazy.max-size 0 &&
	loam gc &&
	expect_line "" held &&
	rm medium &&
	offline loam restore medium &&
	cmp medium ../author/medium &&
	offline loam fsck
'

test_expect_success 'unpushed and undone commits stay, though their delta bases go' '
	loam config lazy.max-size 10MB &&
	loam cat @3:large >mine &&
	echo mine >>mine &&
	cp mine "$TEST_SCRATCH/mine" &&
	commit_all mine &&
	rm mine &&
	commit_all gone &&
	loam cat @3:small >draft &&
	echo draft >>draft &&
	cp draft "$TEST_SCRATCH/draft" &&
	commit_all draft &&
	undone=$(loam id @) &&
	loam undo &&
	write_lines draft other &&
	commit_all other &&
	loam config lazy.max-size 0 &&
	test "$(count_dropped)" -gt 0 &&
	expect_line "" held &&
	offline loam cat @5:mine >"$TEST_SCRATCH/read" &&
	cmp "$TEST_SCRATCH/read" "$TEST_SCRATCH/mine" &&
	offline loam cat "$undone:draft" >"$TEST_SCRATCH/read" &&
	cmp "$TEST_SCRATCH/read" "$TEST_SCRATCH/draft" &&
	offline loam fsck
'

test_expect_success 'once pushed, they can go' '
	loam push &&
	test "$(count_dropped)" -gt 0 &&
	test_expect_code 3 offline loam cat @5:mine >/dev/null &&
	loam cat @5:mine | cmp - "$TEST_SCRATCH/mine" &&
	loam -C "$hub" fsck
'

test_expect_success 'an old file that the newest snapshot holds stays' '
	lazy_clone edited &&
	loam restore --from @3 small &&
	(cd ../author && loam pull && publish doc/notes.txt fetched) &&
	loam fetch &&
	loam config lazy.max-size 0 &&
	loam gc &&
	expect_line small held
'

test_expect_success 'files expire, and repacking does not make them young' '
	lazy_clone aged &&
	touch -d "60 days ago" .loam/packs/*.pack &&
	expect_line 0 count_dropped &&
	loam config lazy.expire 30d &&
	loam gc &&
	expect_line "" held &&
	read_old small &&
	expect_line 0 count_dropped &&
	touch -d "100 days ago" .loam/packs/*.pack &&
	loam config lazy.expire never &&
	expect_line 0 count_dropped &&
	read_old medium &&
	loam config lazy.expire 90d &&
	loam gc &&
	expect_line medium held
'

test_expect_success 'nothing goes while the remote is away, or has lost the history' '
	lazy_clone orphan &&
	loam config lazy.max-size 0 &&
	offline loam gc 2>"$TEST_SCRATCH/notice" &&
	grep "only copies" "$TEST_SCRATCH/notice" &&
	mv "$hub" "$hub.real" &&
	loam init --bare "$hub" &&
	loam gc 2>"$TEST_SCRATCH/notice" &&
	rm -r "$hub" &&
	mv "$hub.real" "$hub" &&
	grep "no longer has" "$TEST_SCRATCH/notice" &&
	expect_line "small medium large" held
'

test_expect_success 'a remote that has moved on will do' '
	(cd ../author && loam pull && publish doc/notes.txt three) &&
	loam gc &&
	expect_line "" held
'

test_expect_success 'fetch --complete brings all back, for good' '
	loam fetch --complete &&
	expect_line 0 count_dropped &&
	expect_line "small medium large" held &&
	loam fsck
'

test_expect_success 'a command that fetches past the limit makes room, with no gc' '
	lazy_clone automatic &&
	loam config lazy.max-size 0 && loam gc &&
	loam config lazy.max-size 1000KB &&
	read_old small large &&
	expect_line "small large" held &&
	read_old medium 2>"$TEST_SCRATCH/notice" &&
	expect_no_output cat "$TEST_SCRATCH/notice" &&
	expect_line "small medium" held &&
	test "$(cat .loam/packs/*.pack | wc -c)" -lt 1000000 &&
	loam status --exit-code &&
	loam fsck
'

test_expect_success 'it waits for no other command, and catches up at the next fetch' '
	loam config lazy.max-size 0 &&
	for lock in lock packs; do
		flock .loam/$lock loam cat @3:large | cmp - "$TEST_SCRATCH/large" &&
		held | grep large &&
		loam cat @2:doc/notes.txt &&
		expect_line "" held || return
	done
'

test_expect_success 'in a pool, files go from every disk, and the rest keep their copies' '
	lazy_clone pooled &&
	loam pool add ../disk && loam pool copies 2 &&
	test "$(du -sk ../disk | cut -f 1)" -gt 1000 &&
	loam config lazy.max-size 500KB &&
	loam gc &&
	read_old large &&
	expect_line "small medium" held &&
	test "$(du -sk ../disk | cut -f 1)" -lt 700 &&
	test "$(du -sk .loam | cut -f 1)" -lt 700 &&
	loam fsck &&
	cd .. && rm -r pooled && loam pool recover disk pooled && cd pooled &&
	expect_line "small medium" held &&
	read_old large
'

test_expect_success 'a remote that is lazy itself is not counted on, even for what it has' '
	lazy_clone middle &&
	loam clone --lazy "$PWD" ../outer && cd ../outer && read_old small &&
	loam config lazy.max-size 0 &&
	expect_all_kept &&
	rm -r ../middle &&
	read_old small
'

test_expect_success 'what the remote now withholds stays' '
	serve "$hub" &&
	LOAM_TOKEN=$(loam -C "$hub" token new bob) && export LOAM_TOKEN &&
	loam -C "$hub" perm allow read bob main &&
	cd "$top" && loam clone --lazy "$url" barred && cd barred && read_old small medium large &&
	loam -C "$hub" perm deny read bob main:small &&
	loam config lazy.max-size 0 &&
	test "$(count_dropped)" -gt 0 &&
	loam -C "$hub" token rm bob &&
	read_old small &&
	test_expect_code 3 loam cat @3:large
'

test_expect_success 'so does what it has purged' '
	lazy_clone survivor &&
	loam -C "$hub" purge small &&
	loam config lazy.max-size 0 &&
	loam gc 2>"$TEST_SCRATCH/notice" &&
	grep "only copies" "$TEST_SCRATCH/notice" &&
	expect_line small held
'

test_expect_success 'bad settings are refused' '
	expect_error_with "such as 30d" 2 loam config lazy.expire soon &&
	expect_error_with "such as 500KB" 2 loam config lazy.max-size lots
'

test_expect_success 'a store serves as the remote too' '
	new_store stored --plain &&
	publish doc/notes.txt two &&
	loam clone --lazy "$store" ../stored-clone &&
	cd ../stored-clone &&
	expect_line one loam cat @2:doc/notes.txt &&
	loam config lazy.max-size 0 &&
	expect_line 1 count_dropped &&
	expect_line one loam cat @2:doc/notes.txt
'

test_expect_success 'but not for what was purged from it' '
	loam config lazy.max-size 10MB &&
	(cd ../stored && publish secret hidden && rm secret && publish doc/notes.txt three) &&
	loam pull &&
	expect_line hidden loam cat @4:secret &&
	loam -R "$store" purge secret &&
	loam config lazy.max-size 0 &&
	loam gc &&
	expect_line hidden loam cat @4:secret
'

test_expect_success 'nor once it has lost the pack' '
	loam config lazy.max-size 10MB &&
	expect_line one loam cat @2:doc/notes.txt &&
	loam config lazy.max-size 0 &&
	rm "$stores"/stored/packs/* &&
	expect_all_kept &&
	expect_line one loam cat @2:doc/notes.txt
'

test_done
