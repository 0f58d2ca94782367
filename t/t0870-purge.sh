#!/bin/sh
test_description='purge erases the versions of a path, and keeps every commit id'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"
. "$TEST_DIRECTORY/lib-purge.sh"

test_expect_success 'it is refused while a head holds the content, at any path' '
	new_repo held &&
	write_marked key HUSH-1 1 &&
	commit_all first &&
	expect_error_with "the desk main still holds '\''key'\''" 3 loam purge key &&
	loam desk new side &&
	mv key moved &&
	commit_all moved &&
	loam switch main &&
	rm key &&
	commit_all removed &&
	expect_error_with "the desk side holds the same content as '\''moved'\''" 3 loam purge key &&
	stores HUSH-1 &&
	loam desk rm side
'

test_expect_success 'a dry run names the other paths, and changes nothing' '
	cp .loam/head ../head &&
	expect_output loam purge --dry-run key <<-EOF &&
	Would purge 1 version of key, 6007 bytes in all.
	The same content would go from:
	  moved
	EOF
	cmp .loam/head ../head &&
	stores HUSH-1
'

test_expect_success 'bad requests are refused' '
	expect_error_with "no commit or snapshot has content at" 3 loam purge nothing &&
	expect_error_with "not the whole repository" 2 loam purge .
'

test_expect_success 'history, snapshots and caches lose it, and commits keep their ids' '
	new_leak leak &&
	write_marked key HUSH-3 3 &&
	loam snapshot &&
	expect_error_with "still in the working directory" 0 loam purge -n key &&
	rm key &&
	mkdir -p .loam/cache/query &&
	echo HUSH-1 >.loam/cache/query/index &&
	loam log --json >../log &&
	stores HUSH-1 .loam/packs && stores HUSH-2 && stores HUSH-3 &&
	expect_json .versions loam purge --json key <<-EOF &&
	3
	EOF
	lacks HUSH &&
	loam log --json | test_cmp ../log - &&
	expect_line one loam cat main@1:readme &&
	loam fsck
'

test_expect_success 'reading it says when it was purged, and the rest works' '
	expect_error_with "was purged on 20" 3 loam cat main@1:key &&
	cp "$TEST_SCRATCH/error" ../first &&
	test_tick &&
	loam purge key &&
	expect_error 3 loam cat main@1:key <../first &&
	loam log -p | grep "Its content was purged" &&
	loam show --stat main@2 | grep "key.*purged" &&
	loam grep one main@1 &&
	expect_error_with "'\''key'\'' was purged" 3 loam archive -o ../old.tar main@1 &&
	loam gc --max &&
	loam fsck
'

test_expect_success 'a checkout that needs it is refused, and leaves the repository usable' '
	loam id main >../id &&
	expect_error_with "was purged" 3 loam desk new old main@2 &&
	loam undo &&
	loam redo &&
	expect_missing key &&
	loam id main | test_cmp ../id - &&
	write_lines readme two &&
	commit_all fourth &&
	expect_line two loam cat main:readme
'

test_expect_success 'content that is committed anew is kept' '
	new_leak anew &&
	loam purge key &&
	write_marked key HUSH-2 2 &&
	loam snapshot &&
	commit_all again &&
	loam gc &&
	loam clone . ../anew-copy &&
	cmp key ../anew-copy/key
'

test_expect_success 'a directory goes, while shared chunks, dependent deltas and empty files stay' '
	new_repo parts &&
	write_marked vault/deep/large HUSH-1 1 900000 &&
	write_marked vault/small HUSH-2 2 &&
	: >vault/empty && : >empty &&
	tail -c 800000 vault/deep/large >tail &&
	{ head -c 3000 vault/small && tail -c 3000 vault/small; } >like &&
	commit_all first &&
	rm -r vault &&
	commit_all second &&
	loam gc --max &&
	stores HUSH-1 && stores HUSH-2 &&
	loam purge vault &&
	lacks HUSH &&
	expect_error_with "was purged" 3 loam cat main@1:vault/deep/large &&
	loam cat main:tail | cmp - tail &&
	loam cat main:like | cmp - like &&
	expect_no_output loam cat main:empty &&
	loam fsck
'

test_expect_success 'parked edits that hold it stop a purge' '
	new_leak parked &&
	loam desk new side &&
	write_marked readme HUSH-1 1 &&
	loam switch --park main &&
	expect_error_with "unfinished work holds the same content as '\''readme'\''" 3 loam purge key
'

finishes() {
	loam fsck && loam purge key && lacks HUSH && expect_line one loam cat main:readme
}

test_expect_success 'a purge that is killed is finished by running it again' '
	new_leak killed &&
	sweep kill killed finishes purge key
'

test_expect_success 'every disk of a pool loses it, and none may be away' '
	new_leak pooled &&
	loam pool add "$top/disk1" &&
	loam pool add "$top/disk2" &&
	loam pool copies 3 &&
	stores HUSH-1 ../disk1 && stores HUSH-1 ../disk2 &&
	mv ../disk2 ../away &&
	test_expect_code 3 loam purge key &&
	mv ../away ../disk2 &&
	loam purge key &&
	lacks HUSH && lacks HUSH ../disk1 && lacks HUSH ../disk2 &&
	loam fsck
'

test_expect_success 'a clone gets the tombstones, lazy or not' '
	for option in --bare --lazy; do
		loam clone $option "$top/leak" "$top/copy$option" &&
		expect_error_with "was purged on 20" 3 loam -C "$top/copy$option" cat main@1:key &&
		loam -C "$top/copy$option" fsck || return 1
	done
'

test_expect_success 'a fetch neither brings it back nor rests a delta on it' '
	new_leak origin &&
	loam clone . ../purger &&
	loam -C ../purger purge key &&
	loam desk new side main@2 &&
	echo more >>key &&
	commit_all longer &&
	cp key ../longer &&
	write_marked key HUSH-1 1 &&
	commit_all back &&
	rm key &&
	commit_all gone &&
	cd ../purger &&
	loam fetch &&
	lacks HUSH-1 &&
	loam cat origin/side@3:key | cmp - ../longer &&
	expect_error_with "was purged" 3 loam cat origin/side@4:key &&
	loam fsck
'

test_expect_success 'a push explains what is missing, and erases nothing' '
	write_lines readme pushed &&
	commit_all pushed &&
	loam init --bare ../empty &&
	loam clone --bare ../origin ../full &&
	for name in empty full; do
		loam remote add $name "$top/$name" &&
		loam push $name &&
		loam -C ../$name gc &&
		loam -C ../$name fsck || return 1
	done &&
	expect_error_with "was purged on 20" 3 loam -C ../empty cat main@1:key &&
	loam -C ../full cat main@1:key | grep -a HUSH-1
'

test_expect_success 'a push does not bring it back, nor put it in a head' '
	cd ../origin &&
	loam remote add empty "$top/empty" &&
	loam push empty &&
	lacks HUSH-1 ../empty &&
	loam -C ../empty fsck &&
	write_marked key HUSH-1 1 &&
	commit_all again &&
	expect_error_with "was purged from the remote" 3 loam push empty
'

test_expect_success 'a later version of a large file comes with the chunks that were erased' '
	new_repo large &&
	write_marked file HUSH-1 1 900000 &&
	commit_all first &&
	rm file &&
	commit_all second &&
	loam clone . ../slim &&
	loam -C ../slim purge file &&
	lacks HUSH ../slim &&
	write_marked file OTHER 1 900000 &&
	commit_all third &&
	loam -C ../slim pull &&
	cmp file ../slim/file &&
	lacks HUSH ../slim &&
	loam -C ../slim fsck
'

test_expect_success 'a reader gets no tombstone of what it may not read' '
	new_leak guarded &&
	write_marked vault/key HUSH-3 3 &&
	commit_all fourth &&
	rm -r vault &&
	commit_all fifth &&
	loam purge key &&
	loam purge vault &&
	token=$(loam token new bob) &&
	loam perm allow read bob main &&
	loam perm deny read bob main:vault &&
	serve "$top/guarded" &&
	LOAM_TOKEN=$token loam clone "$url" ../bob &&
	expect_error_with "was purged" 3 loam -C ../bob cat main@1:key &&
	expect_error_with "was withheld" 3 loam -C ../bob cat main@4:vault/key &&
	loam -C ../bob fsck
'

test_expect_success 'git ids stay, and an export needs a git that has the file' '
	new_leak bridged &&
	git init -q --bare ../has.git &&
	git init -q --bare ../lacks.git &&
	loam export ../has.git &&
	loam purge key &&
	rm -r .loam/cache &&
	expect_error_with "cannot export '\''key'\''" 3 loam export ../lacks.git &&
	grep "was purged" "$TEST_SCRATCH/error" &&
	expect_no_output git -C ../lacks.git for-each-ref &&
	write_lines readme two &&
	commit_all fourth &&
	loam export ../has.git &&
	git -C ../has.git fsck &&
	expect_line two git -C ../has.git show main:readme
'

test_expect_success 'an import does not bring it back' '
	git -C ../has.git branch other "$(git -C ../has.git commit-tree -p main -m late "main~2^{tree}")" &&
	rm -r .loam/cache &&
	loam import ../has.git &&
	lacks HUSH &&
	expect_error_with "was purged" 3 loam cat other:key &&
	loam fsck
'

test_expect_success 'a clone gets the git ids with the tombstones' '
	loam clone . ../bridged-clone &&
	cd ../bridged-clone &&
	loam import ../has.git &&
	lacks HUSH &&
	write_lines readme three &&
	commit_all fifth &&
	loam export ../has.git &&
	expect_line three git -C ../has.git show main:readme
'

test_expect_success 'a git remote over a network can be fetched and pushed, and brings nothing back' '
	new_hub far &&
	as_if_by_ssh "eval \"\$1\"" &&
	git -C "$hub" config core.compression 0 &&
	(cd "$colleague" && write_marked key HUSH-1 1) &&
	colleague_pushes readme leaked &&
	git -C "$colleague" branch side &&
	rm "$colleague/key" &&
	colleague_pushes readme removed &&
	loam clone "ssh://hub$hub" near &&
	cd near &&
	stores HUSH-1 .loam/cache &&
	loam purge key &&
	(cd "$colleague" && write_marked key HUSH-1 1) &&
	colleague_pushes readme again &&
	rm "$colleague/key" &&
	colleague_pushes readme later &&
	loam pull &&
	lacks HUSH &&
	publish readme ours &&
	expect_line ours git -C "$hub" show main:readme &&
	git -C "$colleague" checkout -q side &&
	sed -i s/HUSH-1/PUBLIC/ "$colleague/key" &&
	colleague_pushes readme similar &&
	loam fetch &&
	loam cat origin/side:key | cmp - "$colleague/key" &&
	lacks HUSH &&
	git init -q --bare ../bare.git &&
	loam remote add bare "ssh://hub$top/bare.git" &&
	expect_error_with "which was purged" 3 loam push bare &&
	loam fsck
'

test_done
