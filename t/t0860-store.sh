#!/bin/sh
test_description='a directory is a full remote, and an encrypted one is not trusted'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-store.sh"

# as_stranger COMMAND...: with none of our keys.
as_stranger() {
	env XDG_CONFIG_HOME="$TEST_SCRATCH/stranger" XDG_CACHE_HOME="$TEST_SCRATCH/stranger" "$@"
}

newest_manifest() {
	find "$stores/$1/manifests" -type f | sort | tail -n 1
}

test_expect_success 'a new store is never plain unless that was said' '
	loam key new team && new_repo asking &&
	expect_error_with "--plain" 2 loam remote add origin "$(store_url asking)" &&
	test_expect_code 3 loam remote add origin "$(store_url asking)" --key missing &&
	test_expect_code 2 loam remote add origin "$PWD" --plain &&
	expect_error_with "there is no store" 3 loam -R "$(store_url asking)" put main:f /dev/null &&
	expect_error_with "there is no store" 3 loam clone "$(store_url asking)" copy &&
	expect_no_output loam remote && expect_missing "$stores/asking" copy
'

for protection in plain key=team; do
	test_expect_success "--$protection: clone, pull, push, lazily and with no clone" '
		new_store "${protection%=*}" --$protection && stores_work_through "$store"
	'
done

test_expect_success 'of eight puts or pushes that race, none is lost' '
	new_store racing --key=team && puts_race_through "$store" && pushes_race_through "$store"
'

test_expect_success 'a repeated put lands once, and a condition holds' '
	new_store once --plain &&
	expect_line main@3 sh -c "echo a | loam -R $store put -a --request r main:f" &&
	expect_line main@3 sh -c "echo a | loam -R $store put -a --request r main:f" &&
	test_expect_code 4 loam -R "$store" put --if main@2 main:f /dev/null &&
	test_expect_code 3 loam -R "$store" txn start &&
	expect_line a loam -R "$store" cat main:f
'

test_expect_success 'several desks, and what two pushes both brought' '
	new_store desks --plain &&
	loam desk new idea && publish doc/notes.txt two && publish doc/notes.txt one &&
	loam switch main && publish copy two &&
	loam desk new --stay same && loam push origin same &&
	loam clone --bare "$store" ../desks-bare && loam -C ../desks-bare fsck &&
	for revision in idea@1 idea@4 main@3 same@3; do
		expect_line "$(loam id $revision)" loam -C ../desks-bare id $revision || return
	done
'

test_expect_success 'sync and wait poll it' '
	new_store polled --plain && loam clone "$store" ../follower &&
	{ loam -C ../follower sync >/dev/null 2>&1 3>&- 4>&- 5>&- & } && follower=$! &&
	test_when_finished "kill $follower" &&
	publish doc/notes.txt news && eventually grep news ../follower/doc/notes.txt &&
	expect_line main@3 loam -R "$store" wait --next main@2:doc &&
	test_expect_code 4 loam -R "$store" wait --timeout 0.1 main@4
'

test_expect_success 'no known string is in any byte or name of an encrypted store' '
	for protection in plain key=team; do
		new_store "known-${protection%=*}" --$protection && loam desk new secret-desk &&
		random_bytes 5000 7 >secret-name && loam commit -m secret-message && loam push &&
		find "$stores/known-${protection%=*}" -type f -print -exec cat {} + |
			od -A n -v -t x1 | tr -d " \n" >../bytes &&
		for known in "$(printf secret-desk | od -A n -t x1)" "$(printf secret-message | od -A n -t x1)" \
			"$(printf secret-name | od -A n -t x1)" "$(head -c 12 secret-name | od -A n -t x1)" \
			"$(loam id @)" "$(loam id @:secret-name)"; do
			grep -c "$(echo "$known" | tr -d " ")" ../bytes
		done | sort | tail -n 1 >../found &&
		expect_line "$(test $protection = plain && echo 1 || echo 0)" cat ../found || return
	done
'

test_expect_success 'a wrong key says so, and a rotated one is needed for what follows' '
	new_store keys --key=team &&
	expect_error_with "you have no key" 3 as_stranger loam clone "$store" ../no-key &&
	as_stranger loam key new team &&
	expect_error_with "wrong key" 3 as_stranger loam clone "$store" ../no-key &&
	expect_error_with "wrong key" 3 as_stranger loam remote add other "$store" --key team &&
	expect_error_with "is encrypted" 3 loam remote add other "$store" --plain &&
	old=$(loam key export team) &&
	as_stranger LOAM_KEY="$old" loam clone "$store" ../given &&
	loam key rotate team && publish doc/notes.txt later &&
	expect_error_with "wrong key" 3 as_stranger LOAM_KEY="$old" loam -C ../given pull &&
	as_stranger loam -C ../given key erase --yes team &&
	loam key export team | as_stranger loam key import && as_stranger loam -C ../given pull &&
	expect_error_with "word 1 is no key" 3 env LOAM_KEY=nonsense loam key
'

test_expect_success 'flipping, truncating, swapping or deleting a file is exit 5' '
	new_store tampered --key=team && publish doc/notes.txt two && cp -a "$stores/tampered" ../good &&
	spoils() {
		"$@" && test_expect_code 5 loam clone --bare "$store" ../spoilt &&
		rm -r "$stores/tampered" && cp -a ../good "$stores/tampered"
	} &&
	set -- "$stores"/tampered/packs/* && manifest=$(newest_manifest tampered) &&
	for file in "$@" "$manifest"; do
		size=$(wc -c <"$file") &&
		spoils flip_byte "$file" 14 && spoils flip_byte "$file" $((size - 1)) &&
		spoils truncate -s -1 "$file" && spoils truncate -s 0 "$file" || return
	done &&
	spoils rm "$1" && spoils cp "$1" "$2" && spoils cp "$stores/tampered/manifests/000000000002" "$manifest" &&
	echo 999 >"$stores/tampered/latest" && loam clone --bare "$store" ../unspoilt &&
	expect_line "$(loam id @)" loam -C ../unspoilt id @
'

test_expect_success 'a clone notices a store that is rolled back, emptied or replaced' '
	publish doc/notes.txt three &&
	rm -r "$stores/tampered" && cp -a ../good "$stores/tampered" &&
	expect_error_with "rolled back" 5 loam fetch &&
	expect_error_with "rolled back" 5 loam push &&
	rm -r "$stores/tampered" &&
	expect_error_with "rolled back" 5 loam push && expect_missing "$stores/tampered" &&
	for other in plain racing; do
		rm -rf "$stores/tampered" && cp -a "$stores/$other" "$stores/tampered" &&
		expect_error_with "not the store that it was" 5 loam push || return
	done
'

test_expect_success 'copying its files moves it' '
	new_store moved --key=team && mv "$stores/moved" "$stores/elsewhere" &&
	loam remote set-url origin "$(store_url elsewhere)" && publish doc/notes.txt there &&
	expect_line there loam -R "$(store_url elsewhere)" cat main:doc/notes.txt
'

test_expect_success 'many writes leave few packs in use, and gc deletes the rest' '
	new_store busy --key=team && loam clone --lazy "$store" ../early &&
	for line in $(seq 70); do
		echo "$line" | loam -R "$store" put -a main:log >/dev/null || return
	done &&
	expect_json ".after.packs >= .before.packs" loam -R "$store" gc --json <<-EOF &&
	true
	EOF
	expect_json .after.packs loam -R "$store" gc --expire now --json <<-EOF &&
	2
	EOF
	expect_line "$(newest_manifest busy)" find "$stores/busy/manifests" -type f -size +0 &&
	rm "$stores/busy/latest" &&
	loam -C ../early pull && seq 70 | test_cmp - ../early/log &&
	loam pull && seq 70 | test_cmp - log && loam fsck
'

test_expect_success 'gc runs beside writers, and loses nothing that was acknowledged' '
	new_store swept --plain &&
	{ until test -e ../stop; do loam -R "$store" gc --expire now >/dev/null 2>&1; done & } &&
	sweeper=$! && test_when_finished "touch ../stop" &&
	for line in $(seq 8); do
		echo "$line" >>log && loam commit -m "$line" &&
		eventually loam push || return
	done &&
	touch ../stop && { wait "$sweeper" || :; } &&
	loam clone "$store" ../swept-clone && test_cmp log ../swept-clone/log && loam -C ../swept-clone fsck
'

test_expect_success 'a store that is named by its bare path says how to name it' '
	new_store bare-path --plain &&
	expect_error_with "store+file://" 2 loam clone "$stores/bare-path" ../by-path
'

test_done
