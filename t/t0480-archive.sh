#!/bin/sh
test_description='archive'
. "$(dirname "$0")/test-lib.sh"

command -v unzip >/dev/null && test_set_prereq UNZIP

test_expect_success 'set-up' '
	new_repo repo &&
	long=$(printf "%0120d" 0) &&
	write_lines "dir/$long/$long" long && write_lines "sp ace" 1 && : >empty &&
	write_lines run "#!/bin/sh" && chmod +x run && ln -s "dir/$long/$long" link &&
	write_lines both/.loam-self data && write_lines both/child 1 &&
	random_bytes 600000 1 >large &&
	commit_all first && record_files plain
'

test_expect_success UNZIP 'zip unpacks to the same files' '
	loam archive -o ../a.zip --prefix z/ &&
	unzip -q ../a.zip -d .. &&
	expect_files plain ../z
'

test_expect_success 'so do tar and tar.gz, whatever the names' '
	write_lines "$(printf "new\nline\377")$long" odd && commit_all odd && record_files odd &&
	loam archive --prefix t/ >../a.tar &&
	tar -x -f ../a.tar -C .. &&
	expect_files odd ../t &&
	expect_json .files loam archive --json --prefix t/ -o ../a.tar.gz <<-EOF &&
	9
	EOF
	gzip -d <../a.tar.gz | cmp - ../a.tar
'

test_expect_success 'the bytes depend on the revision alone' '
	test_tick && touch run && echo more >>empty &&
	(umask 077 && TZ=JST-9 loam archive --format tgz --prefix t/ @2) | cmp - ../a.tar.gz &&
	tar --utc -tvf ../a.tar t/run | grep "root/root .* 2020-01-01 00:02 t/run"
'

test_expect_success 'part of a revision' '
	loam archive @1 -- both >../part.tar &&
	expect_output tar -tf ../part.tar <<-EOF &&
	both/
	both/.loam-self
	both/child
	EOF
	loam archive @1:both >../part.tar &&
	expect_line child tar -tf ../part.tar
'

test_expect_success 'a refusal leaves no file' '
	expect_error_with "give --format" 2 loam archive -o out.rar &&
	expect_error_with "not a directory" 2 loam archive -o out.tar @:run &&
	test_must_fail loam archive -o out.tar -- absent &&
	expect_missing out.*
'

test_done
