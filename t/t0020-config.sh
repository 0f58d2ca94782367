#!/bin/sh
test_description='configuration and identity'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

user_file=$XDG_CONFIG_HOME/loam/config.yaml

# expect_edit BEFORE AFTER ARGUMENT...: the first two may hold the escapes of printf %b.
expect_edit() {
	printf '%b' "$1" >"$user_file" &&
		printf '%b' "$2" >"$TEST_SCRATCH/wanted" &&
		shift 2 &&
		loam config --global "$@" &&
		test_cmp "$TEST_SCRATCH/wanted" "$user_file"
}

# expect_author 'NAME <EMAIL>': of a new commit, with no LOAM_AUTHOR.
expect_author() {
	echo more >>file &&
		LOAM_AUTHOR='' loam commit -m Change &&
		echo "$1" | expect_json '.author | "\(.name) <\(.email)>"' loam log -n 1 --json
}

test_expect_success 'the repository overrides the user' '
	expect_error_with --global 3 loam config user.name One &&
	loam config --global user.name One &&
	loam config --global user.email one@example.com &&
	new_repo repo &&
	loam config user.name Two &&
	expect_line Two loam config user.name &&
	expect_line One loam config --global user.name &&
	expect_output loam config <<-EOF &&
	user.email=one@example.com
	user.name=Two
	EOF
	loam config --unset user.name &&
	expect_line One loam config user.name &&
	test_expect_code 1 loam config no.such &&
	test_expect_code 1 loam config --unset no.such
'

test_expect_success 'setting keeps every other byte' '
	expect_edit "# é\na:\n    b: 1 # why\nc: 2\n" "# é\na:\n    b: x # why\nc: 2\n" a.b x &&
	expect_edit "a:\n    b: 1 # why\n# c\nc: 2" "a:\n    b: 1 # why\n    d:\n      e: x\n# c\nc: 2" a.d.e x &&
	expect_edit "# only" "# only\na: x\n" a x &&
	expect_edit "a: # later\nc: 2" "a: # later\n  b: x\nc: 2" a.b x &&
	expect_edit "a:\nc: 2\n" "a: x\nc: 2\n" a x &&
	expect_edit "a: {b: 1}\n" "a: {c: x, b: 1}\n" a.c x &&
	expect_edit "a: {b: 1, c: 2}\n" "a: {c: 2}\n" --unset a.b &&
	expect_edit "a: |\n  long\nc: 2\n" "a: x\nc: 2\n" a x &&
	expect_edit "a.b: 1\nc: 2\na:\n  b: 3\n" "c: 2\na:\n" --unset a.b &&
	expect_edit "\0357\0273\0277a: 1\r\n" "\0357\0273\0277a: 1\r\nb: x\r\n" b x &&
	expect_edit "\0377\0376a\0:\0 \00001\0\n\0" "\0377\0376a\0:\0 \0x\0\n\0" a x
'

test_expect_success 'any text survives as a value' '
	rm "$user_file" &&
	for value in "" null "~" "a: b" "x # y" " padded " "-1" "\"\\$SQ" "[1]" "*a" "Zoë" "$(printf "a\nb\033")"; do
		loam config --global -- some.key "$value" &&
		expect_line "$value" loam config some.key || return 1
	done
'

test_expect_success 'errors name the file and the line, and nothing is overwritten' '
	for bad in "b: \"open" "\tb: 1" "b: caf\0351" "b: *alias" "--- 2"; do
		printf "a: 1\n%b\n" "$bad" >"$user_file" &&
		cp "$user_file" "$TEST_SCRATCH/before" &&
		expect_error_with "$user_file:" 3 loam config --global a 2 &&
		test_cmp "$TEST_SCRATCH/before" "$user_file" || return 1
	done &&
	printf "a: 1\nstore: {codec: lz4}\n" >"$user_file" &&
	expect_error_with "$user_file:2: store.codec cannot be" 3 loam snapshot &&
	expect_error_with "zstd, zlib" 2 loam config store.codec lz4 &&
	expect_error_with "is a value" 3 loam config --global a.b 1 &&
	expect_error_with "did you mean ${SQ}ui.editor" 0 loam config core.editor vi &&
	rm "$user_file"
'

test_expect_success 'writers at the same time lose nothing, and a symlink stays one' '
	touch "$HOME/dotfile" &&
	ln -s "$HOME/dotfile" "$user_file" &&
	seq 16 | xargs -P 16 -I N loam config --global race.keyN N &&
	test "$(loam config race | wc -l)" = 16 &&
	test -h "$user_file"
'

test_expect_success 'the identity comes from loam, then git, then the login' '
	expect_author "$(id -un) <$(id -un)@$(uname -n)>" &&
	printf "[User]\r\n\tName = \"Git  \" One ; note\r\n[include]\r\npath = more\r\n" >"$HOME/.gitconfig" &&
	printf "[user] email = git@example.com\n[user \"x\"]\nname = No\n" >"$HOME/more" &&
	expect_author "$(git config user.name) <git@example.com>" &&
	loam config user.name Loam &&
	expect_author "Loam <git@example.com>"
'

test_expect_success 'includeIf and GIT_CONFIG_GLOBAL choose the files' '
	write_lines "$HOME/chosen" "[user]" "email = plain@example.com" \
		"[includeIf \"gitdir/i:REPO/\"]" "path = ~/more" \
		"[includeIf \"gitdir:elsewhere/\"]" "path = never" &&
	write_lines "$HOME/never" "[user]" "email = never@example.com" &&
	(
		export GIT_CONFIG_GLOBAL="$HOME/chosen" &&
		expect_author "Loam <git@example.com>" &&
		write_lines "$HOME/more" "[include]" "path = more" &&
		expect_error_with "includes itself" 3 loam status &&
		write_lines "$HOME/more" "" "[user" &&
		expect_error_with "$HOME/more:2:" 3 loam status
	) &&
	rm "$HOME/.gitconfig"
'

test_expect_success 'the global excludes file is honoured' '
	new_repo excludes &&
	touch a.one a.two &&
	write_lines "$XDG_CONFIG_HOME/git/ignore" "*.one" &&
	echo a.two | expect_json ".changes[].path" loam status --json &&
	write_lines "$HOME/ignored" "*.two" &&
	write_lines "$HOME/.gitconfig" "[core]" "excludesFile = ~/ignored" &&
	echo a.one | expect_json ".changes[].path" loam status --json
'

test_expect_success 'equal inputs give equal ids, whatever the codec and the zone' '
	for codec in zstd zlib; do
		new_repo "$codec" &&
		loam config store.codec "$codec" &&
		seq 5000 >file &&
		TZ=ABC-$(test "$codec" = zlib && echo 5 || echo 1) LOAM_DATE=2020-01-01T00:00:00+02:00 loam commit --json -m Same >"../$codec.json" &&
		expect_output loam cat @:file <file || return 1
	done &&
	test_cmp ../zstd.json ../zlib.json &&
	test "$(du -sb ../zstd/.loam | cut -f 1)" != "$(du -sb ../zlib/.loam | cut -f 1)" &&
	touch new &&
	expect_error_with "RFC 3339" 2 env LOAM_DATE=soon loam commit -m x &&
	expect_error_with "Name <email>" 2 env LOAM_AUTHOR=nobody loam commit -m x
'

test_done
