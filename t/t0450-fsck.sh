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

test_expect_success 'a torn head is reported, and the next change mends it' '
	: >.loam/head &&
	test_expect_code 5 loam fsck &&
	loam label mended &&
	loam fsck
'

test_done
