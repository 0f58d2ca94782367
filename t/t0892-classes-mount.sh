#!/bin/sh
# shellcheck disable=SC2154,SC2034 # the libraries set variables, and quoted tests read them
test_description='a mount opens sealed files, and seals what is written'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-mount.sh"
. "$TEST_DIRECTORY/lib-classes.sh"

test_expect_success 'it reads plain text, and what is written waits on no disk' '
	loam key new secret && new_vault mounted && export XDG_STATE_HOME="$TEST_SCRATCH/state" &&
	start_mount && cmp secrets/db.json "$head/secrets/db.json" &&
	{ echo one && ls -A "$XDG_STATE_HOME/loam/unsaved" >../spools; } >"$head/secrets/log" &&
	test_must_be_empty ../spools && echo two >>"$head/secrets/log" && chmod +x "$head/secrets/log" &&
	write_lines ../log one two && cmp ../log "$head/secrets/log" &&
	loam cat main:secrets/log | cmp - ../log && expect_sealed ../log &&
	sed -i s/hunter2/hunter3/ "$head/secrets/db.json" && grep hunter3 "$head/secrets/db.json" &&
	expect_sealed "$head/secrets/db.json"
'

test_expect_success 'with -R it only reads' '
	start_mount -R "$hub" && grep hunter2 "$head/secrets/db.json" &&
	! sh -c "echo text >\"$head/secrets/new\"" && expect_missing "$head/secrets/new" &&
	grep "cannot be written with -R" "$notices"
'

test_expect_success 'without the key it does neither' '
	export XDG_CONFIG_HOME="$TEST_SCRATCH/stranger" && start_mount &&
	! cat "$head/secrets/db.json" && ! sh -c "echo text >\"$head/secrets/new\"" &&
	grep "key that you lack" "$notices" && expect_line one cat "$head/doc/notes.txt"
'

test_done
