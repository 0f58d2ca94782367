#!/bin/sh
test_description='classes seal chosen paths, at rest and on remotes'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-classes.sh"

test_expect_success 'with the key, a sealed file commits, shows and diffs as usual' '
	loam key new secret && new_vault usual &&
	is_stored_plain settings.json && expect_sealed secrets/db.json &&
	expect_no_output loam diff && test_expect_code 1 loam commit -m nothing &&
	loam cat main:secrets/db.json | cmp - secrets/db.json &&
	sed -i s/hunter2/hunter3/ secrets/db.json &&
	loam diff | grep "/password: .*hunter2.*hunter3" &&
	loam commit -m Change && loam show | grep "/password: .*hunter3" && expect_sealed secrets/db.json &&
	loam blame secrets/db.json | grep hunter3 && loam grep hunter3 &&
	loam undo secrets/db.json && grep hunter2 secrets/db.json && loam fsck
'

test_expect_success 'a snapshot, an undo and a rebuilt cache keep it sealed' '
	new_vault snapshots && write_lines secrets/db.json ruined && cp secrets/db.json ../ruined &&
	loam status && loam restore secrets && grep hunter2 secrets/db.json && expect_sealed ../ruined &&
	loam undo && cmp ../ruined secrets/db.json && expect_sealed ../ruined &&
	loam mv secrets/db.json secrets/moved && loam commit -m Move && expect_sealed ../ruined &&
	rm -r .loam/cache secrets && loam restore secrets && cmp ../ruined secrets/moved &&
	loam gc && expect_sealed ../ruined && loam fsck
'

test_expect_success 'the watcher keeps each save sealed' '
	new_vault watched && watcher=$(loam watch --background --json | jq .pid) &&
	test_when_finished "kill $watcher" && write_lines secrets/draft unsaved &&
	eventually sh -c "loam track secrets/draft | grep watch" && expect_sealed secrets/draft
'

test_expect_success 'a large file streams, and an edit of it stores little' '
	new_vault large && random_bytes 6000000 1 >secrets/large && : >secrets/empty &&
	loam commit -m large && loam push && before=$(cat .loam/*/*.pack | wc -c) &&
	{ echo more && cat secrets/large; } >../longer && cp ../longer secrets/large && loam commit -m longer &&
	test $(($(cat .loam/*/*.pack | wc -c) - before)) -lt 1000000 &&
	loam cat main:secrets/large | cmp - ../longer &&
	expect_line ore loam cat --range 1:4 main:secrets/large &&
	loam push && loam clone "$hub" ../large-clone && diff -r secrets ../large-clone/secrets &&
	tail -c 12 ../longer | od -A n -t x1 | tr -d " \n" >../known &&
	! find .loam "$hub" -type f -exec cat {} + | od -A n -v -t x1 | tr -d " \n" | grep -qf ../known
'

test_expect_success 'it merges by its mark, and a conflict records nothing in the clear' '
	new_vault merging && loam desk new other && sed -i s/ann/bob/ secrets/db.json && loam commit -m user &&
	loam switch main && sed -i s/hunter2/hunter3/ secrets/db.json && loam commit -m password &&
	loam merge other && expect_line "bob hunter3" jq -r "[.[]] | join(\" \")" secrets/db.json &&
	expect_sealed secrets/db.json &&
	loam switch other && sed -i s/hunter2/hunter4/ secrets/db.json && loam commit -m again &&
	test_expect_code 1 loam merge main && expect_sealed secrets/db.json &&
	loam status >../status && ! grep /password ../status &&
	expect_error_with "now lack" 3 stranger commit -m Merge &&
	test_expect_code 3 loam resolve secrets/db.json &&
	loam resolve --theirs secrets/db.json && loam commit -m Merge &&
	loam cat other:secrets/db.json | grep hunter3
'

test_expect_success 'without the key, the rest clones, commits and merges, and keeps it' '
	new_vault keyless && stranger clone "$hub" ../keyless-clone &&
	sed -i s/hunter2/hunter3/ secrets/db.json && publish doc/notes.txt ours &&
	cd ../keyless-clone && expect_missing secrets && expect_no_output stranger diff &&
	expect_error_with "key that you lack" 3 stranger cat main:secrets/db.json &&
	stranger log -p >../log && ! grep hunter ../log &&
	echo theirs >doc/notes.txt && write_lines secrets/new guess && stranger commit -m notes 2>../notices &&
	grep "lack the key" ../notices && expect_sealed secrets/new && rm -r secrets &&
	test_expect_code 1 stranger pull && echo both >doc/notes.txt && stranger resolve doc/notes.txt &&
	stranger commit -m Merge && stranger push && stranger fsck &&
	loam -C ../keyless pull && grep hunter3 ../keyless/secrets/db.json && expect_missing ../keyless/secrets/new
'

test_expect_success 'a key that arrives brings its files, and one that goes deletes none' '
	loam status && grep hunter3 secrets/db.json && expect_no_output loam diff &&
	test_expect_code 1 stranger commit -m nothing &&
	(cd ../keyless && publish secrets/more text) &&
	stranger pull && expect_missing secrets/more &&
	expect_no_output loam diff && expect_line text cat secrets/more
'

test_expect_success 'without the key, changes on both sides conflict, and a side can be taken' '
	new_vault sides && loam desk new other && sed -i s/ann/bob/ secrets/db.json && loam commit -m user &&
	loam switch main && sed -i s/hunter2/hunter3/ secrets/db.json && loam commit -m password &&
	rm -r secrets && test_expect_code 1 stranger merge other &&
	test_expect_code 3 stranger resolve secrets/db.json &&
	stranger resolve --theirs secrets/db.json && stranger commit -m Merge &&
	expect_line "$(loam id other:secrets/db.json)" loam id main:secrets/db.json
'

test_expect_success 'no other desk and no edit of the rules unseals a path' '
	new_vault sticky && loam desk new --stay old main@2 &&
	write_lines secrets/draft unsaved && loam switch old && expect_missing .loam.yaml &&
	loam commit -m draft && expect_sealed secrets/draft && loam switch main &&
	expect_error_with "is in the class" 3 loam key unseal secrets/db.json &&
	rm .loam.yaml && echo >>secrets/db.json && loam commit -m "No rules" && expect_sealed secrets/db.json &&
	loam key unseal secrets/db.json && loam commit -m Unseal && is_stored_plain secrets/db.json
'

test_expect_success 'a path that joins a class is sealed, with word of its plain history' '
	new_peer joining && write_lines .loam.yaml "classes: {secret: doc}" &&
	loam commit -m Seal 2>../notices && grep "doc/notes.txt.*history is plain" ../notices &&
	test_expect_code 3 stranger cat main:doc/notes.txt &&
	expect_line one loam cat main:doc/notes.txt &&
	mv doc ../aside && loam commit -m Aside && loam purge doc && mv ../aside doc && loam commit -m Back &&
	test_expect_code 3 loam cat main@2:doc/notes.txt &&
	expect_line one loam cat main:doc/notes.txt && loam fsck
'

test_expect_success 'rules that do not parse stop a commit, and can be restored' '
	new_vault broken && echo "  - [" >>.loam.yaml && write_lines secrets/new text &&
	test_expect_code 3 loam commit -m broken && loam restore .loam.yaml && loam commit -m mended &&
	expect_sealed secrets/new
'

test_expect_success 'neither a move nor a misspelt section lets it out' '
	new_vault leaving && expect_error_with "in no class" 3 loam mv secrets vault &&
	expect_error_with "in no class" 3 loam cp secrets/db.json copy.json && expect_missing vault copy.json &&
	write_lines .loam.yaml "Class:" "  secret: vault" && write_lines vault/new guess &&
	expect_error_with Class 3 loam commit -m misspelt && expect_sealed vault/new &&
	write_lines .loam.yaml "classes: {secret: vault}" && loam mv secrets/db.json vault &&
	loam commit -m moved && expect_sealed vault/db.json
'

test_expect_success 'the copies that editors make are sealed too' '
	new_peer editing && write_lines .loam.yaml "classes: {secret: \"*.pem\"}" &&
	for name in a.pem~ .a.pem.swp "#a.pem#" a.pem.orig; do
		echo "in $name" >"doc/$name" && loam commit -m copy && expect_sealed "doc/$name" || return 1
	done &&
	echo other >doc/a.txt~ && loam commit -m other && is_stored_plain doc/a.txt~
'

test_expect_success 'parking, rebasing, picking and choosing keep it sealed' '
	new_vault moving && loam desk new other && sed -i s/ann/bob/ secrets/db.json &&
	yes | loam commit -p -m user && expect_sealed secrets/db.json && loam switch main &&
	sed -i s/hunter2/hunter3/ secrets/db.json && cp secrets/db.json ../parked &&
	loam switch --park other && expect_sealed ../parked && loam switch main &&
	cmp ../parked secrets/db.json && loam commit -m password &&
	loam desk new --stay picking && loam switch other && loam rebase main &&
	grep bob secrets/db.json && grep hunter3 secrets/db.json && expect_sealed secrets/db.json &&
	loam switch picking && loam pick other && grep bob secrets/db.json && expect_sealed secrets/db.json
'

test_expect_success 'the sides of a binary conflict are shown, and stay sealed' '
	new_peer exhibits && write_lines .loam.yaml "classes: {secret: vault.bin}" &&
	printf "\0base" >vault.bin && loam commit -m base && loam desk new other &&
	printf "\0theirs" >vault.bin && loam commit -m theirs && loam switch main &&
	printf "\0ours" >vault.bin && loam commit -m ours && test_expect_code 1 loam merge other &&
	loam status && printf "\0edited" >vault~ours.bin && loam status &&
	expect_sealed vault~theirs.bin && expect_sealed vault~ours.bin && expect_sealed vault.bin
'

test_expect_success 'an unrelated key of the same name is refused' '
	XDG_CONFIG_HOME="$TEST_SCRATCH/namesake" loam key new secret &&
	XDG_CONFIG_HOME="$TEST_SCRATCH/namesake" loam key export secret >../namesake &&
	expect_error_with "another key named" 3 loam key import ../namesake &&
	loam key export secret | loam key import
'

test_expect_success 'rotating affects new versions only' '
	new_vault rotated && publish secrets/other one && old=$(loam key export secret) &&
	loam key rotate secret && expect_no_output loam diff && publish secrets/other two &&
	LOAM_KEY=$old stranger clone "$hub" ../rotated-clone &&
	cmp secrets/db.json ../rotated-clone/secrets/db.json && expect_missing ../rotated-clone/secrets/other
'

test_expect_success 'erasing says what is lost, and then leaves nothing readable' '
	write_lines secrets/draft unsaved && loam key export secret >../exported &&
	loam key new spare && keys=$XDG_CONFIG_HOME/loam/keys &&
	{ cat ../exported && loam key export spare; } >"$keys/by-hand.key" && rm "$keys"/spare-* &&
	expect_error_with "secrets/draft" 3 loam key erase secret && test -f secrets/draft &&
	loam key erase --yes secret && expect_missing secrets && expect_line "spare, version 1" loam key &&
	test_expect_code 3 loam cat main:secrets/db.json &&
	test_expect_code 1 loam commit -m nothing && loam fsck
'

test_expect_success 'a key that comes straight back brings its files, which were not deleted' '
	loam key import ../exported && expect_no_output loam diff && grep hunter2 secrets/db.json &&
	loam key erase --yes secret && loam key import ../exported &&
	expect_no_output loam diff && grep hunter2 secrets/db.json
'

test_done
