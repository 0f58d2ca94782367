#!/bin/sh
test_description='help, options, suggestions and exit codes'
. "$(dirname "$0")/test-lib.sh"

export SQ="'"

test_expect_success 'help fits one screen, and is what a bare loam prints' '
	loam help >help &&
	test "$(wc -l <help)" -le 22 &&
	test "$(wc -L <help)" -le 80 &&
	expect_output loam <help &&
	expect_output loam --help <help
'

test_expect_success 'every command has help within 80 columns, and a page with its options, JSON and exit codes' '
	loam help --json | jq -r .name >names &&
	test "$(wc -l <names)" -ge 21 &&
	while read -r name; do
		page=$SOURCE_DIRECTORY/Documentation/loam-$name.adoc &&
		loam help "$name" >help &&
		expect_output loam "$name" -h <help &&
		test "$(wc -L <help)" -le 80 &&
		cat "$page" >text &&
		for included in $(sed -n "s/^include::\(.*\)\[\]$/\1/p" "$page"); do
			cat "${page%/*}/$included" >>text || return 1
		done &&
		grep -q "^== JSON" text &&
		grep -q "^== EXIT STATUS" text &&
		for option in $(sed -n "s/^  .... *\(--[a-z-]*\).*/\1/p" help); do
			case $option in
			--help | --json) ;;
			*) grep -q -e "$option" text ;;
			esac || return 1
		done || return 1
	done <names
'

test_expect_success 'version' '
	loam version >version &&
	grep "^loam [0-9]" version &&
	expect_output loam --version <version &&
	expect_json "\"loam \" + .version" loam version --json <version
'

test_expect_success 'typos get a suggestion' '
	expect_error 2 loam comit <<-EOF &&
	loam: ${SQ}comit$SQ is not a loam command
	hint: did you mean ${SQ}loam commit$SQ?
	EOF
	expect_error_with "loam status" 2 loam stauts &&
	expect_error_with "loam help --all" 2 loam frobnicate &&
	expect_error_with "did you mean $SQ--message" 2 loam commit --mesage x &&
	expect_error_with "did you mean $SQ--json" 2 loam status -json
'

test_expect_success 'git habits get advice' '
	expect_error_with "loam desk new" 2 loam branch &&
	expect_error_with "loam label" 2 loam tag v1 &&
	expect_error_with "loam switch" 2 loam checkout -b topic &&
	expect_error_with "loam switch" 2 loam stash &&
	expect_error_with "loam undo" 2 loam reset --hard &&
	expect_error_with "loam ops" 2 loam reflog &&
	expect_error_with "no staging area" 2 loam commit -am x &&
	expect_error_with "no staging area" 2 loam add -A &&
	expect_error_with "loam desk new" 2 loam switch -c topic &&
	expect_error_with "rm --keep" 2 loam rm --cached file
'

test_expect_success 'wrong usage is exit 2, and no repository is exit 3' '
	expect_error_with "usage: loam add PATH..." 2 loam add &&
	expect_error_with "does not expect the argument" 2 loam version extra &&
	expect_error_with "needs a value" 2 loam commit -m &&
	expect_error_with "takes no value" 2 loam status --json=yes &&
	expect_error_with "always, never or auto" 2 loam version --color=blue &&
	expect_error_with "loam init" 3 loam status &&
	expect_error_with "cannot change to" 3 loam -C missing status
'

test_expect_success 'options may be attached or come late, and -C repeats' '
	new_repo repo &&
	write_lines dir/-n text &&
	write_lines dir/-5 text &&
	write_lines other text &&
	cd .. &&
	loam -C repo -C dir commit -mOne -- -n &&
	loam commit -5 --message=-two -C repo/dir &&
	expect_json ".changes[].path" loam --json -C repo status <<-EOF
	other
	EOF
'

test_expect_success 'paths may be relative, absolute or reached through a symlink' '
	new_repo paths &&
	write_lines dir/a text &&
	write_lines b text &&
	ln -s paths ../link &&
	cd dir &&
	for path in a ./a ../dir//a . "$PWD/a" "$PWD/../../link/dir/a" ../../paths/dir; do
		echo dir/a | expect_json ".changes[].path" loam status --json "$path" || return 1
	done &&
	expect_error_with "outside the repository" 3 loam status ../.. &&
	expect_error_with "outside the repository" 3 loam status "$HOME/missing" &&
	expect_error_with "empty string" 2 loam rm ""
'

test_expect_success 'a failed write is reported, but not as a failed commit' '
	expect_error_with "cannot write the output" 3 sh -c "loam status >/dev/full" &&
	expect_error_with "itself succeeded" 0 sh -c "loam commit -m Full >/dev/full" &&
	loam status --exit-code
'

test_expect_success 'a closed pipe and closed streams are harmless' '
	mkfifo "$TEST_SCRATCH/pipe" &&
	(
		exec 7<>"$TEST_SCRATCH/pipe" 8>"$TEST_SCRATCH/pipe" 7<&- &&
		loam ops >&8 2>"$TEST_SCRATCH/errors"
	) &&
	test_must_be_empty "$TEST_SCRATCH/errors" &&
	write_lines c text &&
	loam commit -m Closed <&- >&- 2>&- &&
	loam status --exit-code
'

test_done
