#!/bin/sh
test_description='a command that is cut off while it writes files is finished by the next'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

# expect_outcome CODE: the files are all old or all new, as far as the exit code promises.
# Sets `outcome` to which.
expect_outcome() {
	for outcome in old new; do
		expect_files $outcome >/dev/null && break
	done
	expect_files "$outcome" &&
		test "$1:$outcome" != 0:old &&
		loam fsck
}

# The very next command is a commit, which must take the user's own edit and nothing else.
check_switch() {
	timeout 60 loam commit -m mine &&
		expect_outcome "$1" &&
		case $outcome in
		old) desk=main untouched=side ;;
		new) desk=side untouched=main ;;
		esac &&
		expect_line "$(loam id "$desk-tip")" loam id "$desk^" &&
		expect_line "$(loam id "$untouched-tip")" loam id "$untouched" &&
		loam diff --text "$desk^" "$desk" >"$TEST_SCRATCH/diff" &&
		expect_line '+++ b/mine' grep -e '^+++' "$TEST_SCRATCH/diff" &&
		loam status --exit-code
}

check_merge() {
	timeout 60 loam status >/dev/null &&
		expect_outcome "$1" &&
		case $outcome in
		old) expect_line "$(loam id main-tip)" loam id @ ;;
		new) expect_line "$(loam id side-tip)" loam id @^2 ;;
		esac &&
		expect_json '.changes[].path' loam status --json <<-EOF
			mine
		EOF
}

check_restore() {
	timeout 60 loam status >/dev/null &&
		expect_outcome "$1" &&
		if test "$outcome" = new; then
			loam undo && expect_files old
		fi
}

# rehearse LOAM-ARGUMENT...: notes the files before and after an undisturbed run.
rehearse() {
	fresh_copy desks &&
		record_files old &&
		loam "$@" &&
		record_files new &&
		! expect_files old >/dev/null
}

test_expect_success 'set up two desks that differ in every way, and an uncommitted edit' '
	new_repo desks &&
	for name in changed deleted mine script becomes-directory becomes-file/inner; do
		write_lines $name "$name" || return 1
	done &&
	commit_all first &&
	loam desk new side &&
	rm -r deleted becomes-directory becomes-file &&
	for name in changed added becomes-directory/inner becomes-file; do
		write_lines $name "$name on the side" || return 1
	done &&
	chmod +x script &&
	ln -s changed link &&
	commit_all side &&
	loam label side-tip &&
	loam switch main &&
	write_lines only-main text &&
	commit_all main &&
	loam label main-tip &&
	echo "not committed" >>mine
'

test_expect_success 'kill at the calls of a switch' '
	rehearse switch side &&
	sweep kill desks check_switch switch side
'

test_expect_success 'kill at the calls of a restore keeps the overwritten edit' '
	rehearse restore mine &&
	sweep kill desks check_restore restore mine
'

test_expect_success EXPENSIVE 'kill at each call of a merge' '
	rehearse merge side &&
	sweep kill desks check_merge merge side
'

export sweep_stride=3
for fault in error full; do
	test_expect_success EXPENSIVE "$fault at every third call of a switch" '
		rehearse switch side &&
		sweep $fault desks check_switch switch side
	'

	test_expect_success EXPENSIVE "$fault at every third call of a merge" '
		rehearse merge side &&
		sweep $fault desks check_merge merge side
	'

	test_expect_success EXPENSIVE "$fault at every third call of a restore" '
		rehearse restore mine &&
		sweep $fault desks check_restore restore mine
	'
done

test_done
