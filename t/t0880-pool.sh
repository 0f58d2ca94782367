#!/bin/sh
test_description='a pool keeps each pack on several disks, and outlives any one of them'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

# A pool knows its paths, so the template is made where its copies will be.
site=$(pwd -P)/copy

fresh_pool() {
	fresh_copy template && cd a || return
}

pack_files() {
	find "$site" -name '*.pack'
}

# The distinct numbers of files that packs have.
copy_counts() {
	pack_files | sed 's,.*/,,' | sort | uniq -c | awk '{ print $1 }' | sort -u
}

describe_history() {
	loam id @3 && loam cat @1:big | cksum && loam cat @3:notes
}

has_history() {
	describe_history >"$TEST_SCRATCH/history" &&
		test_cmp "$SHARNESS_TRASH_DIRECTORY/history" "$TEST_SCRATCH/history"
}

add_note() {
	echo "$1" >>notes && commit_all "$1" >/dev/null
}

test_expect_success 'three disks hold two copies of each pack, and a head each' '
	mkdir copy && loam init copy/a && cd copy/a &&
	expect_line "There is no pool. '\''loam pool add DIR'\'' starts one." loam pool &&
	random_bytes 300000 1 >big && add_note one &&
	loam pool add ../b && loam pool add ../c && expect_line 1 copy_counts &&
	add_note two && loam pool copies 2 && add_note three &&
	loam config user.name Pooled &&
	expect_line 2 copy_counts &&
	for disk in b c; do
		for name in head format config.yaml packs/pool; do
			cmp ".loam/$name" "../$disk/$name" || return 1
		done
	done &&
	expect_json ".copies, .writable, .disks[].path" loam pool --json <<-EOF &&
	2
	true
	$site/a/.loam
	$site/b
	$site/c
	EOF
	loam fsck && describe_history >../../history && cp -a "$site" ../../template
'

test_expect_success 'without either further disk all can be read, and written once it is given up' '
	for disk in b c; do
		fresh_pool && rm -r "../$disk" && has_history && loam status &&
		echo more >>notes && loam status && loam diff &&
		expect_error_with "lacks its disk" 3 loam commit -m more &&
		test_expect_code 5 loam fsck &&
		loam pool rm "../$disk" && has_history && loam commit -m more &&
		expect_line 2 copy_counts && loam fsck || return 1
	done
'

test_expect_success 'the first disk is rebuilt from either other' '
	for disk in b c; do
		fresh_copy template && mv a ../lost && loam pool recover "$disk" new && cd new &&
		has_history && loam restore . && cmp big ../../lost/big && rm -r ../../lost &&
		expect_line Pooled loam config user.name &&
		add_note four && expect_line 2 copy_counts && loam fsck || return 1
	done
'

test_expect_success 'reads, clones and gc pass over damage, and --repair mends it' '
	for disk in a/.loam b c; do
		fresh_pool &&
		for pack in "$site/$disk"/packs/*.pack; do
			test ! -e "$pack" || flip_byte "$pack" 20 || return 1
		done &&
		flip_byte "$site/$disk/head" 3 &&
		has_history && loam clone . ../clone && cmp big ../clone/big && rm -r ../clone &&
		test_expect_code 5 loam fsck && loam fsck --repair && loam fsck || return 1
	done &&
	flip_byte "$(pack_files | head -n 1)" 20 && loam gc && loam fsck && has_history
'

test_expect_success 'a missing or cut copy is restored' '
	fresh_pool && rm "$(pack_files | head -n 1)" && has_history &&
	test_expect_code 5 loam fsck >../out && grep "has 1 of its 2 copies" ../out &&
	expect_error_with "restored 1 copy" 0 loam fsck --repair &&
	truncate -s 50 "$(pack_files | head -n 1)" && has_history &&
	expect_error_with "restored 1 copy" 0 loam fsck --repair
'

test_expect_success 'two damaged copies make a sound one, unless the damage is in one place' '
	fresh_pool && set -- $(find .. -name "*.pack" -size +200k) && test $# = 2 &&
	flip_byte "$1" 20 && flip_byte "$2" 299000 && has_history &&
	loam fsck --repair && cmp "$1" "$2" &&
	flip_byte "$1" 20 && flip_byte "$2" 20 &&
	test_expect_code 5 loam fsck --repair &&
	test_expect_code 5 loam pool rm ../b && test -f ../b/head
'

test_expect_success 'merging and gc delete old packs from every disk' '
	fresh_pool &&
	for round in $(test_seq 1 12); do add_note "$round" || return 1; done &&
	test "$(pack_files | wc -l)" -lt 24 && expect_line 2 copy_counts &&
	loam gc && test "$(pack_files | wc -l)" = 4 && loam fsck
'

test_expect_success 'purge erases a file from every disk' '
	fresh_pool && loam rm big && commit_all removed && loam purge big &&
	expect_no_output find "$site" -type f -size +200k &&
	expect_line 2 copy_counts && loam fsck
'

test_expect_success 'rm moves the packs off, down to no pool' '
	fresh_pool && loam pool rm ../b && expect_no_output ls -A ../b &&
	expect_line 2 copy_counts &&
	expect_error_with "too few disks" 3 loam pool rm ../c &&
	loam pool copies 1 && expect_line 1 copy_counts && loam pool rm ../c &&
	expect_no_output ls -A ../c && expect_missing .loam/packs/pool && has_history && loam fsck
'

test_expect_success 'an alien disk is refused, and left alone' '
	fresh_pool && loam init ../other && loam -C ../other pool add "$site/theirs" &&
	expect_error_with alien 3 loam pool add ../theirs &&
	rm -r ../b && cp -a ../theirs ../b && has_history &&
	expect_error_with alien 3 loam gc &&
	loam pool rm ../b && diff -r ../theirs ../b
'

test_expect_success 'bad requests change nothing' '
	fresh_pool && write_lines ../full/file text && loam pool >../before &&
	expect_error_with "not empty" 3 loam pool add ../full &&
	expect_error_with "inside the repository" 3 loam pool add disk && expect_missing disk &&
	expect_error_with "in the pool already" 3 loam pool add ../b/ &&
	expect_error_with "not a disk" 3 loam pool rm ../full &&
	expect_error_with "repository itself" 3 loam pool rm .loam &&
	expect_error_with "as many disks" 3 loam pool copies 4 &&
	test_expect_code 2 loam pool copies 0 &&
	expect_error_with "not a disk" 3 loam pool recover ../full ../new &&
	expect_error_with "still belongs" 3 loam pool recover ../b ../new &&
	expect_output loam pool <../before
'

test_expect_success 'a copy at another path only reads, and a moved repository takes the pool over' '
	fresh_pool && cp -a ../a ../twin && add_note four && loam gc && cd ../twin &&
	expect_output loam cat @4:notes <../a/notes &&
	cksum ../[bc]/head ../[bc]/packs/* >../before &&
	expect_error_with "may only read" 3 loam label v1 &&
	expect_error_with "may only read" 3 loam gc &&
	expect_error_with "may only read" 3 loam pool copies 1 &&
	expect_output cksum ../[bc]/head ../[bc]/packs/* <../before &&
	mv ../a ../moved && expect_error_with "older than the pool" 3 loam pool recover ../b . &&
	cd ../moved && loam pool recover ../b . && add_note five && loam fsck
'

test_expect_success 'a bare repository is recovered as one' '
	fresh_copy template && loam init --bare bare && loam -C bare pool add "$site/d" &&
	loam -C bare pool copies 2 && echo text | loam -C bare put main:file &&
	rm -r bare && loam pool recover d bare && expect_line text loam -C bare cat main:file
'

# After a fault and one more write, the first disk can go.
outlives_first_disk() {
	if test "$1" != 0; then loam -C a label after; fi &&
		rm -r a && loam pool recover c a && cd a && has_history && loam fsck
}

has_label() {
	outlives_first_disk "$1" && { test "$1" != 0 || loam id v1; }
}

is_repairable() {
	cd a && has_history && loam fsck --repair
}

for fault in kill error; do
	test_expect_success "a write survives each $fault" '
		sweep "$fault" template has_label -C a label v1
	'

	test_expect_success EXPENSIVE "gc and changes of the pool survive each $fault" '
		sweep_stride=3 && test_when_finished "unset sweep_stride" &&
		sweep "$fault" template outlives_first_disk -C a gc &&
		sweep "$fault" template is_repairable -C a pool rm ../b &&
		sweep "$fault" template is_repairable -C a pool add ../d
	'
done

test_done
