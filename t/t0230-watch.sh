#!/bin/sh
test_description='loam watch keeps every save, and changes no answer'
. "$(dirname "$0")/test-lib.sh"

if unshare -Ur sh -c 'echo 3 >/proc/sys/user/max_inotify_watches' 2>/dev/null; then
	test_set_prereq OWN_LIMITS
fi
if strace -o /dev/null true 2>/dev/null; then
	test_set_prereq STRACE
fi

# start_watcher COMMAND...: given a `loam watch`, runs it until the test ends, and sets $watcher.
start_watcher() {
	"$@" --background --json >"$TEST_SCRATCH/ready" 2>"$TEST_SCRATCH/notices" &&
		watcher=$(jq .pid "$TEST_SCRATCH/ready") &&
		test_when_finished "kill -9 $watcher 2>/dev/null || :"
}

# eventually COMMAND...
eventually() {
	tries=0
	until sleep 0.03 && "$@"; do
		test $((tries += 1)) -lt 1000 || return
	done
}

# is_recorded FILE: its newest version is what it holds now.
is_recorded() {
	at=$(loam track "$1" 2>/dev/null | sed -n '1s/ .*//p') &&
		test -n "$at" && loam cat "$at:$1" | cmp -s - "$1"
}

# all_versions FILE: their contents, oldest first.
all_versions() {
	for at in $(loam track --json "$1" | jq -r .at | tac); do
		loam cat "$at:$1" || return
	done
}

# agrees ARGUMENT...: loam says the same with the watcher as without.
agrees() {
	loam "$@" >"$TEST_SCRATCH/watched" &&
		LOAM_NO_WATCH=1 loam "$@" >"$TEST_SCRATCH/scanned" &&
		test_cmp "$TEST_SCRATCH/scanned" "$TEST_SCRATCH/watched"
}

# save_as_editors_do NUMBER FILE: in place, by rename, or after moving the old file aside.
save_as_editors_do() {
	case $(($1 % 3)) in
	0) echo "$1" >"$2" ;;
	1) echo "$1" >"$2.new" && mv "$2.new" "$2" ;;
	2) mv "$2" "$2~" && echo "$1" >"$2" && rm "$2~" ;;
	esac
}

# random_steps SEED COUNT: prints shell commands, which may fail.
random_steps() {
	awk -v seed="$1" -v count="$2" '
		function name() { return substr("abc", 1 + int(rand() * 3), 1) }
		function path() { return rand() < 0.3 ? name() : path() "/" name() }
		BEGIN {
			srand(seed)
			kinds = split("mkdir -p P && echo N >P/Q;mkdir -p P && echo N >P/Q;" \
				"mkdir -p P && echo N >P/Q;echo N >>P;echo N >P;mv P R;mv P R;mv P Q;" \
				"rm -rf P;rm -rf P && echo N >P;chmod +x P;ln -s Q P;ln P R;cp -r P R;" \
				"echo Q >P/.gitignore;echo /P >.loamignore;rm -f P/.gitignore;" \
				"echo Q >$HOME/.config/git/ignore;mv P $TEST_SCRATCH/out.N;" \
				"loam commit -m N;loam commit -m N;loam commit -m N P;loam undo;" \
				"loam add P;loam rm --keep P;loam undo P;loam restore P;" \
				"loam gc --expire 0s;loam desk new dN;loam switch main;cp -al P R;sleep 0.03;sleep 0.03", kind, ";")
			for (n = 1; n <= count; n++) {
				step = kind[1 + int(rand() * kinds)]
				gsub(/\$HOME/, "~", step)
				gsub(/\$TEST_SCRATCH/, "$outside", step)
				gsub(/P/, path(), step)
				gsub(/R/, path(), step)
				gsub(/Q/, name(), step)
				gsub(/N/, seed "." n, step)
				print step
			}
		}'
}

# agrees_at_random SEED COUNT
agrees_at_random() {
	# shellcheck disable=SC2034 # The steps use it.
	outside=$TEST_SCRATCH
	mkdir -p "$HOME/.config/git" &&
		test_when_finished "rm -f '$HOME/.config/git/ignore'" &&
		random_steps "$1" "$2" >"$TEST_SCRATCH/steps" || return
	while read -r step; do
		echo "$step"
		(eval "$step") </dev/null >/dev/null 2>&1
		agrees status || return
	done <"$TEST_SCRATCH/steps"
	agrees status a/b && agrees diff && loam watch --stop && loam fsck &&
		expect_no_output cat .loam/watch.log
}

test_expect_success '100 saves give 100 versions, however an editor saves' '
	new_repo saves &&
	start_watcher loam watch &&
	for number in $(test_seq 1 100)
	do
		save_as_editors_do $number note && eventually is_recorded note || return 1
	done &&
	expect_line "Stopped watching." loam watch --stop &&
	test_seq 1 100 | expect_output all_versions note &&
	loam fsck
'

test_expect_success 'any version can be diffed, stepped to, or made a desk' '
	at=$(loam track --json note | jq -r .at | sed -n 3p) &&
	loam diff $at -- note >"$TEST_SCRATCH/diff" &&
	grep -x -e -98 "$TEST_SCRATCH/diff" &&
	loam desk new --stay earlier $at &&
	expect_line 98 loam cat earlier:note &&
	loam track -t $at note && expect_line 98 cat note
'

test_expect_success 'undo and redo of a path make no versions of their own' '
	new_repo steps &&
	write_lines doc/note 1 && commit_all first &&
	start_watcher loam watch &&
	for number in 2 3
	do
		echo $number >doc/note && eventually is_recorded doc/note || return 1
	done &&
	loam undo doc/note && expect_line 2 cat doc/note &&
	echo a >other && eventually is_recorded other &&
	loam undo doc/note && expect_line 1 cat doc/note &&
	loam redo doc/note && loam redo doc/note && expect_line 3 cat doc/note &&
	echo c >other && eventually is_recorded other &&
	rm -r doc &&
	echo b >other && eventually is_recorded other &&
	loam undo doc && expect_line 3 cat doc/note &&
	loam watch --stop &&
	all_versions doc/note | uniq >"$TEST_SCRATCH/all" &&
	test_seq 1 3 | expect_output cat "$TEST_SCRATCH/all"
'

test_expect_success 'a save that goes back to what was committed is a version too' '
	new_repo back &&
	write_lines note 1 && commit_all first &&
	start_watcher loam watch &&
	for number in 2 1 3
	do
		echo $number >note && eventually is_recorded note || return 1
	done &&
	printf "%s\n" 1 2 1 3 | expect_output all_versions note &&
	loam undo note && expect_line 1 cat note
'

test_expect_success 'a file is not recorded half written, nor is a save held up by a command' '
	new_repo halves &&
	start_watcher loam watch &&
	{
		printf half >&5 &&
		flock 6 &&
		echo a >other && eventually is_recorded other &&
		echo " and half" >&5
	} 5>note 6>>.loam/work-lock &&
	eventually is_recorded note &&
	expect_line "half and half" all_versions note
'

test_expect_success 'status is the same with and without, after random changes' '
	new_repo random &&
	start_watcher loam watch &&
	agrees_at_random "${LOAM_TEST_SEED:-1}" 60
'

test_expect_success EXPENSIVE 'and after many more' '
	new_repo more-random &&
	start_watcher loam watch &&
	agrees_at_random "$((${LOAM_TEST_SEED:-1} + 1))" 600
'

test_expect_success STRACE,!SANITIZED 'status, diff and commit look only where something happened' '
	new_repo quick &&
	write_lines busy/file 1 && write_lines idle/untouched 1 && commit_all first &&
	start_watcher loam watch &&
	echo 2 >busy/file &&
	LOAM_NO_WATCH=1 strace -f -o "$TEST_SCRATCH/calls" loam status &&
	grep untouched "$TEST_SCRATCH/calls" &&
	for command in status diff "commit -m second"
	do
		strace -f -e trace=%file -o "$TEST_SCRATCH/calls" loam $command &&
		! grep untouched "$TEST_SCRATCH/calls" || return 1
	done &&
	expect_line 2 loam cat @:busy/file
'

test_expect_success 'hard links, nested repositories and narrowing are followed' '
	new_repo unseen &&
	write_lines a/file 1 && write_lines b/file 1 && ln a/file "$TEST_SCRATCH/link" &&
	git init -q nested && git -C nested commit -q --allow-empty -m one &&
	commit_all first &&
	start_watcher loam watch &&
	echo 2 >>"$TEST_SCRATCH/link" &&
	git -C nested commit -q --allow-empty -m two &&
	expect_json ".changes[].path" loam status --json <<-EOF &&
	a/file
	nested
	EOF
	commit_all second &&
	write_lines c/file 1 && commit_all third && agrees status &&
	kill -STOP $watcher &&
	mkdir new && ln c/file new/link && echo 2 >>new/link &&
	kill -CONT $watcher &&
	agrees status && eventually is_recorded c/file &&
	commit_all fourth &&
	echo 3 >>new/link && agrees status && eventually is_recorded c/file &&
	commit_all fifth &&
	loam only set b && echo 2 >b/file && agrees status &&
	eventually is_recorded b/file &&
	loam only add a && echo 3 >a/file && agrees status &&
	eventually is_recorded a/file
'

test_expect_success 'DIR limits what is recorded, and not what status sees' '
	new_repo subtree &&
	write_lines in/deep/file 1 && write_lines out/file 1 && commit_all first &&
	expect_error_with "not a directory" 2 loam watch out/file &&
	start_watcher loam watch in/deep &&
	echo 2 >out/file && echo 2 >in/deep/file &&
	eventually is_recorded in/deep/file &&
	expect_line 1 all_versions out/file &&
	agrees status && agrees status in/deep &&
	mv in gone && write_lines in/deep/file 3 && agrees status in/deep &&
	eventually is_recorded in/deep/file
'

test_expect_success 'a new file over snapshot.max-size is left out, with a notice' '
	new_repo large &&
	expect_error_with "such as 500KB" 2 loam config snapshot.max-size lots &&
	loam config snapshot.max-size "1 KB" &&
	random_bytes 2000 1 >old && commit_all first &&
	start_watcher loam watch &&
	random_bytes 2000 2 >new && random_bytes 2000 3 >old &&
	eventually is_recorded old &&
	test 1 = $(grep -c "not recording .new." .loam/watch.log) &&
	test_expect_code 1 loam track new &&
	agrees status
'

test_expect_success 'a hung or dead watcher costs a scan, and can be replaced' '
	new_repo hung &&
	test_expect_code 1 loam watch --stop &&
	start_watcher loam watch &&
	expect_error_with "watched already" 3 loam watch --background &&
	kill -STOP $watcher &&
	echo 1 >file &&
	test_expect_code 1 timeout 10 loam status --exit-code &&
	kill -9 $watcher &&
	flock .loam/watch-lock true &&
	commit_all first &&
	start_watcher loam watch &&
	echo 2 >file &&
	kill $watcher &&
	flock .loam/watch-lock true &&
	is_recorded file
'

test_expect_success 'it ends when its repository is deleted' '
	new_repo deleted &&
	start_watcher loam watch &&
	ln .loam/watch.log "$TEST_SCRATCH/log" &&
	rm -rf .loam &&
	eventually grep -q "moved or deleted" "$TEST_SCRATCH/log"
'

test_expect_success 'it rescans when the queue overflows' '
	new_repo flood &&
	start_watcher loam watch &&
	kill -STOP $watcher &&
	touch a b &&
	yes "a b" | head -n $(cat /proc/sys/fs/inotify/max_queued_events) | xargs touch &&
	write_lines late/file 1 &&
	kill -CONT $watcher &&
	agrees status &&
	eventually is_recorded late/file &&
	grep rescanning .loam/watch.log
'

test_expect_success OWN_LIMITS 'it rescans what it has no watches for' '
	new_repo scarce &&
	write_lines a/b/c/file 1 && commit_all first &&
	start_watcher unshare -Ur sh -c \
		"echo 3 >/proc/sys/user/max_inotify_watches && exec loam watch \"\$@\"" sh &&
	grep "out of inotify watches" "$TEST_SCRATCH/notices" &&
	echo 2 >a/b/c/file &&
	test_expect_code 1 loam status --exit-code &&
	eventually is_recorded a/b/c/file
'

test_done
