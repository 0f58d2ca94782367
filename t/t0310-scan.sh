#!/bin/sh
test_description='what the scan finds: odd names, quick edits, nested repositories, unreadable files'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

expect_changes() {
	expect_json '.changes[] | .change + " " + .path' loam status --json
}

test_expect_success 'any bytes make a name, and come back' '
	new_repo names &&
	for name in "$(printf "new\nline")" "$(printf "latin\351")" "$(printf "\033[1m")" \
		-rf a:b @1 main@1:x " space " "*" "back\\slash" "$(printf "%0255d" 0)"; do
		write_lines "./$name/$name" "$name" &&
		ln -s -- "$name" "./$name/link" || return
	done &&
	record_files names &&
	commit_all Names &&
	rm -r ./* &&
	loam restore . &&
	expect_files names &&
	loam status --exit-code
'

test_expect_success 'such a name selects itself alone' '
	for name in "$(printf "new\nline")" "$(printf "latin\351")" -rf a:b @1 "*"; do
		echo more >>"./$name/$name" &&
		echo 1 | expect_json ".changes | length" loam status --json -- "$name" || return
	done
'

test_expect_success 'FIFOs, empty directories and other spellings of .git are passed over' '
	new_repo special &&
	mkfifo pipe .gitignore &&
	mkdir empty &&
	write_lines .GIT/config &&
	write_lines file &&
	echo "added file" | expect_changes &&
	expect_error_with .GIT 0 loam status
'

test_expect_success 'very deep and very wide directories come back' '
	new_repo shapes &&
	write_lines "$(printf "d/%.0s" $(seq 500))file" deep &&
	mkdir wide &&
	(cd wide && seq 3000 | xargs touch) &&
	record_files shapes &&
	commit_all Shapes &&
	rm -r d wide &&
	loam restore . &&
	expect_files shapes &&
	echo edit >wide/999 &&
	echo "modified wide/999" | expect_changes
'

test_expect_success 'an edit that keeps the size and the time is seen' '
	new_repo quick &&
	for round in 1 2 3 4 5 6 7 8 9; do
		echo $round >file &&
		touch -d 2020-01-01 file &&
		commit_all $round &&
		expect_line $round loam cat @:file || return
	done
'

test_expect_success 'a file that is rewritten all the time is stored whole or not at all' '
	new_repo busy &&
	random_bytes 300000 1 >../one &&
	random_bytes 300000 2 >../two &&
	cp ../one file &&
	{
		while ! test -e ../stop; do
			cp ../one ../next && mv ../next file && cp ../two ../next && mv ../next file
		done &
	} &&
	test_when_finished "touch \"$PWD/../stop\" && wait" &&
	for round in 1 2 3 4 5 6 7 8 9; do
		if commit_all $round; then
			loam cat @:file >../stored &&
			{ cmp -s ../stored ../one || cmp ../stored ../two; } || return
		fi
	done &&
	loam cat @1:file >/dev/null
'

test_expect_success 'a stat cache that is deleted, damaged or unusable changes no answer' '
	new_repo cache &&
	write_lines d/same one &&
	write_lines d/edited one &&
	commit_all First &&
	write_lines d/edited two &&
	write_lines d/new three &&
	for harm in "rm -rf .loam/cache" "random_bytes 999 1 >.loam/cache/stat" \
		": >.loam/cache/stat" "rm -f .loam/cache/stat && mkdir .loam/cache/stat" \
		"rm -r .loam/cache && touch .loam/cache"; do
		eval "$harm" &&
		write_lines ../changes "modified d/edited" "added d/new" &&
		expect_changes <../changes &&
		expect_changes <../changes || return
	done &&
	commit_all Second &&
	expect_line two loam cat @:d/edited
'

test_expect_success 'a nested git repository is one gitlink, as in git' '
	new_repo nested &&
	git init -q inner &&
	write_lines inner/file one &&
	expect_changes </dev/null &&
	git -C inner add file &&
	git -C inner commit -q -m One &&
	commit_all Link &&
	echo "inner gitlink $(git -C inner rev-parse HEAD)" |
	expect_json "[.path, .kind, .id] | join(\" \")" loam ls -r --json &&
	write_lines inner/file two &&
	git -C inner pack-refs --all &&
	expect_changes </dev/null &&
	git -C inner commit -q -a -m Two &&
	echo "modified inner" | expect_changes
'

test_expect_success 'so are a linked worktree and a loam repository' '
	git -C inner worktree add -q ../linked &&
	loam init own &&
	write_lines own/file one &&
	(cd own && commit_all Own) &&
	commit_all Links &&
	expect_json "[.path, .kind, .id] | join(\" \")" loam ls -r --json <<-EOF
	inner gitlink $(git -C inner rev-parse HEAD)
	linked gitlink $(git -C linked rev-parse HEAD)
	own gitlink $(cd own && loam id @)
	EOF
'

test_expect_success 'no command takes or removes their files' '
	record_files nested &&
	test_expect_code 3 loam add inner/file &&
	test_expect_code 3 loam rm inner/file &&
	loam restore --from @1 . &&
	expect_files nested
'

test_expect_success 'an unreadable file is named, and nothing is committed' '
	new_repo unreadable &&
	write_lines d/file one &&
	commit_all First &&
	write_lines secret one &&
	chmod 0 secret &&
	expect_error 3 unprivileged loam commit -m Second <<-EOF &&
	loam: cannot open ${SQ}$PWD/secret${SQ}: Permission denied
	hint: change its permissions or, if it is not tracked, ignore it
	EOF
	write_lines .loamignore secret &&
	unprivileged loam commit -m Second &&
	echo 2 | expect_json .rev loam status --json
'

test_expect_success 'an unreadable directory is passed over, unless it is tracked' '
	mkdir -m 0 lost+found &&
	test_when_finished "chmod 755 d lost+found" &&
	expect_error_with lost+found 0 unprivileged loam status --exit-code &&
	chmod 0 d &&
	expect_error_with "$PWD/d" 3 unprivileged loam commit -m Deleted
'

test_expect_success 'unreadable rules do not let in what they ignore' '
	write_lines e/.gitignore key &&
	write_lines e/key &&
	chmod 0 e/.gitignore &&
	expect_error_with e/.gitignore 3 unprivileged loam status
'

test_expect_success ROOT 'nobody can ask for the status of a repository that it cannot write' '
	new_repo readable &&
	write_lines file one &&
	commit_all First &&
	write_lines file two &&
	cp "$BUILD_DIRECTORY/cmd/loam" "$TMPDIR/loam" &&
	set -- setpriv --reuid=nobody --regid=nogroup --clear-groups "$TMPDIR/loam" &&
	echo file | expect_json ".changes[].path" "$@" status --json &&
	chmod 600 file &&
	expect_error_with "$PWD/file" 3 "$@" status
'

test_done
