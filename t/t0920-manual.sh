#!/bin/sh
test_description='the manual is whole, and the tutorial shows what loam prints'
. "$(dirname "$0")/test-lib.sh"

export manual="$SOURCE_DIRECTORY/Documentation"

# Hides what differs from one reader to the next: ids, times and the directory.
generalise() {
	sed -E -e 's/\b[0-9a-f]{7,64}\b/ID/g' -e 's/[0-9-]{10} [0-9:]{5,8}/TIME/' \
		-e 's|in /.*/shop|in DIRECTORY|'
}

# Types the commands of a transcript, and prints the transcript that results.
replay() (
	sed -n 's/^\$ //p' "$1" | while IFS= read -r typed; do
		printf '$ %s\n' "$typed"
		eval "$typed" </dev/null 2>&1
	done
)

# Prints a command's page, and what that includes.
page_of() {
	cat "$manual/loam-$1.adoc" &&
		sed -n 's/^include::\(.*\)\[.*/\1/p' "$manual/loam-$1.adoc" | (cd "$manual" && xargs -r cat)
}

options_in() {
	grep -oE '(^|[ *`[|])--?[a-zA-Z][a-z0-9-]*' | sed 's/^[^-]//' | sort -u
}

subcommands_of() {
	loam complete -- "$1" '' | cut -f 1 | while read -r word; do
		loam help "$1" | grep -q "loam $1 $word\\b" && echo "$word"
	done
	true
}

# Every option that the help of a command or of its subcommands lists.
helped_options() {
	for subcommand in '' $(subcommands_of "$1"); do
		loam help "$1" ${subcommand:+"$subcommand"}
	done | sed -n -E 's/^ +((-[a-zA-Z], )?--[a-z0-9-]+).*/\1/p' | options_in
}

test_expect_success 'each option and subcommand in the tables is in its page' '
	for command in $(loam help --json | jq -r .name); do
		page_of "$command" >page && options_in <page >described &&
		helped_options "$command" | grep -vxE -e "-h|--help|--json" | comm -23 - described |
			sed "s/^/$command: /" &&
		for word in $(subcommands_of "$command"); do
			sed -n "/^== SYNOPSIS/,/^== DESC/p" page | grep -qw "$word" || echo "$command $word"
		done || return 1
	done >lacking &&
	expect_no_output cat lacking &&
	helped_options desk | grep -x -e --stay
'

test_expect_success 'each option that a page sets out is in the tables' '
	for command in $(loam help --json | jq -r .name); do
		{
			helped_options "$command" && loam complete -- "$command" -- | cut -f 1 &&
			printf "%s\n" -C -R
		} | sort -u >known &&
		page_of "$command" | sed -n -e "/^== SYNOPSIS/,/^== DESC/p" -e "s/^\([*\`]-.*\)::.*/\1/p" |
			options_in | comm -23 - known | sed "s/^/$command: /" || return 1
	done >invented &&
	expect_no_output cat invented
'

test_expect_success 'the tutorial, typed in, gives its own output' '
	sed -n "/^----$/,/^----$/{/^----$/!p}" "$manual/loam-tutorial.adoc" >shown &&
	grep -q "^\$ loam merge" shown &&
	replay shown | generalise >printed &&
	generalise <shown | test_cmp - printed
'

test_expect_success 'every page that is referred to exists' '
	grep -rhoE "loam-[a-z-]+\*?\([157]\)" "$manual" "$SOURCE_DIRECTORY/README.md" \
		"$SOURCE_DIRECTORY/cmd" "$SOURCE_DIRECTORY/core" "$SOURCE_DIRECTORY/marks" |
		tr -d "*" | sort -u >named &&
	head -q -n 1 "$manual"/loam-*.adoc | cut -c 3- | sort >pages &&
	test -s named &&
	expect_no_output comm -23 named pages
'

test_expect_success 'help leads to every guide' '
	sed -n "s/^loam-\(.*\)([57])$/\1/p" pages | sort >guides &&
	loam help --all | sed -n "s/^  man loam-\([a-z]*\) .*/\1/p" | sort | test_cmp guides - &&
	loam help revisions | grep "man loam-revisions"
'

test_done
