#!/bin/sh
# shellcheck disable=SC2154,SC2034 # lib-mount.sh sets variables, and quoted tests read them
test_description='mount shows every revision as files, and commits what is written to a head'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-mount.sh"

test_expect_success 'setup' '
	new_peer author &&
	write_lines bin/run "#!/bin/sh" "echo ran" && chmod +x bin/run &&
	ln -s doc/notes.txt link &&
	random_bytes 3000000 1 >large &&
	publish doc/notes.txt two &&
	loam label release/1 && loam push &&
	loam desk new topic/a && loam switch main &&
	record_files third
'

test_expect_success 'desks, remotes, numbers, labels and times are directories' '
	start_mount &&
	expect_line "main origin%2Fmain topic%2Fa" names "$mnt" &&
	expect_line "1 2 3 head release%2F1" names "$mnt/main" &&
	expect_line one cat "$mnt/main/2/doc/notes.txt" &&
	expect_line one cat "$mnt/main/2020-01-01T00:02:30Z/doc/notes.txt" &&
	expect_line two cat "$mnt/main/release%2F1/link" &&
	expect_line two cat "$mnt/topic%2Fa/head/link" &&
	expect_line one cat "$mnt/origin%2Fmain/2/doc/notes.txt" &&
	expect_line 1577836920 stat -c %Y "$mnt/main/2/doc/notes.txt" &&
	expect_missing "$mnt/main/4" "$mnt/main/0" "$mnt/main/v9" "$mnt/other" "$mnt/main/1/doc" &&
	expect_no_output cat "$notices"
'

test_expect_success 'ordinary programs read it' '
	start_mount -C "$hub" &&
	expect_files third "$head" &&
	diff -r -x .loam . "$mnt/main/3" &&
	expect_line "$head/doc/notes.txt:two" grep -rI two "$head" &&
	expect_line ran "$head/bin/run" &&
	mkdir "$TEST_SCRATCH/untarred" &&
	tar -C "$mnt/main/3" -cf "$TEST_SCRATCH/tar" . &&
	tar -C "$TEST_SCRATCH/untarred" -xf "$TEST_SCRATCH/tar" &&
	expect_files third "$TEST_SCRATCH/untarred"
'

test_expect_success 'only the head of a local desk can be written' '
	start_mount &&
	for place in main/3 main/release%2F1 origin%2Fmain/head; do
		expect_error_with Read-only 1 touch "$mnt/$place/new" &&
		expect_error_with Read-only 1 tee -a "$mnt/$place/large" </dev/null &&
		expect_error_with Read-only 1 rm -f "$mnt/$place/large" &&
		expect_error_with Read-only 1 chmod +x "$mnt/$place/large" || return 1
	done &&
	expect_error_with Read-only 1 mkdir "$mnt/desk" &&
	test_expect_code 1 mkdir "$head/.git"
'

for way in here peer; do
	case $way in
	here) option=-C ;;
	peer) option=-R ;;
	esac

	test_expect_success "$way: a close makes one revision" '
		start_mount $option "$hub" &&
		makes 0 mkdir "$head/$way" &&
		makes 1 sh -c "echo x >$head/$way/f" &&
		makes 1 bash -c "{ echo y; echo z; } >$head/$way/f" &&
		makes 1 sh -c "echo w >>$head/$way/f" &&
		printf "%s\n" y z w | expect_output stored $way/f &&
		makes 1 truncate -s 2 "$head/$way/f" &&
		expect_line y stored $way/f &&
		makes 1 sh -c ": >$head/$way/f" &&
		expect_no_output stored $way/f &&
		makes 1 touch "$head/$way/empty" &&
		makes 0 touch "$head/$way/empty" &&
		makes 1 cp large "$head/$way/large" &&
		cp large "$TEST_SCRATCH/patched" &&
		for file in "$TEST_SCRATCH/patched" "$head/$way/large"; do
			echo patch | dd of="$file" bs=1 seek=1500000 conv=notrunc status=none || return 1
		done &&
		stored $way/large | cmp - "$TEST_SCRATCH/patched" &&
		cmp "$head/$way/large" "$TEST_SCRATCH/patched" &&
		expect_no_output cat "$notices"
	'

	test_expect_success "$way: names and modes change" '
		start_mount $option "$hub" &&
		dir=$head/$way &&
		echo old >"$dir/f" &&
		makes 1 chmod +x "$dir/f" &&
		makes 0 chmod 700 "$dir/f" &&
		makes 1 ln -s f "$dir/link" &&
		sed -i s/old/new/ "$dir/f" &&
		makes 0 mkdir -p "$dir/a/b" &&
		makes 2 mv "$dir/f" "$dir/link" "$dir/a" &&
		makes 1 mv "$dir/a" "$dir/c" &&
		expect_line "b f link" names "$dir/c" &&
		expect_line new cat "$mnt/main/$(revision_count)/$way/c/link" &&
		test -x "$mnt/main/$(revision_count)/$way/c/f" &&
		expect_error_with "not empty" 1 rmdir "$dir/c" &&
		makes 2 rm "$dir/c/f" "$dir/c/link" &&
		makes 0 rmdir "$dir/c/b" "$dir/c" &&
		rm -r "$dir" &&
		expect_missing "$dir" &&
		expect_files third "$head" &&
		expect_no_output cat "$notices"
	'

	test_expect_success "$way: the head follows others, and an open file keeps its bytes" '
		start_mount $option "$hub" &&
		echo first >"$head/moving" &&
		{
			echo 2nd | loam -C "$hub" put main:moving &&
			expect_line 2nd cat "$head/moving" &&
			{ echo the third >"$head/moving" && cat <&8 >"$TEST_SCRATCH/second"; } 8<"$head/moving" &&
			loam -C "$hub" rm main:moving &&
			expect_missing "$head/moving" &&
			cat <&7 >"$TEST_SCRATCH/first"
		} 7<"$head/moving" &&
		expect_line first cat "$TEST_SCRATCH/first" &&
		expect_line 2nd cat "$TEST_SCRATCH/second"
	'

	test_expect_success "$way: an append goes after what others appended meanwhile" '
		start_mount $option "$hub" &&
		echo 1 >"$head/log" &&
		makes 3 sh -c "exec 7>>$head/log && echo 4 >&7 &&
			echo 2 | loam -C \"$hub\" put -a main:log && echo 3 >>$head/log" &&
		test_seq 1 4 | expect_output stored log &&
		test_seq 1 4 | expect_output cat "$head/log" &&
		rm "$head/log"
	'

	test_expect_success "$way: a commit that fails is an error of close, and keeps the bytes" '
		start_mount $option "$hub" &&
		{
			echo precious &&
			eventually test -s "$head/clash" &&
			echo x | loam -C "$hub" put main:clash/inner >/dev/null
		} | expect_error_with "closing output file" 1 dd of="$head/clash" bs=100 &&
		grep "cannot commit .clash." "$notices" &&
		expect_line precious cat "$(sed -n "s/.* is kept in .\(.*\).$/\1/p" "$notices")" &&
		rm -r "$head/clash"
	'
done

test_expect_success 'writers that append at once each land' '
	start_mount -C "$hub" &&
	makes 20 sh -c "seq 20 | xargs -P 4 -I % sh -c \"echo % >>$head/results\"" &&
	stored results >"$TEST_SCRATCH/results" &&
	test_seq 1 20 | expect_output sort -n "$TEST_SCRATCH/results"
'

test_expect_success 'a tree can be copied in' '
	start_mount -C "$hub" &&
	cp -a "$mnt/main/3" "$head/copy" &&
	expect_files third "$mnt/main/$(revision_count)/copy"
'

test_expect_success 'a path with data and children shows its data as .loam-self' '
	start_mount -C "$hub" &&
	echo data | loam -C "$hub" put --both main:doc &&
	expect_line ".loam-self notes.txt" names "$head/doc" &&
	echo more >>"$head/doc/.loam-self" &&
	printf "data\nmore\n" | expect_output stored doc/.loam-self &&
	printf "data\nmore\n" | expect_output cat "$head/doc/.loam-self" &&
	rm "$head/doc/.loam-self" &&
	expect_line notes.txt ls -A "$head/doc"
'

holds_deleted_pack() {
	{ readlink "/proc/$mounter/fd"/*; cat "/proc/$mounter/maps"; } | grep 'packs/.*deleted'
}

test_expect_success 'deleted packs are kept only while an open file needs them' '
	start_mount -C "$hub" &&
	random_bytes 500000 2 >"$TEST_SCRATCH/doomed" &&
	loam -C "$hub" put main:doomed <"$TEST_SCRATCH/doomed" &&
	{
		loam -C "$hub" undo &&
		loam -C "$hub" gc --expire 0s &&
		expect_missing "$head/doomed" &&
		holds_deleted_pack &&
		cmp "$TEST_SCRATCH/doomed" - <&7
	} 7<"$head/doomed" &&
	eventually test_must_fail_silently holds_deleted_pack &&
	cmp large "$head/large"
'

test_expect_success 'a lazy clone fetches only what is read' '
	loam clone --lazy --bare "$hub" "$TEST_SCRATCH/lazy" &&
	start_mount -C "$TEST_SCRATCH/lazy" &&
	ls -lR "$mnt/main/3" >/dev/null &&
	expect_line one cat "$mnt/main/2/doc/notes.txt" &&
	test "$(du -sk "$TEST_SCRATCH/lazy" | cut -f 1)" -lt 1000 &&
	cmp large "$head/large" &&
	test "$(du -sk "$TEST_SCRATCH/lazy" | cut -f 1)" -gt 2900
'

test_expect_success 'an append through a peer does not fetch the file' '
	rm -r "$HOME/.cache/loam" &&
	start_mount -R "$hub" &&
	echo end >>"$head/copy/large" &&
	echo end | cat large - >"$TEST_SCRATCH/longer" &&
	stored copy/large | cmp - "$TEST_SCRATCH/longer" &&
	test "$(du -sk "$HOME/.cache/loam" | cut -f 1)" -lt 1000
'

test_expect_success 'a revision of a remote need not have been fetched' '
	start_mount &&
	expect_line two cat "$mnt/origin%2Fmain/$(revision_count)/copy/doc/notes.txt" &&
	cmp "$TEST_SCRATCH/longer" "$mnt/origin%2Fmain/head/copy/large"
'

test_expect_success 'it ends well by fusermount3, and by a signal with a file half written' '
	start_mount -C "$hub" &&
	fusermount3 -u "$mnt" &&
	wait "$mounter" &&
	start_mount -C "$hub" &&
	{ printf half >&7 && kill -INT "$mounter" && wait "$mounter"; } 7>"$head/unfinished" &&
	! is_mounted "$mnt" &&
	test_must_fail stored unfinished &&
	test "$(cat "$HOME"/.local/state/loam/unsaved/loam-unfinished-*)" = half &&
	loam -C "$hub" fsck
'

test_expect_success 'its first line can be JSON' '
	mkdir "$TEST_SCRATCH/empty" &&
	loam mount --json "$TEST_SCRATCH/empty" | {
		read -r line && echo "$line" >"$TEST_SCRATCH/ready" && kill "$(echo "$line" | jq .pid)"
	} &&
	expect_line "$TEST_SCRATCH/empty" jq -r .mounted "$TEST_SCRATCH/ready"
'

test_expect_success 'it needs an empty directory, and a repository' '
	expect_error_with "not empty" 3 loam mount doc &&
	expect_error_with mkdir 3 loam mount missing &&
	expect_error_with "not in a loam repository" 3 loam -C "$TEST_SCRATCH" mount empty
'

test_done
