#!/bin/sh
test_description='clone, remote, fetch, pull and push, with a git repository on a path'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-remote.sh"

test_expect_success 'one person uses loam on a team that stays on git' '
	new_hub team &&
	team_works_through "$hub"
'

test_expect_success 'the draft gave way to the numbers of the remote' '
	expect_line "$(loam id origin/main@3)" loam id main@3 &&
	expect_line "$(loam id origin/main@4)" loam id main &&
	expect_json .rev loam status --json <<-EOF
	4
	EOF
'

test_expect_success 'clone takes branches, tags and notes, and names its directory' '
	new_hub shop &&
	git -C "$colleague" tag -a -m First @shop/core@1 HEAD^ &&
	git -C "$colleague" notes add -m Reviewed &&
	git -C "$colleague" push -q origin main:fix/a@2 main:gone --tags "refs/notes/*" &&
	loam clone hubs/shop.git/ &&
	cd shop &&
	expect_json .name loam desk --all --json <<-EOF &&
	main
	origin/fix/a@2
	origin/gone
	origin/main
	EOF
	expect_line "$(loam id @1)" loam id @label=@shop/core@1 &&
	loam export ../back.git &&
	expect_line Reviewed git -C ../back.git notes show main &&
	expect_error_with "nothing to undo" 1 loam undo
'

test_expect_success 'remote desks are revisions, and local ones come first' '
	expect_line one loam cat origin/main@2:doc/notes.txt &&
	expect_line "$(loam id main@1)" loam id origin/fix/a@2@1 &&
	expect_error_with "does not exist yet" 4 loam id origin/main@3 &&
	loam log origin/main | grep origin/main@2 &&
	loam desk new --stay origin/main origin/main@1 &&
	expect_line "$(loam id main@1)" loam id origin/main &&
	loam desk rm origin/main
'

test_expect_success 'switch makes a desk that only a remote has' '
	loam switch fix/a@2 | grep "from origin/fix/a@2" &&
	expect_line "$(loam id main@1)" loam id @1 &&
	expect_error_with "desk new NAME origin/gone" 3 loam switch origin/gone &&
	loam switch main
'

test_expect_success 'fetch prunes, moves no desk, and undo passes over it' '
	loam label mine &&
	colleague_pushes a 1 &&
	colleague_pushes b 1 &&
	git -C "$hub" branch -q -D gone &&
	expect_json ".commits, (.refs[] | .result + \" \" + .ref)" loam fetch --json <<-EOF &&
	2
	advanced refs/heads/main
	removed refs/heads/gone
	EOF
	expect_missing a &&
	loam status | grep "0 commits to push, 2 to pull" &&
	loam undo &&
	test_expect_code 3 loam id mine &&
	loam id origin/main@4
'

test_expect_success 'a pull numbers each revision, and can be undone' '
	expect_json "[.result, .rev]" loam pull --json <<-EOF &&
	["fast-forward",4]
	EOF
	loam undo &&
	expect_missing a b &&
	loam pull &&
	expect_line "$(loam id origin/main@3)" loam id main@3
'

test_expect_success 'a conflicted pull takes the numbers once it is committed' '
	write_lines a ours && commit_all Ours &&
	colleague_pushes a theirs &&
	colleague_pushes c 1 &&
	test_expect_code 1 loam pull &&
	loam resolve --ours a &&
	commit_all Merge &&
	expect_line "$(loam id origin/main@6)" loam id main@6 &&
	expect_line "$(loam id main)" loam id main@7 &&
	loam push &&
	git -C "$colleague" pull -q --ff-only origin main
'

test_expect_success 'a revision that another remote has keeps its number' '
	git init -q --bare ../spare.git &&
	loam remote add spare ../spare.git &&
	write_lines d 1 && commit_all Published &&
	loam push spare &&
	published=$(loam id main@8) &&
	colleague_pushes e 1 &&
	loam pull &&
	expect_line "$published" loam id main@8 &&
	loam push
'

test_expect_success 'push --replace fails if the branch moved since the last fetch' '
	loam desk new review &&
	write_lines r first && commit_all First && loam push &&
	loam undo &&
	write_lines r second && commit_all Second &&
	test_expect_code 1 loam push &&
	loam push --replace 2>../notice &&
	grep "new numbering" ../notice &&
	expect_line second git -C "$hub" show review:r &&
	git -C "$hub" branch -f review main~1 &&
	test_expect_code 1 loam push --replace >../out &&
	grep "moved since the last fetch" ../out &&
	expect_line "$(git -C "$hub" rev-parse main~1)" git -C "$hub" rev-parse review
'

test_expect_success 'fetching a rewritten branch starts a new numbering' '
	expect_error_with "origin/review was rewritten" 0 loam fetch &&
	expect_line "$(loam id main~1)" loam id origin/review &&
	loam push --replace &&
	loam switch main &&
	loam fsck
'

test_expect_success 'a tag that was deleted there is not pushed again' '
	loam label v2 && loam push &&
	git -C "$hub" tag -d v2 &&
	loam push &&
	expect_no_output git -C "$hub" tag -l v2
'

test_expect_success 'a push runs the hooks of a path' '
	write_lines "$hub/hooks/pre-receive" "#!/bin/sh" "echo not today; exit 1" &&
	chmod +x "$hub/hooks/pre-receive" &&
	write_lines f 1 && commit_all Hooked &&
	expect_error_with "remote: not today" 1 loam push &&
	test_must_fail git -C "$hub" show main:f &&
	write_lines "$hub/hooks/pre-receive" "#!/bin/sh" &&
	loam push &&
	expect_line 1 git -C "$hub" show main:f
'

test_expect_success 'a push never moves a branch that is checked out' '
	loam remote add desk "$colleague" &&
	before=$(git -C "$colleague" rev-parse main) &&
	test_expect_code 1 loam push desk >../out &&
	grep "checked out there" ../out &&
	expect_line "$before" git -C "$colleague" rev-parse main &&
	loam push desk review
'

test_expect_success 'remote rm takes its desks, and can be undone' '
	loam remote rm desk &&
	test_expect_code 3 loam id desk/review &&
	loam undo &&
	loam id desk/review &&
	expect_error_with already 3 loam remote add desk "$hub" &&
	loam remote set-url desk "file://$hub" &&
	expect_json "select(.name == \"desk\").url" loam remote --json <<-EOF
	$hub
	EOF
'

test_expect_success 'a password is neither shown nor kept' '
	loam remote add web https://ann:s3cret@127.0.0.1/x.git >../out 2>&1 &&
	loam remote >>../out &&
	loam ops >>../out &&
	grep "https://ann@127.0.0.1/x.git" ../out &&
	! grep s3cret ../out
'

test_expect_success 'a bare clone has every desk, and an empty one can be pushed to' '
	cd "$top" &&
	loam clone --bare "$hub" bare &&
	loam -C bare id review &&
	git init -q --bare -b trunk empty.git &&
	loam clone empty.git &&
	write_lines empty/a 1 &&
	loam -C empty commit -m First &&
	loam -C empty push &&
	expect_line 1 git -C empty.git show trunk:a
'

test_expect_success 'what cannot be cloned is refused, and leaves nothing' '
	expect_error_with "no repository at" 3 loam clone nowhere no &&
	expect_error_with "not a git repository" 3 loam clone hubs no &&
	expect_error_with "knows no" 2 loam clone ftp://127.0.0.1/x no &&
	git init -q --object-format=sha256 modern &&
	expect_error_with SHA-256 3 loam clone modern no &&
	expect_missing no &&
	expect_error_with "is not empty" 3 loam clone "$hub" shop &&
	test -f shop/settings.json
'

test_expect_success 'no host, user or path reaches ssh as an option' '
	for url in ssh://-oX=y/a ssh://%2doX@127.0.0.1/a -oX:a 127.0.0.1:-a ssh://127.0.0.1:-1/a; do
		test_expect_code 2 env LOAM_SSH="touch \"$top/ran\"; false" loam clone -- "$url" no ||
			return 1
	done &&
	expect_missing ran
'

test_done
