#!/bin/sh
test_description='the indexes of a long history change no answer'
. "$(dirname "$0")/test-lib.sh"

# Two branches that edit a few files, and now and then merge each other.
long_history() {
	awk 'BEGIN {
		for (n = 1; n <= 1600; n++) {
			side = n % 3 == 0
			printf "commit refs/heads/%s\nmark :%d\n", side ? "side" : "main", n
			printf "committer A <a@example.com> %d +0000\n", 1200000000 + n
			printf "data <<END\nc%d\nEND\n", n
			if (n == 3)
				print "from :1"
			if (n % 50 == 0 && n < 1200)
				printf "merge :%d\n", head[!side]
			printf "M 100644 inline d%d/f%d\ndata <<END\n%d\nEND\n", n % 5, n % 7, n
			head[side] = n
			if (n % 20 == 0)
				printf "tag v%d\nfrom :%d\ntagger A <a@example.com> 1 +0000\ndata 0\n", n, n
		}
	}'
}

answers() {
	loam log --oneline main -- d1/f2 &&
		loam log --oneline main side -- d3 d0/f0 &&
		loam log --oneline main@9..side &&
		loam log --oneline side@5..main -- d2/f2 &&
		loam diff --stat main@20...side
}

same_answers() {
	answers >"$TEST_SCRATCH/actual" &&
		test_cmp "$TEST_SCRATCH/answers" "$TEST_SCRATCH/actual"
}

test_expect_success 'clocks name lines after desks, and a short history gets no index' '
	new_repo short &&
	write_lines file 1 && commit_all one &&
	write_lines file 2 && commit_all two &&
	loam desk new dev &&
	loam switch dev &&
	write_lines file 3 && commit_all three &&
	loam switch main &&
	write_lines file 4 && commit_all four &&
	loam log --oneline --clock --all -- file >"$TEST_SCRATCH/log" &&
	expect_output cut -d" " -f2- "$TEST_SCRATCH/log" <<-EOF &&
	main@3 [(main,3)] four
	[(main,2),(dev,1)] three
	main@2 [(main,2)] two
	main@1 [(main,1)] one
	EOF
	loam log --json --clock -n1 dev >"$TEST_SCRATCH/log" &&
	expect_output jq -c .clock "$TEST_SCRATCH/log" <<-EOF &&
	[{"line":"main","place":2},{"line":"dev","place":1}]
	EOF
	expect_missing .loam/cache/history
'

test_expect_success 'a question that ends early builds no index' '
	git init -q --bare -b main "$TEST_SCRATCH/long.git" &&
	long_history | git -C "$TEST_SCRATCH/long.git" fast-import --quiet &&
	loam import --bare "$TEST_SCRATCH/long.git" "$TEST_SCRATCH/long" &&
	cd "$TEST_SCRATCH/long" &&
	loam log -n1 main -- d1/f2 &&
	loam log main@-3..main &&
	loam log --oneline >/dev/null &&
	loam fsck &&
	expect_missing cache/history
'

test_expect_success 'answers are the same where no index can be written' '
	: >cache/history &&
	answers >"$TEST_SCRATCH/answers" &&
	rm cache/history &&
	same_answers &&
	test -s cache/history/data.mdb &&
	cp cache/history/seal "$TEST_SCRATCH/seal" &&
	same_answers &&
	cmp cache/history/seal "$TEST_SCRATCH/seal"
'

test_expect_success 'the log of a path is the one that git gives' '
	git -C "$TEST_SCRATCH/long.git" log --format=%s main -- d1/f2 >"$TEST_SCRATCH/git" &&
	loam log --json main -- d1/f2 >"$TEST_SCRATCH/log" &&
	expect_output jq -j .message "$TEST_SCRATCH/log" <"$TEST_SCRATCH/git"
'

test_expect_success 'damage changes no answer, and is mended' '
	for size in 0 100 8192; do
		truncate -s $size cache/history/data.mdb &&
		same_answers &&
		test "$(wc -c <cache/history/data.mdb)" -gt 8192 || return 1
	done &&
	random_bytes 65536 1 | dd status=none of=cache/history/data.mdb bs=4096 seek=2 conv=notrunc &&
	same_answers &&
	flip_byte cache/history/seal 9 &&
	same_answers &&
	rm cache/history/data.mdb &&
	same_answers &&
	rm -r cache &&
	same_answers
'

test_done
