#!/bin/sh
test_description='put, rm, mv, cp and cat --since, here and through -R'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-direct.sh"

for way in here peer; do
	test_expect_success "$way: put makes one commit, and an append another" '
		new_hub "$way" &&
		expect_line main@1 put_text main:doc/log one &&
		expect_line main@2 put_text -a -m "Second line" main:doc/log two &&
		expect_line main@3 put_text -a main:new three &&
		expect_line onetwo text_of main:doc/log &&
		expect_json "[.rev, .message]" hub log --json <<-\EOF &&
		[3,"Append to new\n"]
		[2,"Second line\n"]
		[1,"Put doc/log\n"]
		EOF
		printf "#!/bin/sh\n" >tool &&
		expect_json "[.desk, .rev, .txn, .repeated, (.id | length)]" hub put --json -x main:tool "$PWD/tool" <<-EOF &&
		["main",4,null,false,64]
		EOF
		put_text main:tool other &&
		expect_json .kind hub id --json main:tool <<-EOF
		executable
		EOF
	'

	test_expect_success "$way: --if, and a request that is repeated" '
		new_hub "$way" &&
		put_text --if main@0 main:f a &&
		expect_error_with "the head is main@1, and not main@0" 4 put_text --if main@0 main:f b &&
		test_expect_code 4 put_text --if main@9 main:f b &&
		expect_line main@2 put_text -a --if main@1 --request job-1 main:f b &&
		put_text -a main:f c &&
		expect_line main@2 put_text -a --if main@1 --request job-1 main:f b &&
		expect_error_with "used for another write" 3 put_text -a --request job-1 main:g b &&
		expect_line abc text_of main:f
	'

	test_expect_success "$way: what is in the way, or no path, is refused" '
		new_hub "$way" &&
		put_text main:dir/file x &&
		expect_error_with "is a directory" 3 put_text main:dir x &&
		expect_error_with "is a file" 3 put_text main:dir/file/below x &&
		expect_error_with "loam desk new" 3 put_text nowhere:f x &&
		expect_error_with "head can be written" 3 put_text main@1:f x &&
		for path in ../up .git/config a/.loam/head dir/.loam-self/x; do
			test_expect_code 3 put_text "main:$path" x || return
		done &&
		for name in main: main:dir/ main :f; do
			test_expect_code 2 put_text "$name" x || return
		done &&
		test_expect_code 3 hub put main:f no-such-file &&
		test_expect_code 2 hub rm main: &&
		expect_line main@2 put_text --both main:dir data &&
		expect_line data text_of main:dir &&
		hub rm main:dir/.loam-self &&
		expect_line dir/file hub ls -r main
	'

	test_expect_success "$way: rm, mv and cp take files and whole directories" '
		new_hub "$way" &&
		put_text main:src/a/one 1 && put_text main:src/two 2 && put_text main:top 3 &&
		expect_line main@4 hub cp main:src main:copy/deep &&
		expect_line "$(hub id main:src)" hub id main:copy/deep &&
		expect_error_with "there already" 3 hub cp main:src main:copy/deep &&
		hub cp --force main@1:src main:copy/deep &&
		hub mv main:top main:copy &&
		hub mv main:src main:lib/ &&
		expect_error_with "into itself" 3 hub mv main:lib main:lib/src/in &&
		expect_error_with "is not in main" 3 hub rm main:copy/top main:gone &&
		expect_line main@8 hub rm main:lib/src/a main:copy/top &&
		hub cp main@2: main:old &&
		expect_output hub ls -r main <<-EOF &&
		copy/deep/a/one
		lib/src/two
		old/src/a/one
		old/src/two
		EOF
		loam -C "$hub" fsck
	'

	test_expect_success "$way: cat --since gives what was appended" '
		new_hub "$way" &&
		put_text -a main:f foo && put_text -a main:f bar && put_text -a main:f buzz &&
		expect_line barbuzz text_of --since @1 @3:f &&
		expect_line "" text_of --since @3 @3:f &&
		expect_line foobar text_of --since @0 @2:f &&
		expect_line rbu text_of --since @1 --range 2:3 main:f &&
		expect_error_with "does not come before" 3 hub cat --since @3 @1:f &&
		hub rm main:f && put_text -a main:f foobarbuzz! &&
		expect_line foobarbuzz! text_of --since @1 @5:f &&
		put_text main:f fob && put_text main:f foobarbuzz!? && put_text main:f foobarbuzz!?. &&
		expect_line foobarbuzz!?. text_of --since @5 @8:f &&
		expect_line foobarbuzz!? text_of --since @6 @7:f &&
		expect_line . text_of --since @7 @8:f
	'

	test_expect_success "$way: large input streams, and appending gives the id of the whole" '
		new_hub "$way" &&
		random_bytes 3000000 1 >first && random_bytes 1500000 2 >second && echo end >third &&
		hub put main:f "$PWD/first" &&
		cat second | hub put -a main:f &&
		hub put -a main:f "$PWD/third" &&
		cat first second third | hub put main:whole &&
		expect_line "$(hub id main:whole)" hub id main:f &&
		hub cat --since @1 main:f >new &&
		cat second third | cmp - new
	'
done

test_expect_success 'in a working directory, a put moves the desk and no file, and can be undone' '
	new_repo work &&
	write_lines file one && write_lines main:odd name && commit_all first &&
	echo two | loam put -a --request r @:file &&
	loam cp main:file main:other &&
	expect_line one cat file &&
	loam undo && loam undo &&
	expect_line main@1 loam wait main &&
	echo three | loam put -a --request r @:file &&
	loam update &&
	printf "one\nthree\n" | cmp - file &&
	loam rm main:odd &&
	expect_missing main:odd
'

test_expect_success 'a commit is the same here and through -R' '
	test_tick &&
	new_hub here && put_text main:f x && first=$(hub id main) &&
	new_hub peer && put_text main:f x &&
	expect_line "$first" hub id main &&
	expect_line "$first" hub id "main@$LOAM_DATE" 
'

test_expect_success 'cat --since follows commits that have no number' '
	new_repo side &&
	echo a >f && commit_all a && loam desk new side &&
	echo b >>f && commit_all b && echo c >>f && commit_all c &&
	loam switch main && echo x >x && commit_all x && loam merge side &&
	expect_line c loam cat --since side@2 main:f
'

test_expect_success 'a token writes, copies and names only what its rules allow' '
	new_hub here &&
	put_text main:secret/key k && put_text main:open/a a &&
	hub desk new --stay hidden && put_text hidden:open/h h &&
	LOAM_TOKEN=$(hub token new ci) && export LOAM_TOKEN &&
	hub perm allow read ci main:open &&
	hub perm allow write ci main:open &&
	hub perm allow write ci main:drop &&
	hub perm deny write ci main:open/locked &&
	serve "$hub" && reach=--remote=$url &&
	put_text -a main:drop/box 1 &&
	hub cp main@2:open/a main:open/b &&
	expect_error_with "ci may not write main:top" 3 put_text main:top x &&
	expect_error_with "ci may not write hidden" 3 put_text hidden:open/x x &&
	expect_error_with "ci may not write absent" 3 put_text absent:open/x x &&
	expect_error_with "ci may not write main:open" 3 hub rm main:open &&
	expect_error_with "ci may not read main:drop/box" 3 hub mv main:drop/box main:open/box &&
	for source in main:secret/key main:secret/none main: hidden:open/h op:3:open \
		"$(loam -C "$hub" id hidden):open/h"; do
		expect_error_with " may " 3 hub cp "$source" main:open/stolen || return
	done &&
	expect_error_with "ci may read" 3 put_text --if hidden@99 main:open/c c &&
	expect_line main@4 loam -C "$hub" wait main 
'

test_done
