#!/bin/sh
test_description='connections that are cut, peers that die, and peers that lie'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

cut_requests_at() {
	as_if_by_ssh "loam-liar cut $1 | sh -c \"\$1\""
}

cut_replies_at() {
	as_if_by_ssh "sh -c \"\$1\" | loam-liar cut $1"
}

# Leaves what passed in the files `up` and `down` of the scratch directory.
record_traffic() {
	as_if_by_ssh "tee \"$TEST_SCRATCH/up\" | sh -c \"\$1\" | tee \"$TEST_SCRATCH/down\""
}

traffic() {
	wc -c <"$TEST_SCRATCH/$1"
}

# lie WORD...: the server tells that lie, about the hub.
lie() {
	as_if_by_ssh "loam-liar reply \"$hub\" $*; exec cat >/dev/null"
}

push_lie() {
	loam-liar push "$top/lies" "$@" | loam serve --stdio "$hub" | loam-liar hear
}

test_expect_success 'a clone that is cut off goes on from where it was' '
	new_peer resume &&
	random_bytes 4000000 1 >large &&
	publish file one &&
	cut_replies_at 3000000 &&
	expect_error_with "run the command again" 4 loam clone "host:$hub" ../resumed &&
	record_traffic &&
	loam clone "host:$hub" ../resumed &&
	test "$(traffic down)" -lt 1500000 &&
	cmp large ../resumed/large
'

test_expect_success 'so does a push' '
	cd ../resumed &&
	random_bytes 4000000 2 >other &&
	commit_all other &&
	cut_requests_at 3000000 &&
	test_expect_code 4 loam push &&
	record_traffic &&
	loam push &&
	test "$(traffic up)" -lt 1500000 &&
	loam -C "$hub" cat main:other | cmp - other
'

# The directory `pair` holds a hub that is one commit ahead of `behind`, and one behind `ahead`.
test_expect_success 'set-up' '
	new_peer small &&
	mkdir ../pair &&
	as_if_by_ssh "exec sh -c \"\$1\"" &&
	loam clone "host:$hub" ../pair/behind &&
	publish file two &&
	loam clone "host:$hub" ../pair/ahead &&
	write_lines ../pair/ahead/file three &&
	loam -C ../pair/ahead commit -m three &&
	mv "$hub" ../pair/hub &&
	for clone in ahead behind; do
		loam -C ../pair/$clone remote set-url origin "host:$top/copy/hub" &&
		(fresh_copy pair && loam -C $clone fetch origin missing; test $? = 3) &&
		cp -a ../copy/$clone/.loam ../pair/$clone/ || return
	done
'

# Both are whole, and the command works when it is run again.
check_push() {
	as_if_by_ssh "exec sh -c \"\$1\"" &&
		loam -C "$top/copy/hub" fsck && loam -C "$top/copy/ahead" fsck &&
		loam -C "$top/copy/ahead" push &&
		expect_line "$(loam -C "$top/copy/ahead" id @4)" loam -C "$top/copy/hub" id main@4 &&
		test_expect_code 4 loam -C "$top/copy/hub" id main@5
}

check_pull() {
	as_if_by_ssh "exec sh -c \"\$1\"" &&
		loam -C "$top/copy/hub" fsck && loam -C "$top/copy/behind" fsck &&
		loam -C "$top/copy/behind" pull &&
		expect_line two cat "$top/copy/behind/file"
}

# cut_everywhere HOW CHECK CLONE COMMAND: until the cut comes too late to matter.
cut_everywhere() {
	bytes=0 stride=97
	if test_have_prereq EXPENSIVE && ! test_have_prereq SANITIZED; then
		stride=7
	fi
	while fresh_copy pair && "$1" $bytes; do
		if loam -C "$3" "$4"; then
			test $bytes -gt 0 && "$2"
			return
		elif ! { test $? -gt 2 && "$2"; }; then
			echo "after a cut at $bytes bytes" >&2
			return 1
		fi
		bytes=$((bytes + stride))
	done
	return 1
}

test_expect_success 'a cut at any byte leaves both repositories whole' '
	cut_everywhere cut_requests_at check_push ahead push &&
	cut_everywhere cut_replies_at check_push ahead push &&
	cut_everywhere cut_replies_at check_pull behind pull
'

test_expect_success 'a push whose outcome is unknown says so, is kept, and lands once' '
	fresh_copy pair &&
	record_traffic &&
	loam -C ahead push &&
	fresh_copy pair &&
	cd ahead &&
	cut_replies_at $(($(traffic down) - 1)) &&
	request=$(loam id @ | cut -c 1-10) &&
	expect_error_with "--request $request" 6 loam push &&
	expect_error_with "is published" 3 loam commit --amend -m no &&
	as_if_by_ssh "exec sh -c \"\$1\"" &&
	loam push --request "$request" &&
	check_push
'

# garble_everywhere WAY COMMAND...: for bytes of the recorded traffic in turn, runs the command on a
# copy with that one inverted. It may fail, but not crash, and both repositories stay whole.
garble_everywhere() {
	offset=0 stride=53
	if test_have_prereq EXPENSIVE && ! test_have_prereq SANITIZED; then
		stride=3
	fi
	cp "$TEST_SCRATCH/$1" "$TEST_SCRATCH/recorded" && shift || return
	while test $offset -lt "$(traffic recorded)"; do
		cp "$TEST_SCRATCH/recorded" "$TEST_SCRATCH/garbled" &&
			flip_byte "$TEST_SCRATCH/garbled" $offset &&
			fresh_copy pair || return
		"$@" <"$TEST_SCRATCH/garbled" >/dev/null
		if test $? -gt 5 || ! loam -C hub fsck || ! loam -C behind fsck; then
			echo "after inverting byte $offset" >&2
			return 1
		fi
		offset=$((offset + stride))
	done
}

test_expect_success 'a garbled byte, in a push or in a reply, does no harm' '
	fresh_copy pair &&
	record_traffic &&
	loam -C ahead push &&
	garble_everywhere up loam serve --stdio hub &&
	fresh_copy pair &&
	loam -C behind fetch &&
	as_if_by_ssh "exec cat \"$TEST_SCRATCH/garbled\"" &&
	garble_everywhere down loam -C behind pull &&
	as_if_by_ssh "exec sh -c \"\$1\""
'

test_expect_success 'killing the client at any point leaves both whole' '
	if ! test_have_prereq EXPENSIVE; then sweep_stride=9; fi &&
	sweep kill pair check_push -C ahead push &&
	sweep kill pair check_pull -C behind pull
'

test_expect_success 'so does killing the server' '
	call=1 &&
	while fresh_copy pair &&
		as_if_by_ssh "LOAM_FAULT=kill:$call exec loam-faulty serve --stdio \"$top/copy/hub\"" &&
		! loam -C ahead push; do
		check_push && call=$((call + ${sweep_stride:-1})) || return
	done &&
	test "$call" -gt 20
'

test_expect_success 'a server that lies is refused, and nothing is left behind' '
	new_peer lies &&
	as_if_by_ssh "exec sh -c \"\$1\"" &&
	loam clone "host:$hub" ../deceived &&
	cd ../deceived &&
	before=$(loam id origin/main) &&
	while read -r name complaint; do
		lie "$name" &&
		expect_error_with "$complaint" 5 loam pull &&
		expect_line "$before" loam id origin/main || return
	done <<-EOF &&
	mishashes does not match its id
	omits is missing
	rewrites main@2, which it had published
	boasts larger than any can be
	misnames which nothing can have
	EOF
	loam fsck &&
	lie truly && loam pull && test -f lie
'

test_expect_success 'a path that leads outside is never written' '
	for path in ../escaped .loam/format .LOAM/x sub/.git/config; do
		cd "$top" && rm -rf victim &&
		as_if_by_ssh "exec sh -c \"\$1\"" &&
		loam clone "host:$hub" victim &&
		lie truly "$path" &&
		expect_error_with unsafe 3 loam -C victim pull &&
		loam -C victim fsck &&
		as_if_by_ssh "printf \"\\\\1\\\\10loam\\\\1\\\\1\\\\0\\\\0\\\\2\\\\0\"
			loam-liar reply \"$hub\" truly $path; exec cat >/dev/null" &&
		expect_error_with unsafe 3 loam clone "host:$hub" fresh &&
		expect_missing escaped fresh victim/sub victim/.LOAM || return
	done
'

test_expect_success 'silence, and chatter that is not loam, are given up on' '
	cd "$top/deceived" &&
	as_if_by_ssh "exec cat >/dev/null" &&
	expect_error_with "silent for 1 second" 4 env LOAM_TIMEOUT=1 loam fetch &&
	as_if_by_ssh "echo Welcome; exec cat >/dev/null" &&
	expect_error_with "did not answer as a loam repository" 3 loam fetch
'

test_expect_success 'a client that lies is refused' '
	before=$(loam -C "$hub" id main) &&
	while read -r name path complaint; do
		expect_error_with "$complaint" 1 push_lie "$name" "$path" &&
		expect_line "$before" loam -C "$hub" id main || return
	done <<-EOF &&
	mishashes lie does not match its id
	omits lie is missing
	missizes lie not of the size
	rewrites lie commits that you lack
	boasts lie larger than any can be
	misnames lie which nothing can have
	truly ../escaped unsafe
	truly .loam/format unsafe
	EOF
	loam -C "$hub" fsck &&
	push_lie truly &&
	expect_line "a lie" loam -C "$hub" cat main:lie
'

test_done
