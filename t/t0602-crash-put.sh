#!/bin/sh
test_description='a write with no working directory that is killed, or whose I/O fails, lands once'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

# check_write CODE: the exit code told the truth, and the same again lands once.
check_write() {
	: "${new:?}"
	loam fsck &&
		case $1:$(loam cat main:log) in
		0:"$new" | 137:"$new" | 137:ab | 3:ab) ;;
		*) loam cat main:log && false ;;
		esac &&
		expect_line main@3 again &&
		test "$(loam cat main:log)" = "$new"
}

test_expect_success 'set-up' '
	loam init --bare hub &&
	printf a | loam -C hub put main:log &&
	T=$(loam -C hub txn start) &&
	printf t | loam -C hub put -a "$T:log" &&
	printf b | loam -C hub put -a main:log &&
	printf c >more
'

for fault in kill error; do
	test_expect_success "$fault at the calls of an append" '
		new=abc &&
		again() { loam put -a --request r main:log ../more; } &&
		sweep $fault hub check_write put -a --request r main:log ../more
	'

	test_expect_success "$fault at the calls of a transaction that lands" '
		new=abt &&
		again() { loam txn commit "$T"; } &&
		sweep $fault hub check_write txn commit "$T"
	'
done

test_done
