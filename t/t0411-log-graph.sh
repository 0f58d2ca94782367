#!/bin/sh
test_description='log --graph, and the filters'
. "$(dirname "$0")/test-lib.sh"

brief() {
	loam log --oneline "$@" | sed -E 's/[0-9a-f]{10} (main@[0-9]+ )?//'
}

test_expect_success 'set-up' '
	new_repo repo &&
	write_lines a 1 && commit_all first &&
	loam desk new side &&
	write_lines b 1 &&
	LOAM_AUTHOR="Émile <e@example.com>" LOAM_DATE=2020-01-02T08:00:00Z loam commit -m side &&
	loam switch main &&
	write_lines a 2 && LOAM_DATE=2020-01-03T08:00:00Z loam commit -m second -m "Fixes a.b" &&
	LOAM_DATE=2020-01-04T08:00:00Z loam merge side -m merged
'

test_expect_success 'a merge' '
	expect_output brief --graph <<-\EOF
	*   merged
	|\
	* | second
	| * side
	|/
	o first
	EOF
'

test_expect_success 'lines join only what is listed' '
	expect_output brief --graph -- a <<-EOF &&
	* second
	o first
	EOF
	expect_output brief --graph side.. <<-EOF
	* merged
	o second
	EOF
'

test_expect_success 'every line of a commit stands beside the graph' '
	expect_output loam log --graph -1 @2 <<-EOF
	* commit $(loam id @2) main@2
	| Author: Test <test@example.com>
	| Date:   2020-01-03 08:00:00 +0000
	|
	|     second
	|
	|     Fixes a.b
	EOF
'

test_expect_success 'filters' '
	expect_line side brief -i --author émile &&
	expect_line side brief --author "<e@" &&
	expect_line second brief --grep "^Fixes" &&
	expect_no_output brief -F --grep "Fixes.a" &&
	expect_no_output brief --grep side --author Test &&
	expect_line side brief -1 --grep first --grep side &&
	expect_line second brief --since 2020-01-03 --until 2020-01-03 &&
	expect_line merged brief --merges &&
	expect_line second brief --no-merges -1 &&
	expect_error_with "takes a time" 2 loam log --since never &&
	expect_error_with "bad pattern" 2 loam log --grep "["
'

test_done
