#!/bin/sh
test_description='rules for desks and paths, and what is withheld'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

perm() {
	loam -C "$hub" perm "$@"
}

# Gives a request on the standard input to the hub, as bob.
as_bob() {
	loam serve --stdio --as bob "$hub" | loam-liar hear
}

# lie_as_bob LIE WORD...: a push made from a copy that has everything.
lie_as_bob() {
	loam-liar push "$top/team" "$@" | as_bob
}

get_as_bob() {
	loam-liar get "$1" | as_bob
}

test_expect_success 'what may not be read is withheld, and the rest clones' '
	new_peer team &&
	seq 1000 >doc/salaries.txt &&
	write_lines vault/key "the combination" &&
	commit_all secrets &&
	loam desk new plans &&
	publish plan takeover &&
	loam label planned &&
	loam push &&
	loam switch main &&
	loam push &&
	loam -C "$hub" gc &&
	serve "$hub" &&
	LOAM_TOKEN=$(loam -C "$hub" token new bob) &&
	export LOAM_TOKEN &&
	perm allow read bob main &&
	perm allow write bob main &&
	perm deny read bob main:vault &&
	perm deny read "*" "*:doc/salaries.txt" &&
	perm deny write bob main:settings.json &&
	loam clone "$url" ../bob &&
	cd ../bob &&
	expect_missing vault doc/salaries.txt &&
	expect_line one cat doc/notes.txt &&
	loam status --exit-code &&
	expect_json .name loam desk -r --json <<-EOF &&
	origin/main
	EOF
	expect_no_output loam label &&
	expect_error_with withheld 3 loam cat @:doc/salaries.txt &&
	expect_error_with withheld 3 loam cat @:vault/key &&
	loam log --stat | grep "vault/ *| withheld" &&
	loam log -p && loam ls -r @ && loam gc && loam fsck
'

test_expect_success 'commits and merges keep what was withheld' '
	write_lines doc/notes.txt bob &&
	commit_all bob &&
	(cd ../team && seq 1001 >doc/salaries.txt && publish vault/key changed) &&
	loam pull &&
	loam status --exit-code &&
	loam push &&
	expect_line changed loam -C "$hub" cat main:vault/key &&
	expect_line bob loam -C "$hub" cat main:doc/notes.txt &&
	loam -C ../team pull &&
	expect_line 1001 tail -n 1 ../team/doc/salaries.txt
'

test_expect_success 'so does a merge that stops at a conflict' '
	write_lines doc/notes.txt "bob again" &&
	commit_all bob &&
	(cd ../team && write_lines vault/key third && publish doc/notes.txt team) &&
	test_expect_code 1 loam pull &&
	loam resolve --ours doc/notes.txt &&
	loam commit &&
	loam push &&
	expect_line third loam -C "$hub" cat main:vault/key &&
	loam -C ../team pull
'

test_expect_success 'write rules bind every commit of a push' '
	write_lines settings.json {} &&
	commit_all forbidden &&
	loam revert @ &&
	expect_error_with "bob may not write to main:settings.json" 3 loam push &&
	loam undo && loam undo &&
	loam restore settings.json
'

test_expect_success 'an id gets only what its path would' '
	expect_line "groups: 1" get_as_bob "$(loam id @1:settings.json)" &&
	for name in main:vault/key main:vault main@3:doc/salaries.txt plans plans:plan; do
		expect_line "groups: 0" get_as_bob "$(loam -C "$hub" id $name)" || return
	done
'

test_expect_success 'a push may not name, or make a delta on, what it may not read' '
	before=$(loam -C "$hub" id main) &&
	salaries=$(loam -C "$hub" id main:doc/salaries.txt) &&
	expect_error_with "may not read" 1 lie_as_bob names copy "$salaries" &&
	expect_error_with "may not read" 1 lie_as_bob names copy "$(printf %064d 1)" &&
	expect_error_with "may not read" 1 lie_as_bob mounts copy "$(loam -C "$hub" id main:vault)" &&
	expect_error_with "may not read" 1 lie_as_bob mounts copy "$(loam -C "$hub" id main:doc)" &&
	expect_error_with "delta base" 1 lie_as_bob copies copy "$salaries" &&
	expect_line "$before" loam -C "$hub" id main &&
	lie_as_bob names copy "$(loam id @1:settings.json)" &&
	loam -C ../team pull
'

test_expect_success 'a readable file is not sent as a delta on a withheld one' '
	cd ../team &&
	seq 1002 >doc/numbers.txt &&
	publish file unique &&
	loam -C "$hub" gc --max &&
	loam clone "$url" ../bob-again &&
	cmp doc/numbers.txt ../bob-again/doc/numbers.txt &&
	cd ../bob &&
	loam pull &&
	cmp doc/numbers.txt ../team/doc/numbers.txt
'

test_expect_success 'a new desk inherits the rules of its source, even one that has moved on' '
	(cd ../team && publish file later) &&
	loam desk new idea &&
	publish idea one &&
	write_lines settings.json {} &&
	commit_all forbidden &&
	expect_error_with "may not write to idea:settings.json" 3 loam push &&
	loam undo &&
	loam restore settings.json &&
	loam switch main &&
	loam -C "$hub" desk new fork main &&
	loam -C "$hub" desk mv fork renamed &&
	loam pull &&
	expect_json .name loam desk -r --json <<-EOF &&
	origin/idea
	origin/main
	origin/renamed
	EOF
	expect_error_with withheld 3 loam cat origin/renamed:vault/key &&
	expect_error_with withheld 3 loam cat origin/idea:vault/key
'

test_expect_success 'a path that was withheld is not overwritten, nor reverted' '
	write_lines doc/salaries.txt mine &&
	write_lines vault mine &&
	expect_error_with "passed over" 1 loam commit -m mine &&
	rm doc/salaries.txt vault &&
	expect_error_with withheld 3 loam revert @3
'

test_expect_success 'content that equals a withheld file can be pushed' '
	seq 1001 >doc/guess.txt &&
	commit_all guess &&
	loam push &&
	(cd ../team && loam pull && loam rm doc/guess.txt && publish doc/salaries.txt raised) &&
	loam pull
'

test_expect_success 'a desk with wider rules cannot be used to read another' '
	perm allow read bob wide:vault &&
	perm allow write bob wide &&
	loam desk new --stay wide &&
	expect_error_with "may not read" 3 loam push origin wide
'

test_expect_success 'files come once they may be read, and go when a new version may not' '
	perm rm read bob main:vault &&
	loam fetch &&
	loam status --exit-code &&
	loam pull &&
	expect_line third cat vault/key &&
	loam status --exit-code &&
	perm deny read bob main:vault &&
	(cd ../team && publish vault/key fourth) &&
	loam pull &&
	expect_missing vault &&
	loam status --exit-code &&
	loam undo &&
	expect_line third cat vault/key
'

test_expect_success 'one directory alone can be shared, with a lazy clone too' '
	LOAM_TOKEN=$(loam -C "$hub" token new carol) &&
	perm allow read carol main:doc &&
	perm allow write carol main:doc &&
	loam clone --lazy "$url" ../carol &&
	cd ../carol &&
	expect_output ls -R <<-EOF &&
	.:
	doc

	./doc:
	notes.txt
	numbers.txt
	EOF
	publish doc/new.txt carol &&
	expect_line fourth loam -C "$hub" cat main:vault/key &&
	expect_error_with withheld 3 loam -R "$url" cat main:settings.json
'

test_expect_success 'a lazy clone goes around what is denied later' '
	loam clone --lazy --only doc/new.txt "$url" ../carol-narrow &&
	cd ../carol-narrow &&
	perm deny read carol main:doc/numbers.txt &&
	expect_error_with "run the command again" 3 loam only all &&
	loam only all &&
	test -f doc/notes.txt &&
	expect_missing doc/numbers.txt &&
	loam status --exit-code
'

test_expect_success 'removing a rule revokes it on the forks too' '
	loam desk new --stay junk &&
	loam push origin junk &&
	perm rm read carol main:doc &&
	expect_error_with "may read no desk" 3 loam fetch
'

test_expect_success 'a rule that may not do what was meant gets a notice' '
	expect_error_with "no wildcards" 0 perm deny read bob "main:*.txt" &&
	expect_error_with "bob still may" 0 perm deny write "*" main
'

test_expect_success 'a rule for a name that no token has is refused' '
	expect_error_with "no token named" 3 perm deny read bobb main
'

test_done
