#!/bin/sh
test_description='fsck, and reading damaged packs'
. "$(dirname "$0")/test-lib.sh"

largest_pack() {
	find .loam -name '*.pack' -printf '%s %p\n' | sort -n | tail -n 1 | cut -d ' ' -f 2
}

# Each flip must be found, and until it is mended `cat` is either right or exits 5.
flip_through() {
	size=$(wc -c <"$1")
	for offset in $(seq 0 $((size / 12 + 1)) $((size - 1))) $((size - 1)); do
		flip_byte "$1" "$offset" &&
			test_expect_code 5 loam fsck || return
		loam cat @:dir/text >"$TEST_SCRATCH/read"
		case $? in
		0) cmp dir/text "$TEST_SCRATCH/read" || return ;;
		5) ;;
		*) return 1 ;;
		esac
		flip_byte "$1" "$offset" || return
	done
}

test_expect_success 'a sound repository' '
	new_repo repo &&
	loam fsck &&
	mkdir dir && seq 300 >dir/text && commit_all first &&
	loam label v1 -m Note &&
	loam desk new side && write_lines other side && commit_all side &&
	write_lines other draft && loam snapshot &&
	expect_json "[.ok, .faults, .commits]" loam fsck --json <<-EOF
	[true,0,2]
	EOF
'

test_expect_success 'a flipped byte anywhere in a pack is exit 5, and never wrong content' '
	flip_through "$(largest_pack)" &&
	loam fsck
'

test_expect_success 'the file and revision are named, and the rest stays readable' '
	random_bytes 600000 1 >dir/large && commit_all large &&
	write_lines other later && commit_all later &&
	pack=$(largest_pack) &&
	flip_byte "$pack" 300000 &&
	test_expect_code 5 loam fsck >"$TEST_SCRATCH/faults" &&
	grep -F "damaged: side@3:dir/large: " "$TEST_SCRATCH/faults" &&
	expect_error_with "@:dir/large" 5 loam cat @:dir/large >"$TEST_SCRATCH/read" &&
	cmp -n "$(wc -c <"$TEST_SCRATCH/read")" "$TEST_SCRATCH/read" dir/large &&
	expect_line later loam cat @:other &&
	flip_byte "$pack" 300000
'

test_expect_success 'a lost pack' '
	mv "$pack" "$TEST_SCRATCH/pack" &&
	test_expect_code 5 loam fsck &&
	mv "$TEST_SCRATCH/pack" "$pack" &&
	loam fsck
'

test_expect_success 'a torn head is mended by the next command that can write' '
	: >.loam/head && chmod a-w .loam/head &&
	test_expect_code 5 unprivileged loam fsck &&
	chmod u+w .loam/head && loam status && test -s .loam/head &&
	loam fsck
'

test_expect_success '--repair mends a file from the working directory' '
	new_repo alone && random_bytes 600000 2 >large && seq 300 >text && commit_all first &&
	loam label v1 && flip_byte "$(largest_pack)" 300000 &&
	expect_error_with "restored" 0 loam fsck --repair &&
	loam fsck && loam cat v1:large | cmp - large &&
	ls .loam/packs/*.damaged && loam gc && ! ls .loam/packs/*.damaged
'

# Only the hub has the first version, and only this repository the delta on it.
test_expect_success '--repair mends from a remote, and keeps what rests on the lost object' '
	new_repo shared && random_bytes 100000 3 >file && cp file ../first && commit_all first &&
	loam init --bare ../hub && loam remote add origin ../hub && loam push &&
	echo more >>file && cp file ../second && commit_all second && rm file && commit_all gone &&
	flip_byte "$(largest_pack)" 50000 && mv ../hub ../away &&
	expect_error_with "cannot mend from origin" 5 loam fsck --repair &&
	mv ../away ../hub && loam fsck --repair &&
	loam cat @1:file | cmp - ../first && loam cat @2:file | cmp - ../second
'

test_expect_success '--repair stores a file whole when its base is lost for good' '
	new_repo orphan && random_bytes 100000 4 >file && commit_all first &&
	echo more >>file && commit_all second && flip_byte "$(largest_pack)" 50000 &&
	test_expect_code 5 loam fsck --repair >"$TEST_SCRATCH/faults" &&
	grep "main@1:file" "$TEST_SCRATCH/faults" && ! grep "main@2" "$TEST_SCRATCH/faults" &&
	loam cat @2:file | cmp - file
'

test_expect_success '--repair brings back all of history from a store' '
	new_repo stored && seq 1000 >text && commit_all first && seq 2000 >text && commit_all second &&
	loam remote add origin "store+file://$TEST_SCRATCH/store" --plain && loam push && loam gc &&
	truncate -s 100 "$(largest_pack)" && rm text &&
	loam fsck --repair && seq 1000 >../wanted && loam cat @1:text | cmp - ../wanted
'

test_expect_success 'a damaged repository is not taken for something else' '
	echo garbage >.loam/format &&
	expect_error_with "format" 5 loam clone . ../of-damaged
'

test_done
