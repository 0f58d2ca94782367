#!/bin/sh
test_description='purge with -R, at a peer and at a store'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-purge.sh"

# leak_to_hub NAME: as new_leak, and pushes to the bare repository $hub.
leak_to_hub() {
	hub=$top/hubs/$1 &&
		loam init --bare "$hub" &&
		new_leak "$1" &&
		loam remote add origin "$hub" &&
		loam push
}

# leak_to_store NAME OPTION: the same for the store $store.
leak_to_store() {
	store=$(store_url "$1") &&
		new_leak "$1" &&
		loam remote add origin "$store" "$2" &&
		loam push
}

test_expect_success 'a peer is purged by its path' '
	leak_to_hub path &&
	purge_works_through "$hub" "$hub" &&
	expect_error_with "not the whole repository" 2 loam -R "$hub" purge . &&
	loam -C "$hub" fsck
'

test_expect_success 'and over ssh, with what -R had cached' '
	leak_to_hub ssh &&
	as_if_by_ssh "eval \"\$1\"" &&
	export XDG_CACHE_HOME="$top/ssh-cache" &&
	loam -R "ssh://hub$hub" cat main@1:key >/dev/null &&
	stores HUSH-1 "$XDG_CACHE_HOME" &&
	loam -R "ssh://hub$hub" purge key &&
	lacks HUSH "$hub" &&
	lacks HUSH "$XDG_CACHE_HOME"
'

test_expect_success 'over HTTP it takes leave to read and write everything' '
	new_leak served &&
	write_marked private HUSH-1 1 &&
	write_marked draft DRAFT 4 &&
	loam snapshot &&
	rm private draft &&
	for name in admin reader main fenced; do
		loam token new $name >../$name.token &&
		loam perm allow read $name "*" || return 1
	done &&
	loam perm allow write admin "*" &&
	loam perm allow write main main &&
	loam perm allow write fenced "*" &&
	loam perm deny read fenced main:vault &&
	serve "$top/served" &&
	for name in reader main fenced; do
		expect_error_with "$name may not purge" 3 \
			env LOAM_TOKEN="$(cat ../$name.token)" loam -R "$url" purge -n key || return 1
	done &&
	test_expect_code 3 loam -R "$url" purge key &&
	stores HUSH-2
'

test_expect_success 'and says nothing of the owner'\''s snapshots' '
	LOAM_TOKEN=$(cat ../admin.token) && export LOAM_TOKEN &&
	test_when_finished "unset LOAM_TOKEN" &&
	loam purge -n key | grep private &&
	expect_error_with "has content at" 3 loam -R "$url" purge draft &&
	expect_line "Purged 2 versions of key, 12014 bytes in all." loam -R "$url" purge key &&
	lacks HUSH &&
	stores DRAFT &&
	loam fsck
'

test_expect_success 'a restricted client neither brings it back nor rests a delta on it' '
	leak_to_hub limited &&
	write_marked vault/key HUSH-3 3 && commit_all hidden &&
	rm -r vault && commit_all unhidden && loam push &&
	LOAM_TOKEN=$(loam -C "$hub" token new bob) && export LOAM_TOKEN &&
	test_when_finished "unset LOAM_TOKEN" &&
	loam -C "$hub" perm allow read bob "*" &&
	loam -C "$hub" perm allow write bob "*" &&
	loam -C "$hub" perm deny read bob "*:vault" &&
	serve "$hub" &&
	loam clone "$url" ../bob &&
	cd ../bob &&
	loam -C "$hub" purge key &&
	loam -C "$hub" purge vault &&
	write_marked moved HUSH-1 1 && commit_all back &&
	sed -i s/HUSH-1/PUBLIC/ moved && commit_all edited &&
	loam push &&
	lacks HUSH "$hub" &&
	loam -C "$hub" cat main:moved | cmp - moved &&
	write_marked guess HUSH-3 3 && commit_all guessed &&
	rm guess && commit_all gone &&
	expect_error_with "would bring back" 3 loam push &&
	lacks HUSH "$hub" &&
	loam -C "$hub" fsck
'

test_expect_success 'a plain store is purged' '
	leak_to_store plain --plain &&
	stores HUSH-1 "$stores/plain" &&
	purge_works_through "$store" "$stores/plain" &&
	expect_error_with "was purged from the remote" 3 loam -R "$store" cp main@1:key main:copy
'

test_expect_success 'and an encrypted one, whose old packs and their keys go' '
	loam key new team &&
	leak_to_store sealed --key=team &&
	old_pack=$(echo "$stores"/sealed/packs/*) &&
	old_manifest=$stores/sealed/manifests/000000000002 &&
	test -s "$old_pack" && test -s "$old_manifest" &&
	purge_works_through "$store" "$stores/sealed" &&
	expect_missing "$old_pack" &&
	! test -s "$old_manifest"
'

# Two pushes: a large and a small secret, and then files that share chunks and deltas with them.
leak_parts() {
	store=$(store_url "$1") &&
		new_repo "$1" &&
		loam remote add origin "$store" --plain &&
		write_marked vault/large HUSH-1 1 900000 &&
		write_marked vault/small HUSH-2 2 &&
		commit_all first &&
		mv vault/small like && sed -i s/HUSH-2/PUBLIC/ like &&
		commit_all second &&
		loam gc --max &&
		cp vault/large "$top/large" &&
		rm -r vault &&
		commit_all third &&
		loam push &&
		loam clone "$store" "../$1-purger" &&
		loam -C "../$1-purger" purge vault &&
		cp "$top/large" other && mkdir vault && cp other vault/large &&
		commit_all back &&
		sed -i s/HUSH-1/PUBLIC/ other && rm -r vault &&
		commit_all fourth &&
		loam push
}

test_expect_success 'a fetch from a store does not bring it back, and has the chunks that it needs' '
	leak_parts parts &&
	loam -C ../parts-purger pull &&
	cmp other ../parts-purger/other &&
	lacks HUSH ../parts-purger &&
	loam -C ../parts-purger fsck
'

test_expect_success 'a store keeps shared chunks and dependent deltas' '
	leak_parts shared &&
	loam -R "$store" purge vault &&
	lacks HUSH "$stores/shared" &&
	loam clone "$store" ../shared-clone &&
	loam -C ../shared-purger pull &&
	for clone in shared-clone shared-purger; do
		cmp like ../$clone/like && cmp other ../$clone/other && loam -C ../$clone fsck || return 1
	done
'

test_expect_success 'a delta on a purged file is stored whole, whichever way it ran' '
	for gone in old new; do
		store=$(store_url delta-$gone) &&
		new_repo delta-$gone &&
		loam remote add origin "$store" --plain &&
		write_marked old MARK-old 1 && commit_all first &&
		cp old "$top/old" && mv old new && sed -i s/MARK-old/MARK-new/ new && commit_all second &&
		mv new "$top/new" && commit_all third &&
		loam gc --max && loam push &&
		test "$(cat "$stores/delta-$gone"/packs/* | wc -c)" -lt 12000 &&
		loam -R "$store" purge $gone &&
		lacks MARK-$gone "$stores/delta-$gone" &&
		loam clone "$store" ../delta-$gone-clone &&
		loam -C ../delta-$gone-clone fsck || return 1
	done &&
	loam -C ../delta-old-clone cat main@2:new | cmp - "$top/new" &&
	loam -C ../delta-new-clone cat main@1:old | cmp - "$top/old"
'

test_expect_success 'a store gives the git ids of what it purged' '
	leak_to_store bridged --plain &&
	git init -q --bare ../has.git &&
	loam export ../has.git &&
	loam -R "$store" purge key &&
	loam clone "$store" ../bridged-clone &&
	cd ../bridged-clone &&
	publish readme two &&
	loam export ../has.git &&
	expect_line two git -C ../has.git show main:readme
'

test_expect_success 'a purged repository fills a new store, and erases nothing in an old one' '
	leak_to_store moving --plain &&
	loam purge key &&
	publish readme two &&
	loam -R "$store" cat main@1:key | grep -a HUSH-1 &&
	loam remote add new "$(store_url new)" --plain &&
	loam push new &&
	loam clone "$(store_url new)" ../moved &&
	expect_error_with "was purged on 20" 3 loam -C ../moved cat main@1:key &&
	loam -C ../moved fsck
'

test_expect_success 'a purge of a store that was cut off before its sweep is finished by running it again' '
	leak_to_store stuck --plain &&
	cp -r "$stores/stuck/packs" ../old-packs &&
	loam -R "$store" purge key &&
	cp ../old-packs/* "$stores/stuck/packs" &&
	stores HUSH-1 "$stores/stuck" &&
	loam -R "$store" purge key &&
	lacks HUSH "$stores/stuck"
'

test_expect_success 'writers beside a purge of a store lose nothing' '
	leak_to_store busy --plain &&
	{ loam -R "$store" purge key & } &&
	purger=$! &&
	for i in $(seq 6); do
		echo $i >line && eventually loam -R "$store" put --request r$i --append main:race line || return 1
	done &&
	wait $purger &&
	lacks HUSH "$stores/busy" &&
	loam clone "$store" ../busy-clone &&
	seq 6 | test_cmp - ../busy-clone/race &&
	loam -C ../busy-clone fsck
'

test_done
