#!/bin/sh
test_description='transactions land whole or not at all'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-direct.sh"

for way in here served; do
	test_expect_success "$way: many write, nobody sees it, and it lands as one revision" '
		new_hub "$way" &&
		put_text main:old x &&
		T=$(hub txn start main) &&
		seq 6 | xargs -P 6 -I % sh -c "echo % | loam \"$reach\" put $T:out/%" &&
		expect_no_output hub mv "$T:old" "$T:new" &&
		expect_line 4 hub cat "$T:out/4" &&
		expect_line old hub ls -r main &&
		loam -C "$hub" gc --expire now &&
		loam -C "$hub" fsck &&
		hub ls -r "$T" >listed &&
		has_lines 7 listed &&
		expect_json "[.txn, .desk, .writes]" hub txn --json <<-EOF &&
		["$T","main",7]
		EOF
		expect_line main@2 hub txn commit -m Results "$T" &&
		expect_line main@2 hub txn commit "$T" &&
		expect_output hub ls -r main <listed &&
		expect_no_output hub txn &&
		expect_error_with "is open" 3 put_text "$T:late" x &&
		expect_error_with "is open" 3 hub cat "$T:new"
	'

	test_expect_success "$way: it merges with what the desk gained, and its appends come last" '
		new_hub "$way" &&
		put_text main:log base, && put_text main:dropped old, &&
		put_text main:c.json "{\"a\": 1, \"b\": 1}" &&
		T=$(hub txn start) &&
		put_text -a "$T:log" t1, && put_text -a "$T:fresh" t, && put_text -a "$T:dropped" t, &&
		put_text -a main:log d1, && put_text -a main:fresh d, && hub rm main:dropped &&
		put_text -a "$T:log" t2, &&
		put_text "$T:c.json" "{\"a\": 2, \"b\": 1}" &&
		put_text main:c.json "{\"a\": 1, \"b\": 3}" &&
		expect_line main@8 hub txn commit "$T" &&
		expect_line base,d1,t1,t2, text_of main:log &&
		expect_line d,t, text_of main:fresh &&
		expect_line t, text_of main:dropped &&
		expect_line "{\"a\": 2, \"b\": 3}" text_of main:c.json &&
		expect_line t1,t2, text_of --since @7 main:log &&
		expect_json ".parents | length" hub log --json -n 1 <<-EOF
		1
		EOF
	'

	test_expect_success "$way: a conflict changes nothing, and leaves it open" '
		new_hub "$way" &&
		put_text main:log a &&
		T=$(hub txn start) &&
		put_text -a "$T:log" b && put_text "$T:log" abc && put_text -a "$T:log" d &&
		put_text -a main:log x &&
		expect_error_with "conflicts with what main has gained since: '\''log" 1 hub txn commit "$T" &&
		test_expect_code 4 hub txn commit --if main@1 -s meet-that "$T" &&
		test_expect_code 2 hub txn commit -s only-that "$T" &&
		expect_line main@3 hub txn commit -s meet-that "$T" &&
		expect_line abcd text_of main:log
	'

	test_expect_success "$way: one that is aborted or empty leaves no revision" '
		new_hub "$way" &&
		T=$(hub txn start --request s) &&
		expect_line "$T" hub txn start --request s &&
		put_text "$T:f" x &&
		expect_no_output hub txn abort "$T" &&
		test_expect_code 3 hub txn commit "$T" &&
		expect_error_with "nothing was written" 1 hub txn commit "$(hub txn start)" &&
		test_expect_code 3 hub txn start nowhere &&
		test_expect_code 3 hub txn commit main &&
		expect_no_output hub txn &&
		test_expect_code 4 hub wait --timeout 0 main@1
	'
done

test_expect_success 'an abandoned one expires, and gc frees its space' '
	new_hub here &&
	kept=$(hub txn start) &&
	T=$(hub txn start --expire 3s) &&
	random_bytes 1000000 1 | hub put "$T:large" &&
	eventually test_must_fail_silently hub ls "$T" &&
	expect_error_with "expired at" 3 hub txn commit "$T" &&
	expect_json .txn hub txn --json <<-EOF &&
	$kept
	EOF
	expect_json ".after.bytes < 100000" hub gc --expire now --json <<-EOF
	true
	EOF
'

test_expect_success 'a token cannot end, or read, what its rules do not cover' '
	new_hub served &&
	loam -C "$hub" perm deny write ci main:secret &&
	loam -C "$hub" perm deny read ci main:secret &&
	T=$(hub txn start) &&
	put_text "$T:open" o &&
	test_expect_code 3 put_text "$T:secret/a" x &&
	echo key | loam -C "$hub" put "$T:secret/a" &&
	expect_line o text_of "$T:open" &&
	test_expect_code 3 hub cat "$T:secret/a" &&
	test_expect_code 3 hub cp "$T:secret/a" "$T:stolen" &&
	expect_error_with "may not write all" 3 hub txn commit "$T" &&
	expect_error_with "may not write all" 3 hub txn abort "$T"
'

test_done
