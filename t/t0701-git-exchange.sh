#!/bin/sh
test_description='import and export carry what is new, and lose nothing on either side'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-bridge.sh"

test_expect_success 'branches become desks, numbered along first parents' '
	new_git origin &&
	git_commit a first &&
	git tag -a -m released v1 &&
	git switch -c side &&
	git_commit b aside &&
	git switch main &&
	git_commit a second &&
	git merge -m merged side &&
	cd .. &&
	expect_output loam import origin work <<-EOF &&
	Imported 4 new commits.
	  created    branch main
	  created    branch side
	  created    tag v1
	EOF
	record_files origin origin &&
	expect_files origin work &&
	cd work &&
	expect_line second loam cat main@2:a &&
	expect_line aside loam cat main@3:b &&
	expect_line first loam cat v1:a &&
	expect_line "Imported nothing: there is nothing new." loam import ../origin
'

test_expect_success 'git ids are revisions, whatever becomes of the cache' '
	git_id=$(git -C ../origin rev-parse side) &&
	loam_id=$(loam id side) &&
	expect_line $loam_id loam id $(echo $git_id | cut -c -8) &&
	expect_line $git_id loam id --git side &&
	for file in .loam/cache/git-ids/*; do
		random_bytes $(wc -c <$file) 1 >../noise && mv -f ../noise $file || return 1
	done &&
	expect_line $loam_id loam id $git_id &&
	rm -r .loam/cache &&
	expect_line $git_id loam id --git side &&
	rm -r .loam/cache &&
	expect_line $loam_id loam id $git_id &&
	expect_error_with "only a commit" 2 loam id --git side:b
'

test_expect_success 'an import brings new commits and their files, and can be undone' '
	(cd ../origin && git_commit a third && git tag v2) &&
	expect_json ".commits, (.refs[] | .ref + \" \" + .result)" \
		loam import --json ../origin <<-EOF &&
	1
	refs/heads/main advanced
	refs/tags/v2 created
	EOF
	expect_line third cat a &&
	loam undo &&
	expect_line second cat a &&
	test_must_fail loam id v2 &&
	loam gc --expire now &&
	loam import ../origin &&
	expect_line third loam cat main@4:a &&
	expect_line third cat a
'

test_expect_success 'export leaves a checked-out branch, and its advice works' '
	before=$(git -C ../origin rev-parse main) &&
	write_lines c ours &&
	commit_all ours &&
	test_expect_code 1 loam export ../origin >../report &&
	grep "git merge --ff-only loam/main" ../report &&
	expect_line $before git -C ../origin rev-parse main &&
	git -C ../origin merge --ff-only loam/main &&
	expect_line ours cat ../origin/c &&
	expect_line "Exported nothing: there is nothing new." loam export ../origin
'

test_expect_success 'and one that a linked worktree has' '
	git -C ../origin worktree add ../linked side &&
	loam switch side &&
	write_lines b again &&
	commit_all again &&
	test_expect_code 1 loam export ../origin &&
	expect_line $git_id git -C ../origin rev-parse side &&
	git -C ../origin worktree remove ../linked &&
	loam export ../origin &&
	expect_line again git -C ../origin show side:b
'

test_expect_success 'where both sides have new commits, neither moves until a merge' '
	(cd ../origin && git switch side && git_commit d theirs && git switch main) &&
	expect_json ".refs[].result" loam export --json ../origin <<-EOF &&
	behind
	EOF
	theirs=$(git -C ../origin rev-parse side) &&
	write_lines e parted &&
	commit_all parted &&
	ours=$(loam id) &&
	test_expect_code 1 loam export ../origin &&
	expect_line $theirs git -C ../origin rev-parse side &&
	test_expect_code 1 loam import ../origin >../report &&
	grep "loam merge git/side" ../report &&
	expect_line $ours loam id side &&
	loam merge git/side &&
	loam export ../origin &&
	expect_line $theirs git -C ../origin rev-parse side^2
'

test_expect_success 'a rewritten or rewound branch is followed, and its old commits stay' '
	loam switch main &&
	old=$(loam id) &&
	git -C ../origin commit --amend -m reworded &&
	loam import ../origin >../report &&
	grep "rewritten  branch main" ../report &&
	expect_line $(git -C ../origin rev-parse main) loam id --git main@5 &&
	git -C ../origin reset --hard main~2 &&
	loam import ../origin &&
	expect_line $(git -C ../origin rev-parse main) loam id --git main &&
	expect_line second cat a &&
	expect_missing c &&
	loam gc --expire now &&
	expect_line ours loam cat $old:c &&
	loam fsck
'

test_expect_success 'a tag that moved is refused both ways' '
	git -C ../origin tag -f v2 main &&
	test_expect_code 1 loam export ../origin &&
	expect_line $(git -C ../origin rev-parse main) git -C ../origin rev-parse v2 &&
	test_expect_code 1 loam import ../origin &&
	expect_line third loam cat v2:a &&
	loam label -d v2 &&
	loam import ../origin &&
	expect_line second loam cat v2:a
'

test_expect_success 'history made in loam is ordinary in git, and comes back the same' '
	new_repo native &&
	write_lines a.c one && write_lines a/b two && write_lines a0 three &&
	write_lines "$(printf "caf\351 \"\n\\\\x")" odd &&
	write_lines both/.loam-self data && write_lines both/child child &&
	ln -s a.c link && chmod +x a0 && : >nothing &&
	commit_all first &&
	loam label plain &&
	loam label v1 -m released &&
	loam desk new topic/one &&
	number=0 &&
	for date in 1970-01-01T00:00:00Z 2020-01-01T00:00:00-23:59 9999-12-31T23:59:59+05:45; do
		number=$((number + 1)) &&
		write_lines a.c $number &&
		LOAM_DATE=$date LOAM_AUTHOR="$(printf ". \351, \"x\". <>")" \
			loam commit -m "  gpgsig x" -m "-----BEGIN PGP SIGNATURE-----" || return 1
	done &&
	loam export ../first.git &&
	git -C ../first.git fsck --strict &&
	expect_line data git -C ../first.git show main:both/.loam-self &&
	rm -r .loam/cache &&
	loam export ../second.git &&
	expect_same_refs ../first.git ../second.git &&
	loam import --bare ../first.git ../back &&
	loam id main topic/one plain v1 >../ids &&
	expect_output loam -C ../back id main topic/one plain v1 <../ids
'

test_expect_success 'a date that git cannot hold is refused when committing' '
	write_lines a.c early &&
	expect_error_with "before 1970" 2 env LOAM_DATE=1969-12-31T23:59:59Z loam commit -m early
'

test_expect_success 'a name that git cannot hold does not hold up the rest' '
	loam desk new topic &&
	write_lines a.c later &&
	commit_all more &&
	loam label v2 &&
	test_expect_code 1 loam export ../first.git >../report &&
	grep "refused    branch topic:" ../report &&
	expect_line later git -C ../first.git show v2:a.c &&
	git -C ../first.git fsck --strict
'

test_expect_success 'beside .git, files and edits stay and neither tool sees the other' '
	new_git shared &&
	git_commit a first && git_commit b second && git_commit c third &&
	write_lines a edited && write_lines new staged && git add new && rm b &&
	git status --porcelain >../status &&
	record_files shared &&
	loam import . &&
	expect_files shared &&
	expect_output git status --porcelain <../status &&
	loam diff --text >../diff &&
	expect_output grep "^diff" ../diff <<-EOF
	diff --git a/a b/a
	diff --git a/b b/b
	diff --git a/new b/new
	EOF
'

test_expect_success 'undoing that, and importing again, touches no file either' '
	loam undo &&
	expect_files shared &&
	loam import . &&
	expect_files shared &&
	expect_output loam diff --text <../diff
'

test_expect_success 'a later import follows git to another branch' '
	git switch -c other &&
	git commit -a -m all &&
	loam import . &&
	expect_files shared &&
	loam diff --exit-code &&
	expect_line $(git rev-parse HEAD) loam id --git &&
	write_lines a loam &&
	commit_all loam &&
	loam import . &&
	loam diff --exit-code &&
	test_expect_code 1 loam export . &&
	git reset loam/other &&
	expect_no_output git status --porcelain
'

test_expect_success 'a detached HEAD gets a desk, which export leaves out until it has more' '
	git switch --detach main &&
	git_commit d adrift &&
	loam import . >../report &&
	grep "created    branch detached" ../report &&
	expect_line adrift loam cat detached:d &&
	loam diff --exit-code &&
	loam export . &&
	test_must_fail git rev-parse --verify refs/heads/detached &&
	write_lines d more &&
	commit_all more &&
	loam export . &&
	expect_line more git show detached:d
'

test_expect_success 'branches that share their start are each numbered as if alone' '
	cd "$SHARNESS_TRASH_DIRECTORY" && git init forked && (
		cd forked &&
		for step in a:1 a:2 a:3 a:4 b:a~2 b:5 c:b c:6 d:a~3 e:c~1 e:7; do
			case ${step#*:} in
			[0-9]) git checkout -q -B "${step%:*}" && git commit --allow-empty -m "$step" ;;
			*) git checkout -q -b "${step%:*}" "${step#*:}" ;;
			esac || exit 1
		done
	) &&
	loam import --bare forked forked.loam && loam -C forked.loam fsck &&
	for branch in a b c d e; do
		git -C forked log --reverse --format=%s $branch | awk "{ print NR, \$0 }" >wanted &&
		loam -C forked.loam log --json $branch | jq -r "\"\(.rev) \(.message | rtrimstr(\"\n\"))\"" |
			sort | test_cmp wanted - || return 1
	done
'

test_done
