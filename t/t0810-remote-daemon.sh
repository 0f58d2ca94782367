#!/bin/sh
test_description='git remotes over the wire, against git daemon'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-remote.sh"

run_daemon() {
	exec "$(git --exec-path)/git-daemon" --listen=127.0.0.1 --port="$port" --export-all \
		--enable=receive-pack --informative-errors --base-path="$top/hubs"
}

# The number of objects in the newest pack below a directory.
newest_pack_size() {
	newest=$(find "$1" -name '*.idx' -printf '%T@ %p\n' | sort -n | tail -n 1) &&
		git show-index <"${newest#* }" | wc -l
}

test_expect_success 'one person uses loam on a team that stays on git' '
	new_hub team &&
	start_server run_daemon &&
	url=git://127.0.0.1:$port &&
	team_works_through "$url/team.git"
'

test_expect_success 'only what is new travels, even with the cache deleted' '
	git -C "$hub" config receive.unpackLimit 1 &&
	rm -r .loam/cache &&
	colleague_pushes a 1 &&
	loam pull &&
	# Three objects, and the base that completes a thin pack.
	test "$(newest_pack_size .loam/cache/git-mirror)" -le 4 &&
	rm -r .loam/cache &&
	write_lines b 2 && commit_all B &&
	loam push &&
	expect_line 3 newest_pack_size "$hub" &&
	git -C "$hub" fsck --strict &&
	git -C "$colleague" pull -q --ff-only origin main
'

test_expect_success 'a damaged mirror is replaced' '
	for pack in .loam/cache/git-mirror/objects/pack/*.pack; do
		chmod u+w "$pack" && truncate -s 40 "$pack" || return 1
	done &&
	write_lines b 3 && commit_all Again &&
	loam push &&
	expect_line 3 git -C "$hub" show main:b
'

test_expect_success 'rewritten branches travel both ways' '
	git -C "$colleague" commit -q --amend -m Rewritten &&
	git -C "$colleague" push -q -f origin main &&
	test_expect_code 1 loam push --replace &&
	expect_error_with "new numbering" 0 loam fetch &&
	loam push --replace &&
	expect_line Again git -C "$hub" log -1 --format=%s main
'

test_expect_success 'a refusal by the server is passed on, and holds back the labels' '
	git -C "$hub" config receive.denyNonFastForwards true &&
	loam undo &&
	write_lines b 4 && commit_all Other &&
	loam label v9 &&
	test_expect_code 1 loam push --replace >../out &&
	grep non-fast-forward ../out &&
	expect_no_output git -C "$hub" tag -l v9
'

test_expect_success 'a shallow source is cloned as far as it goes' '
	cd "$top" &&
	git clone -q --bare --depth 1 "file://$hub" hubs/shallow.git &&
	expect_error_with shallow 0 loam clone "$url/shallow.git" &&
	cd shallow &&
	write_lines c 1 && commit_all Deeper &&
	loam push &&
	expect_line 2 git -C ../hubs/shallow.git rev-list --count main &&
	git init -q --bare ../hubs/empty.git &&
	loam remote add empty "$url/empty.git" &&
	expect_error_with "history here is shallow" 3 loam push empty
'

test_expect_success 'a partial, SHA-256 or missing source says what is wrong' '
	cd "$top" &&
	git -C "$hub" config uploadpack.allowFilter true &&
	git clone -q --bare --filter=blob:none "file://$hub" hubs/partial.git &&
	git -C hubs/partial.git remote set-url origin "$top/nowhere" &&
	expect_error_with "partial clone" 3 loam clone hubs/partial.git no &&
	expect_error_with "partial clone" 3 loam clone "$url/partial.git" no &&
	git -C hubs init -q --object-format=sha256 modern &&
	git -C hubs/modern commit -q --allow-empty -m First &&
	expect_error_with SHA-256 3 loam clone "$url/modern" no &&
	expect_error_with "no such repository" 3 loam clone "$url/absent" no &&
	expect_missing no
'

test_expect_success 'an answer that is not git, or is cut short, changes nothing' '
	expect_error_with "protocol" 3 env LOAM_SSH="echo Welcome; :" loam clone 127.0.0.1:x no &&
	write_lines cut "git upload-pack \"$hub\" | dd bs=1 count=3000 status=none" &&
	expect_error_with "was cut" 4 env LOAM_SSH="sh \"$top/cut\"" loam clone 127.0.0.1:x no &&
	expect_missing no
'

test_done
