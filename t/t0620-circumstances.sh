#!/bin/sh
test_description='a full disk, a read-only or foreign repository, Ctrl-C, and a clock that jumps back'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'set up' '
	new_repo repo && seq 100 >file && commit_all first && echo more >>file && commit_all second
'

test_expect_success 'a read-only repository can be read, and refuses a change' '
	cp -R ../repo ../frozen && chmod -R a-w ../frozen && test_when_finished "chmod -R u+w ../frozen" &&
	for question in status log "diff @1 @2" "blame file" "grep more" fsck ops "track file"; do
		unprivileged loam -C ../frozen $question || return 1
	done &&
	expect_error_with "Permission denied" 3 unprivileged loam -C ../frozen label v1 &&
	expect_error_with "Permission denied" 3 unprivileged loam -C ../frozen gc
'

test_expect_success ROOT "so can another user's" '
	cp -R ../repo ../theirs && chown -R nobody ../theirs &&
	unprivileged loam -C ../theirs status --exit-code &&
	expect_error_with "Permission denied" 3 unprivileged loam -C ../theirs label v1
'

test_expect_success 'a copy by cp -r has no change, and goes its own way' '
	cp -r ../repo ../copy && loam -C ../copy status --exit-code &&
	echo copy >>../copy/file && loam -C ../copy commit -m copy && echo own >other && commit_all own &&
	loam remote add copy ../copy && loam fetch copy && loam merge copy/main &&
	tail -n 1 file | grep copy && loam fsck && loam -C ../copy fsck
'

test_expect_success 'revisions keep their order when the clock jumps back' '
	echo past >file && LOAM_DATE=2001-01-01T00:00:00Z loam commit -m past && loam fsck &&
	expect_line "$(loam id @)" loam id @2021-01-01 &&
	expect_line "$(loam id @1)" loam id @2020-01-01T00:01:30Z
'

test_expect_success 'an edit is seen although its time is set back to what it was' '
	touch -d 2001-01-01 file && loam status --exit-code && loam status --exit-code &&
	echo PAST >file && touch -d 2001-01-01 file && test_expect_code 1 loam status --exit-code &&
	loam restore file
'

test_expect_success 'Ctrl-C in the middle of a write changes nothing, and the next one clears up' '
	before=$(loam id @) && mkfifo ../pipe &&
	{ env --default-signal=INT loam put main:large <../pipe & } && writer=$! &&
	exec 7>../pipe && random_bytes 5000000 1 >&7 && ls .loam/packs/tmp-* &&
	kill -INT $writer && test_expect_code 130 wait $writer && exec 7>&- &&
	expect_line "$before" loam id @ && loam fsck && loam label after && ! ls .loam/packs/tmp-*
'

mkdir "$TEST_SCRATCH/small"
if mount -t tmpfs -o size=2m tmpfs "$TEST_SCRATCH/small" 2>/dev/null; then
	test_set_prereq SMALL_DISK
fi

test_expect_success SMALL_DISK 'a disk that is really full loses nothing, and gets its room back' '
	test_when_finished "cd \"$SHARNESS_TRASH_DIRECTORY\" && umount \"$TEST_SCRATCH/small\"" &&
	cd "$TEST_SCRATCH/small" && loam init && echo text >file && commit_all first &&
	random_bytes 1300000 1 >large && record_files full &&
	expect_error_with "No space left" 3 loam commit -m large && ! ls .loam/packs/tmp-* &&
	expect_files full && loam fsck &&
	{ cat /dev/zero >.loam/filler || :; } && loam log && loam status &&
	expect_error_with "No space left" 3 loam rm large && expect_files full &&
	rm .loam/filler && truncate -s 300000 large && loam commit -m smaller && loam fsck
'

test_done
