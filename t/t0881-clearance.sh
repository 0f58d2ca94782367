#!/bin/sh
test_description='a class is stored only on the disks that are cleared for it'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

site=$(pwd -P)/copy

fresh_pool() {
	fresh_copy template && cd a || return
}

# holds DISK CLASS: whether it has the header of a file in that class.
holds() {
	find "$site/$1" -name '*.pack' -exec cat {} + | tr '\n' . |
		LC_ALL=C grep -aq "LOAMSEAL.\{10\}$2"
}

lacks() {
	! holds "$@"
}

# The large sealed file is 600 KB, and all the rest about a chunk of it.
is_small() {
	test "$(find "$site/$1" -name '*.pack' -exec cat {} + | wc -c)" -lt 45000
}

is_sorted() {
	holds b red && lacks b blue && holds c blue && lacks c red && is_small c &&
		lacks d red && lacks d blue && is_small d && loam fsck
}

# Random bytes keep the groups from being compressed, which would hide the headers.
change_all() {
	random_bytes 600000 "$1" >red/big && random_bytes 2500 "$1" >blue/small && echo "$1" >plain
}

test_expect_success 'packs from before the pool are split by class' '
	loam key new red && loam key new blue &&
	mkdir copy && loam init copy/a && cd copy/a && mkdir red blue &&
	write_lines .loam.yaml classes: "  red: [red]" "  blue: [blue]" &&
	change_all 1 && commit_all first &&
	loam pool add ../b --clearance red && loam pool add ../d &&
	expect_error_with "2 copies of the class" 3 loam pool copies 2 &&
	loam pool add ../c --clearance green,blue && loam pool copies 2 && is_sorted &&
	expect_json ".disks[].clearance | tostring" loam pool --json <<-EOF &&
	null
	["red"]
	[]
	["green","blue"]
	EOF
	cp -a "$site" ../../template
'

test_expect_success 'commits, snapshots, merged packs and gc keep to it' '
	fresh_pool && change_all 2 && loam snapshot && is_sorted &&
	for n in 3 4 5 6 7 8 9 10 11 12; do
		random_bytes 2500 $n | tee red/small >blue/small && commit_all $n >/dev/null || return 1
	done &&
	holds b red && lacks b blue && lacks c red && lacks d red && lacks d blue &&
	loam gc --expire now && is_sorted
'

test_expect_success 'every class outlives the first disk' '
	fresh_pool && change_all 2 && commit_all second && cp red/big ../big && cd .. && rm -r a &&
	loam pool recover d a && cd a && loam cat @2:red/big | cmp - ../big &&
	is_sorted
'

test_expect_success 'a write with too few cleared disks is refused, and works once there are enough' '
	fresh_pool && loam key new gold && echo "  gold: [gold]" >>.loam.yaml && random_bytes 2500 1 >gold &&
	expect_error_with "pool add DIR --clearance gold" 3 loam commit -m gold &&
	lacks . gold && loam fsck &&
	loam pool add ../d --clearance gold && loam commit -m gold && holds d gold && lacks b gold
'

test_expect_success 'taking a clearance away moves the class, unless it has nowhere to go' '
	fresh_pool &&
	expect_error_with "clearance red" 3 loam pool add ../b --clearance "" &&
	expect_error_with "clearance red" 3 loam pool rm ../b &&
	expect_error_with "is not a class" 2 loam pool add ../d --clearance "a b" &&
	loam pool add ../d --clearance red && loam pool add ../b --clearance "" &&
	lacks b red && is_small b && holds d red && loam fsck
'

test_expect_success 'a hub with no key sorts what is pushed, and a lazy clone what it fetches' '
	fresh_pool && loam init --bare ../hub && loam remote add origin "$site/hub" &&
	(
		XDG_CONFIG_HOME=$TEST_SCRATCH/keyless && export XDG_CONFIG_HOME && cd ../hub &&
		loam pool add ../hub-all --clearance red,blue && loam pool add ../hub-none &&
		loam pool copies 2
	) &&
	loam push && holds hub-all red && lacks hub-none red && is_small hub-none &&
	loam clone --lazy --bare "$site/hub" ../lazy && cd ../lazy &&
	loam pool add ../lazy-all --clearance red && loam pool add ../lazy-none && loam pool copies 2 &&
	loam cat main:red/big | cmp - ../a/red/big && loam label fetched &&
	holds lazy-all red && is_small lazy-none && loam fsck
'

test_expect_success 'fsck finds a class on the wrong disk, and --repair removes it' '
	fresh_pool && cp ../b/packs/*.pack ../d/packs &&
	test_expect_code 5 loam fsck >../out && grep "/d. is not cleared" ../out &&
	loam fsck --repair && is_sorted
'

check_commit() {
	lacks b blue && lacks c red && lacks d red && lacks d blue && cd a &&
		{ loam commit -m again || test $? = 1; } && loam fsck --repair && is_sorted &&
		loam cat main:blue/small | cmp - blue/small
}

for fault in kill error; do
	test_expect_success EXPENSIVE "a split survives each $fault" '
		fresh_pool && change_all 2 && cd ../.. && rm -rf edited && cp -a copy edited &&
		(sweep_stride=19 && sweep $fault edited check_commit -C a commit -m second)
	'
done

test_done
