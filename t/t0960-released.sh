#!/bin/sh
test_description='what a released loam stored opens whole'
. "$(dirname "$0")/test-lib.sh"

export describe="$TEST_DIRECTORY/released/describe"

unpack() {
	cd "$SHARNESS_TRASH_DIRECTORY" && mkdir -p "$format" && cd "$format" &&
		tar --no-same-owner -xf "$samples/$1.tar.xz"
}

# in_pool 'COMMAND LINE': runs it with the disks at the paths that the pool knows.
in_pool() {
	unshare --map-root-user --mount sh -ec "mount --bind . /mnt; cd /mnt/pooled; $1"
}

for samples in "$TEST_DIRECTORY"/released/[0-9]*; do
	format=${samples##*/}
	LOAM_KEY=$(cat "$samples/key")
	export LOAM_KEY

	test_expect_success "format $format: a repository has its history, git ids and snapshots" '
		unpack plain && expect_output "$describe" plain <"$samples/expected" &&
		cd plain && loam fsck && expect_no_output loam diff &&
		expect_line "$(loam id main@1)" loam id "$(cat "$samples/git-id")" &&
		expect_error_with purged 3 loam cat v1:leak &&
		loam undo && expect_line "never committed" cat numbers.txt
	'

	test_expect_success "format $format: it takes a commit, and gc" '
		commit_all more && loam gc --max && loam fsck &&
		expect_line "never committed" loam cat main@5:numbers.txt
	'

	test_expect_success "format $format: a pool is whole, also without its first disk" '
		unpack pooled &&
		expect_output in_pool "loam -C a fsck >&2; \"\$describe\" a" <"$samples/expected" &&
		in_pool "rm -r a; loam pool recover b new; loam -C new fsck" &&
		expect_output in_pool "\"\$describe\" new" <"$samples/expected"
	'

	test_expect_success "format $format: an encrypted store clones, and takes a push" '
		unpack store && loam clone "store+file://$PWD/store" clone &&
		expect_output "$describe" clone <"$samples/expected" &&
		cd clone && loam fsck && write_lines new text && commit_all more && loam push &&
		expect_line text loam -R "store+file://${PWD%/*}/store" cat main@5:new
	'
done

test_done
