#!/bin/sh
test_description='a sealed commit and the erasing of a key, cut off at any call'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"
. "$TEST_DIRECTORY/lib-classes.sh"

check_commit() {
	expect_sealed secrets/db.json && grep hunter3 secrets/db.json && loam fsck &&
		{ loam commit -m Again || test $? = 1; } &&
		loam cat main:secrets/db.json | cmp - secrets/db.json && expect_sealed secrets/db.json
}

# Either the key and its files are there, or neither is; and they never count as deleted.
check_erase() {
	test_expect_code 1 loam commit -m nothing && loam fsck || return
	if test -n "$(loam key)"; then
		test "$1" != 0 && grep hunter2 secrets/db.json && loam key erase --yes secret || return
	fi
	expect_missing secrets/db.json && loam key import "$TEST_SCRATCH/key"
}

test_expect_success EXPENSIVE 'setup' '
	loam key new secret && loam key export secret >"$TEST_SCRATCH/key" && new_vault clean &&
	cp -a . "$SHARNESS_TRASH_DIRECTORY/committed" &&
	sed -i s/hunter2/hunter3/ secrets/db.json && cp -a . "$SHARNESS_TRASH_DIRECTORY/edited"
'

for kind in kill error; do
	test_expect_success EXPENSIVE "$kind: a commit leaves nothing in the clear" '
		sweep "$kind" edited check_commit commit -m Change
	'

	test_expect_success EXPENSIVE "$kind: erasing can be finished, and deletes nothing from the desk" '
		sweep "$kind" committed check_erase key erase --yes secret &&
		loam key import "$TEST_SCRATCH/key"
	'
done

test_done
