#!/bin/sh
test_description='completion offers commands, options, desks and labels, in each shell'
. "$(dirname "$0")/test-lib.sh"

export scripts="$SOURCE_DIRECTORY/contrib/completion"

offers() {
	loam complete -- "$@" | cut -f 1 | xargs
}

test_expect_success 'commands and options come from the tables' '
	expect_line "config commit convert complete" offers co &&
	expect_line switch offers desk sw &&
	expect_line --amend offers -C . commit -m text --am &&
	expect_line status offers help sta &&
	expect_line "" offers frobnicate "" &&
	expect_line "" offers switch "" &&
	loam help --json | jq -r .name | sort >all &&
	loam complete -- "" | cut -f 1 | sort | test_cmp all -
'

test_expect_success 'desks, labels and remotes are offered where they fit' '
	new_repo project && echo 1 >file && commit_all first && loam label v1 &&
	loam desk new --stay vat && loam desk new --stay "v\$(x)" &&
	loam init --bare ../hub && loam remote add origin ../hub && loam push &&
	expect_line vat offers switch v &&
	expect_line vat offers desk rm v &&
	expect_line "vat v1" offers merge v &&
	expect_line "vat v1" offers diff v &&
	expect_line v1 offers label -d v1 &&
	expect_line "main..vat main..v1" offers log main..v &&
	expect_line origin/main offers log or &&
	expect_line origin offers push or &&
	expect_line origin offers remote rm or &&
	expect_line vat offers merge --into v &&
	expect_line "" offers commit -m v &&
	expect_line "" offers log -- v &&
	cd .. && expect_line vat offers -C project switch v
'

# after_tab SHELL-COMMAND SET-UP TEXT: types the text and a tab on a terminal, and has it echoed.
after_tab() {
	printf '%s\n%s\t\001echo \005>../typed\nexit\n' "$2" "$3" | on_terminal "$1" >/dev/null &&
		cat ../typed && rm ../typed
}

test_expect_success 'bash' '
	cd project &&
	expect_line "loam switch vat" after_tab "bash --norc" ". $scripts/loam.bash" "loam switch va" &&
	expect_line "loam commit file" after_tab "bash --norc" ". $scripts/loam.bash" "loam commit fi"
'

command -v zsh >/dev/null && test_set_prereq ZSH
command -v fish >/dev/null && test_set_prereq FISH

test_expect_success ZSH 'zsh' '
	set_up="bindkey -e; fpath=($scripts \$fpath); autoload compinit; compinit -uD" &&
	expect_line "loam switch vat" after_tab "zsh -f" "$set_up" "loam switch va"
'

test_expect_success FISH 'fish' '
	expect_line "$(printf "vat\tdesk")" \
		fish --no-config -c "source $scripts/loam.fish; complete -C \"loam switch va\""
'

test_done
