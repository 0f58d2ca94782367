#!/bin/sh
test_description='prose is compared by sentence, and merged by word'
. "$(dirname "$0")/test-lib.sh"

test_expect_success 'rewrapping is no change of text' '
	new_repo garden &&
	write_lines plan.md "# Beds" "" "Dig deep. Sow the beans in May." &&
	commit_all first &&
	write_lines plan.md "# Beds" "" "Dig deep. Sow the" "beans in May." &&
	expect_output loam diff <<-EOF
	modified plan.md
	Only formatting or encoding changed.
	EOF
'

test_expect_success 'a diff marks the changed words' '
	write_lines plan.md "# Beds" "" "Dig deep. Sow the" "beans in June. Water well." &&
	expect_output loam diff <<-EOF
	modified plan.md
	~ Beds, line 3: Sow the beans in [-May-]{+June+}.
	+ Beds, line 4: Water well.
	EOF
'

test_expect_success 'so does its JSON' '
	loam diff --json >"$TEST_SCRATCH/diff" &&
	expect_output jq -c ".. | .words? // empty | map([.edit, .text])" "$TEST_SCRATCH/diff" <<-EOF
	[["kept","Sow the beans in "],["removed","May"],["added","June"],["kept","."]]
	EOF
'

test_expect_success 'a rewrapped paragraph takes an edit from the other side' '
	write_lines base.md "Dig the bed in May, then sow it." &&
	write_lines ours.md "Dig the bed in May," "then sow it." &&
	write_lines theirs.md "Dig the bed in June, then sow it." &&
	expect_output loam merge-file -p ours.md base.md theirs.md <<-EOF
	Dig the bed in June,
	then sow it.
	EOF
'

test_done
