#!/bin/sh
test_description='every command that writes, under every kind of fault

The heavy run tries a sample of the calls. LOAM_TEST_STRIDE=1 tries them all, and LOAM_TEST_FAULTS
and LOAM_TEST_COMMANDS, a pattern for grep, narrow that.'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

# Remotes know their paths, so the templates are made where their copies will be.
site=$(pwd -P)/copy

# Each line is a template, and then a command that is run in its repository `a`.
commands='edited commit -m next
edited commit --amend -m again
edited snapshot
edited add built.o
edited rm --keep kept
edited rm notes
edited mv dir moved
edited cp notes copied
edited restore .
edited track -t 1 notes
edited undo notes
edited undo
edited desk new third
edited switch side
edited switch --park side
edited desk rm side
edited desk mv side aside
edited label v2 -m Second
edited label -d v1
edited put side:new kept
edited mv side:kept side:renamed
edited merge main --into side
edited config user.name Changed
edited remote add other ../a.git
edited remote rm origin
edited token new ci
edited perm allow read public main
edited fetch
edited push origin side
edited gc --expire now
edited purge secret
edited export ../new.git
edited import ../a.git ../new
edited clone ../hub ../new
edited init ../new
clean merge side
clean pick side
clean revert @
clean rebase side
clean pull
clean only set dir
clean bisect start @ @1
conflicted resolve --theirs notes
conflicted merge --abort
undone redo
behind update'

describe() (
	cd "$site/a" && loam status >"$TEST_SCRATCH/status" 2>/dev/null || exit
	grep -v ^Against "$TEST_SCRATCH/status"
	describe_files && cat .loam/config.yaml && loam desk --json && loam label && loam remote &&
		loam perm && loam token | cut -c 1-2 && loam -C ../hub desk --json || exit
	loam cat @1:secret 2>/dev/null
	if test -e ../new.git; then
		git -C ../new.git for-each-ref 2>/dev/null
	fi
	if test -e ../new/.loam/format; then
		loam -C ../new status >/dev/null 2>&1
		loam -C ../new log --oneline 2>&1
		describe_files ../new
	fi
)

is_state() {
	cmp -s "$TEST_SCRATCH/$1" "$TEST_SCRATCH/now"
}

# These make something step by step, and leave the repository that they run in as it was.
works_in_steps() {
	case $words in
	export* | import* | clone*) ;;
	*) false ;;
	esac
}

# check_outcome EXIT-CODE
check_outcome() {
	rm -rf "$TMPDIR"/loam-attic-*
	loam -C a fsck && describe >"$TEST_SCRATCH/now" || return
	is_state new && return
	if test "$1" = 0 || ! { is_state old || works_in_steps; }; then
		test_cmp "$TEST_SCRATCH/$(test "$1" = 0 && echo new || echo old)" "$TEST_SCRATCH/now"
		return
	fi
	# shellcheck disable=SC2086 # it is several words
	loam -C a $words && describe >"$TEST_SCRATCH/now" && loam -C a fsck &&
		test_cmp "$TEST_SCRATCH/new" "$TEST_SCRATCH/now"
}

# learn_outcome TEMPLATE: records the states before and after the command in $words.
learn_outcome() {
	fresh_copy "$1" && describe >"$TEST_SCRATCH/old" || return
	# shellcheck disable=SC2086
	fresh_copy "$1" && loam -C a $words >/dev/null 2>&1 && describe >"$TEST_SCRATCH/new"
}

# lose_power_after TEMPLATE SEED: the command succeeds, and then the power fails.
lose_power_after() {
	# shellcheck disable=SC2086
	fresh_copy "$1" && LOAM_FAULT=power:0 LOAM_FAULT_SEED=$2 loam-faulty -C a $words >/dev/null &&
		check_outcome 0
}

# sweep_sample FAULT TEMPLATE: each command starts at another call, and allocations are many.
sweep_sample() (
	sweep_stride=${LOAM_TEST_STRIDE:-$(test "$1" = error && echo 173 || echo 47)}
	if test "$1" = memory; then
		sweep_stride=$((sweep_stride * 13))
	fi
	sweep_start=$((number % sweep_stride % 23 + 1))
	# shellcheck disable=SC2086
	sweep "$1" "$2" check_outcome -C a $words
)

keep_template() {
	cp -a "$site" "$SHARNESS_TRASH_DIRECTORY/$1"
}

test_expect_success 'set up' '
	mkdir copy && loam init copy/a && cd copy/a && loam config user.name Test &&
	echo "*.o" >.loamignore && seq 20 >notes && echo kept >kept && echo hunter2 >secret &&
	write_lines dir/one 1 && ln -s one dir/link && commit_all first && loam label v1 &&
	rm secret && commit_all second &&
	loam init --bare ../hub && loam remote add origin "$site/hub" && loam push &&
	echo remote | loam -C ../hub put main:remote &&
	loam desk new side && sed -i 20s/0/X/ notes && write_lines dir/two 2 && commit_all side &&
	loam switch main && sed -i 10s/0/X/ notes && commit_all third &&
	loam export ../a.git && keep_template clean &&
	sed -i 1s/1/edited/ notes && echo new >new && echo object >built.o && keep_template edited &&
	loam commit -m fourth && loam undo && keep_template undone &&
	fresh_copy clean && cd a && echo put | loam put main:dir/one && keep_template behind &&
	fresh_copy clean && cd a && sed -i 20s/0/Y/ notes && commit_all rival &&
	test_expect_code 1 loam merge side && keep_template conflicted
'

test_expect_success 'a commit outlives a loss of power just after it' '
	words="commit -m next" && learn_outcome edited && ! cmp "$TEST_SCRATCH/old" "$TEST_SCRATCH/new" &&
	for seed in 0 1 2 3; do
		lose_power_after edited $seed || return 1
	done
'

# After gc no packs are merged, which would sync their directory again.
test_expect_success 'it does not if the pack or its name is not synced' '
	fresh_copy edited && loam -C a gc && keep_template packed && lose_power_after packed 0 &&
	for sync in 1 2; do
		! (export LOAM_SKIP_SYNC=$sync && lose_power_after packed 0) >"$TEST_SCRATCH/said" 2>&1 &&
		grep "skipped a sync" "$TEST_SCRATCH/said" &&
		grep -E "damaged|missing" "$TEST_SCRATCH/said" || return 1
	done
'

test_expect_success 'a new repository can be finished after a loss of power at any call' '
	words="init ../new" && learn_outcome clean && sweep power clean check_outcome -C a $words
'

number=0
while read -r start words; do
	number=$((number + 1))
	export start words
	test_expect_success EXPENSIVE,!SANITIZED "$words" '
		learn_outcome "$start" && lose_power_after "$start" 0 &&
		lose_power_after "$start" "$number" &&
		for kind in ${LOAM_TEST_FAULTS:-kill power error full short memory}; do
			sweep_sample "$kind" "$start" || return 1
		done
	' </dev/null
done <<EOF
$(echo "$commands" | grep -e "${LOAM_TEST_COMMANDS:-.}")
EOF

if test -f "$TEST_SCRATCH/fault-points"; then
	cut -d ' ' -f 1 "$TEST_SCRATCH/fault-points" | sort | uniq -c | sed 's/^ */# fault points: /'
fi

test_done
