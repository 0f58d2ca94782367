#!/bin/sh
test_description='colour, the pager, the editor, and odd bytes'
. "$(dirname "$0")/test-lib.sh"

ESC=$(printf '\033')
export ESC

# shown 'COMMAND LINE': what the terminal got, in $TEST_SCRATCH/shown.
shown() {
	on_terminal "$1" </dev/null >"$TEST_SCRATCH/shown"
}

shows() {
	grep -q -F -e "$1" "$TEST_SCRATCH/shown"
}

expect_message() {
	loam log -n 1 --json >"$TEST_SCRATCH/log" &&
		expect_output jq -j .message "$TEST_SCRATCH/log"
}

test_expect_success 'colour appears on a terminal, or when asked for' '
	new_repo repo &&
	write_lines file one &&
	shown "loam status" && shows "${ESC}[32m" &&
	shown "NO_COLOR=1 loam status" && ! shows "$ESC" &&
	shown "TERM=dumb loam status" && ! shows "$ESC" &&
	shown "loam status --color=never" && ! shows "$ESC" &&
	shown "loam status --json" && ! shows "$ESC" &&
	! loam status | grep "$ESC" &&
	loam --color status | grep "$ESC" &&
	loam config ui.color never &&
	shown "loam status" && ! shows "$ESC"
'

test_expect_success 'the pager runs only on a terminal, and is chosen in order' '
	commit_all One &&
	(
		export PAGER="sed s/^/plain:/" &&
		shown "loam ops" && shows plain:op &&
		loam config --global ui.pager "sed s/^/configured:/" &&
		shown "loam ops" && shows configured:op &&
		shown "LOAM_PAGER=\"sed s/^/own:/\" loam ops" && shows own:op &&
		shown "loam --no-pager ops" && shows op: && ! shows :op &&
		shown "LOAM_PAGER= loam ops" && shows op: && ! shows :op &&
		shown "LOAM_PAGER=true loam ops" && ! shows loam: &&
		! loam ops | grep :op
	)
'

test_expect_success 'with no terminal and no editor, nothing prompts' '
	write_lines file two &&
	expect_error_with "with -m" 2 env -u EDITOR -u VISUAL loam commit
'

test_expect_success 'the editor sees the changes, and its comments are dropped' '
	write_lines "$HOME/edit" "#!/bin/sh" "cp \"\$1\" \"\$HOME/offered\"" "printf \"\\n%s\\n\" \"\$TYPED\" >>\"\$1\"" &&
	chmod +x "$HOME/edit" &&
	test_expect_code 1 env LOAM_EDITOR=true loam commit &&
	expect_error_with "failed" 3 env LOAM_EDITOR=false loam commit &&
	shown "TYPED=Typed VISUAL=~/edit EDITOR=false loam commit" &&
	grep "^#   modified   file" "$HOME/offered" &&
	echo Typed | expect_message
'

test_expect_success 'a typed message outlives a failed commit' '
	write_lines file three &&
	loam config --global ui.editor "$HOME/edit" &&
	expect_error_with "message is kept" 2 env TYPED=Precious LOAM_AUTHOR=bad loam commit &&
	LOAM_EDITOR=true loam commit &&
	echo Precious | expect_message &&
	expect_missing .loam/COMMIT_EDITMSG
'

test_expect_success 'messages come from repeated -m, a file or standard input' '
	write_lines file four &&
	loam commit -m "#1 " -m Body &&
	printf "#1\n\nBody\n" | expect_message &&
	write_lines file five &&
	printf "\377\376H\0\351\0\r\0\n\0" >"$HOME/message" &&
	loam commit -F "$HOME/message" &&
	echo Hé | expect_message &&
	write_lines file six &&
	test_expect_code 2 loam commit -m " " &&
	printf Piped | loam commit -F - &&
	echo Piped | expect_message
'

test_expect_success 'odd names are quoted, and exact in JSON' '
	new_repo odd &&
	touch -- "$(printf "caf\351")" "$(printf "new\nline")" "red${ESC}[31m" "a b" "q\"" -x é "@1:2" &&
	expect_output loam status <<-\EOF &&
	On main (no commits yet): 8 added.
	  added      -x
	  added      @1:2
	  added      a b
	  added      "caf\351"
	  added      "new\nline"
	  added      "q\""
	  added      "red\033[31m"
	  added      é
	EOF
	expect_json ".changes[3,4,6]" loam status --json <<-\EOF &&
	{"path":"caf�","path_base64":"Y2Fm6Q==","change":"added"}
	{"path":"new\nline","change":"added"}
	{"path":"red\u001b[31m","change":"added"}
	EOF
	record_files odd &&
	commit_all "Title${ESC}]0;x" &&
	loam rm -- * &&
	expect_no_output ls &&
	loam restore . &&
	expect_files odd
'

test_expect_success 'no command passes control codes on to the terminal' '
	shown "export NO_COLOR=1 LOAM_PAGER=; loam ops; loam desk; loam track red*; loam rm red*;
		loam undo; loam restore \"no\$ESC\"; loam \"\$ESC\"; true" &&
	shows "Title\\x1b" &&
	! shows "$ESC"
'

test_done
