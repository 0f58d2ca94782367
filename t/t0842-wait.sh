#!/bin/sh
test_description='wait is woken by a change, and misses none'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-direct.sh"

# start_waiting ARGUMENT...: in the background, writing to `woken`.
start_waiting() {
	loam "$reach" wait --timeout 120 "$@" >woken 2>notices 3>&- 4>&- 5>&- &
	waiter=$!
	cleanup "kill $waiter 2>/dev/null || :"
}

# expect_woken LINE...
expect_woken() {
	wait "$waiter" && printf '%s\n' "$@" | test_cmp - woken
}

for way in here served; do
	test_expect_success "$way: what happened before it began counts" '
		new_hub "$way" &&
		test_expect_code 4 hub wait --timeout 0.05 main &&
		put_text main:src/a 1 && put_text main:doc/a 1 && put_text main:src/a 2 &&
		put_text main:src/a 1 && put_text main:doc/a 1 &&
		expect_line main@5 hub wait main &&
		expect_line main@3 hub wait --next main@1:src &&
		expect_line main@2 hub wait --next main@1:src main@1:doc/a &&
		expect_line main@1 hub wait --next main@0 &&
		expect_error_with "timed out" 4 hub wait --next --timeout 0 main@4:src main@2:doc &&
		expect_error_with "is not in main@1" 3 hub wait main@1:doc &&
		test_expect_code 2 hub wait --timeout soon main &&
		expect_code_and_output 4 hub wait --follow --timeout 0 main@3:src main@1:doc <<-EOF &&
		main@2
		main@3
		main@4
		EOF
		expect_json "[.desk, .rev, .id]" hub wait --json main@2 <<-EOF
		["main",2,"$(hub id main@2)"]
		EOF
	'

	test_expect_success "$way: a number, a path, a label and a desk that are yet to come" '
		new_hub "$way" &&
		start_waiting main@2 && put_text main:a 1 && put_text main:a 2 && expect_woken main@2 &&
		start_waiting --next main@2:b && put_text main:a 3 && put_text main:b/c 1 &&
		expect_woken main@4 &&
		start_waiting main:done && put_text main:done "" && expect_woken main@5 &&
		start_waiting main@v1 && eventually grep "waiting for it" notices &&
		loam -C "$hub" label v1 main@3 && expect_woken main@3 &&
		start_waiting --next later:b && eventually grep "waiting for it" notices &&
		loam -C "$hub" desk new --stay later && expect_woken later@4
	'

	test_expect_success "$way: --follow prints each revision once, as it comes" '
		new_hub "$way" &&
		start_waiting --follow main@1 &&
		seq 12 | xargs -P 4 -I % sh -c "echo % | loam \"$reach\" put -a main:f" &&
		eventually grep -x main@12 woken &&
		seq -f main@%g 12 | test_cmp - woken &&
		kill "$waiter"
	'
done

test_expect_success 'it notices a draft that is amended, and a time that comes' '
	new_repo drafts && reach=--directory=. &&
	write_lines .loamignore woken notices && write_lines f 1 && loam commit -m one &&
	start_waiting --follow main:f && eventually grep main@1 woken &&
	write_lines f 2 && loam commit --amend -m one &&
	eventually has_lines 2 woken && kill "$waiter" &&
	expect_line main@1 loam wait --timeout 60 "main@$(date -u -d "1 second" +%FT%TZ)"
'

test_expect_success 'a clone waits on its remote' '
	new_hub here && put_text main:f 1 &&
	loam clone "$hub" clone && reach=--directory=clone &&
	start_waiting --next origin/main@1:g &&
	echo 2 | loam -C "$hub" put main:f && echo 1 | loam -C "$hub" put main:g &&
	expect_woken origin/main@3 &&
	test_expect_code 2 hub wait main origin/main
'

test_done
