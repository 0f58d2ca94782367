#!/bin/sh
test_description='loam git-setup, with real git merges and rebases'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-conflict.sh"

export SQ=\'

settings "$TEST_SCRATCH/both" 443 16

test_expect_success 'git merges what it could not before' '
	diverge merge "my dir/it${SQ}s.json" -B.Json &&
	test_must_fail git merge side &&
	git merge --abort &&
	loam -C "my dir" git-setup &&
	expect_no_output git status --porcelain &&
	git merge -m merged side &&
	test_cmp "$TEST_SCRATCH/both" "my dir/it${SQ}s.json" &&
	test_cmp "$TEST_SCRATCH/both" ./-B.Json
'

test_expect_success 'and rebases it' '
	git reset -q --hard HEAD^ &&
	git rebase side &&
	test_cmp "$TEST_SCRATCH/both" ./-B.Json
'

test_expect_success 'a true conflict gets markers of the size asked for, and a place' '
	diverge conflict a.json &&
	commit_settings 8080 16 a.json &&
	loam git-setup &&
	write_lines .gitattributes "a.json conflict-marker-size=9" &&
	expect_error_with "a.json: conflict at /port" 1 git merge side &&
	expect_output cat a.json <<-EOF &&
	{
	<<<<<<<<< HEAD
	  "port": 8080,
	=========
	  "port": 443,
	>>>>>>>>> side
	  "workers": 16
	}
	EOF
	git merge --abort
'

test_expect_success 'if loam fails, git merges by line and hides nothing' '
	write_lines .loam.yaml "marks: 7" &&
	expect_error_with ".loam.yaml, line 1" 1 git merge side &&
	grep 443 a.json &&
	grep "^<<<<<<<" a.json
'

test_expect_success 'rules bring in more files, and other merge attributes stay' '
	diverge rules "x/my data/y/a.dat" "own[1].json" main.c &&
	write_lines .loam.yaml "marks:" "- {match: my data/, mark: json}" \
		"- {match: \"a\\n* filter=evil\\n\", mark: json}" &&
	write_lines .gitattributes "own*.json merge=union" &&
	git_commit rules &&
	loam git-setup | grep "1 file with another merge attribute" &&
	expect_no_output git check-attr --all main.c &&
	expect_line "own[1].json: merge: union" git check-attr merge "own[1].json" &&
	test_must_fail git merge side &&
	expect_line main.c git diff --name-only --diff-filter=U &&
	test_cmp "$TEST_SCRATCH/both" "x/my data/y/a.dat"
'

test_expect_success 'twice is as once, and --remove leaves what was there' '
	diverge again a.json &&
	printf "*.png binary\r\n# no line end" >.git/info/attributes &&
	cat .git/config .git/info/attributes >"$TEST_SCRATCH/before" &&
	loam git-setup &&
	cat .git/config .git/info/attributes >"$TEST_SCRATCH/once" &&
	loam git-setup &&
	expect_output cat .git/config .git/info/attributes <"$TEST_SCRATCH/once" &&
	loam git-setup --remove &&
	loam git-setup --remove &&
	expect_output cat .git/config .git/info/attributes <"$TEST_SCRATCH/before"
'

test_expect_success 'the driver works from a path that needs quoting' '
	mkdir "$TEST_SCRATCH/it${SQ}s 100%A" &&
	cp "$BUILD_DIRECTORY/cmd/loam" "$TEST_SCRATCH/it${SQ}s 100%A" &&
	"$TEST_SCRATCH/it${SQ}s 100%A/loam" git-setup &&
	git merge -m merged side
'

test_expect_success '--global serves every repository, and needs none' '
	cd "$SHARNESS_TRASH_DIRECTORY" &&
	expect_error_with "loam git-setup --global" 3 loam git-setup &&
	loam git-setup --global &&
	diverge global a.json &&
	git merge -m merged side &&
	loam git-setup --global --remove &&
	expect_line "a.json: merge: unspecified" git check-attr merge a.json
'

test_expect_success '--global follows core.attributesFile, through a symlink' '
	write_lines "$HOME/real" "b.json -merge" &&
	ln -s real "$HOME/link" &&
	git config --global core.attributesFile "~/link" &&
	loam git-setup --global &&
	test -h "$HOME/link" &&
	expect_output git check-attr merge a.json b.json <<-EOF
	a.json: merge: loam
	b.json: merge: unset
	EOF
'

test_done
