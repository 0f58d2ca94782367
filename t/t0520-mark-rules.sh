#!/bin/sh
test_description='.loam.yaml, and marks in diffs, merges and status'
. "$(dirname "$0")/test-lib.sh"

export SQ=\'

# stock FILE [ID:BIN]...: a JSON list of records, on one line.
stock() {
	stock_file=$1
	shift
	write_lines "$stock_file" "[$(printf '%s\n' "$@" |
		sed -E 's/(.*):(.*)/{"id": "\1", "bin": \2}/' | paste -sd,)]"
}

test_expect_success 'diff, show and log -p speak the type' '
	new_repo typed &&
	write_lines app.yaml "pg: 8.11" "tags: [a]" &&
	commit_all first &&
	write_lines app.yaml "pg: 8.12" "tags: [a, b]" &&
	cat >"$TEST_SCRATCH/edits" <<-EOF &&
	modified app.yaml
	~ /pg: 8.11 → 8.12
	+ /tags/1: b
	EOF
	expect_output loam diff <"$TEST_SCRATCH/edits" &&
	commit_all second &&
	loam show @ | grep -A 2 ^modified | test_cmp "$TEST_SCRATCH/edits" - &&
	loam log -p | grep -A 2 ^modified | test_cmp "$TEST_SCRATCH/edits" -
'

test_expect_success 'they say when only formatting changed' '
	write_lines app.yaml "pg:   8.12" "tags: [ a, b ]" &&
	expect_code_and_output 1 loam diff --exit-code <<-EOF &&
	modified app.yaml
	Only formatting or encoding changed.
	EOF
	expect_json .edits loam diff --json <<-EOF &&
	[]
	EOF
	commit_all third &&
	loam show @ | grep "^Only formatting"
'

test_expect_success 'status names a conflict by its place' '
	loam desk new other &&
	write_lines app.yaml "pg: 9" "tags: [ a, b ]" &&
	commit_all nine &&
	loam switch main &&
	write_lines app.yaml "pg: 10" "tags: [ a, b ]" &&
	commit_all ten &&
	test_expect_code 1 loam merge other &&
	loam status | grep "conflicted app.yaml.* /pg" &&
	expect_json ".changes[] | [.change, .places]" loam status --json <<-EOF
	["conflicted",["/pg"]]
	EOF
'

test_expect_success 'the last matching rule gives the mark, and so for the key' '
	new_repo choice &&
	cat >.loam.yaml <<-EOF &&
	marks:
	  - {match: "data/*.dat", mark: json, key: [id, bin]}
	  - {match: "vendor/", mark: txt}
	  - {match: "odd.dat", key: bin}
	EOF
	expect_output loam mark of data/a.dat data/odd.dat x/data/a.dat x/vendor/y/a.json <<-EOF &&
	data/a.dat: json, by the rule for data/*.dat (.loam.yaml, line 2); key id, bin
	data/odd.dat: json, by the rule for data/*.dat (.loam.yaml, line 2); key bin (.loam.yaml, line 4)
	x/data/a.dat: txt, as nothing claims its name
	x/vendor/y/a.json: txt, by the rule for vendor/ (.loam.yaml, line 3)
	EOF
	stock data/a.dat a:1 &&
	expect_json .mark loam -C data mark of --json a.dat <<-EOF &&
	json
	EOF
	commit_all first &&
	expect_json .mark loam ls --json @:data <<-EOF
	json
	EOF
'

test_expect_success 'rules read the same in UTF-16 with CRLF, and with a Latin-1 comment' '
	loam mark of data/odd.dat >"$TEST_SCRATCH/plain" &&
	loam cat @:.loam.yaml | sed "s/\$/\r/" | iconv -t UTF-16 >.loam.yaml &&
	expect_output loam mark of data/odd.dat <"$TEST_SCRATCH/plain" &&
	{ loam cat @:.loam.yaml && printf "# caf\351\n"; } >.loam.yaml &&
	expect_output loam mark of data/odd.dat <"$TEST_SCRATCH/plain"
'

test_expect_success 'a declared key matches records, in diffs and merges' '
	stock base.json a:1 b:2 &&
	stock ours.json b:1 a:2 &&
	write_lines .loam.yaml "marks: [{match: \"*.json\", key: bin}]" &&
	expect_output loam mark diff --show base.json ours.json <<-EOF &&
	~ /0/id: "a" → "b"
	~ /1/id: "b" → "a"
	EOF
	stock ours.json a:1 b:2 c:3 &&
	stock theirs.json d:3 a:1 b:2 &&
	test_expect_code 1 loam merge-file -p ours.json base.json theirs.json &&
	rm .loam.yaml &&
	loam merge-file -p ours.json base.json theirs.json
'

test_expect_success 'in a merge, the rules of the destination apply' '
	new_repo desks &&
	stock stock.dat a:1 b:2 &&
	commit_all first &&
	loam desk new ruled &&
	write_lines .loam.yaml "marks: [{match: \"*.dat\", mark: json}]" &&
	stock stock.dat a:5 b:2 &&
	commit_all ruled &&
	loam switch main &&
	stock stock.dat a:1 b:6 &&
	commit_all plain &&
	test_expect_code 1 loam merge ruled &&
	loam merge --abort &&
	loam switch ruled &&
	loam merge main &&
	stock "$TEST_SCRATCH/both" a:5 b:6 &&
	test_cmp "$TEST_SCRATCH/both" stock.dat
'

test_expect_success 'a revision is shown by its own rules' '
	loam show main | grep "^@@" &&
	loam switch main &&
	loam show ruled@2 | grep -Fx "~ /0/bin: 1 → 5"
'

test_expect_success 'wrong rules stop a merge, and only warn in a diff' '
	loam desk new wrong main@1 &&
	write_lines .loam.yaml "marks:" "  - {match: \"*.dat\", mark: jsno}" &&
	stock stock.dat a:7 b:2 &&
	expect_error_with "going on without rules: .loam.yaml, line 2" 0 loam diff &&
	commit_all wrong &&
	record_files before &&
	expect_error_with "line 2: there is no mark ${SQ}jsno$SQ" 3 loam merge main &&
	expect_files before
'

test_expect_success 'each fault in the rules is named' '
	while IFS="|" read -r rules message; do
		write_lines .loam.yaml "$rules" &&
		expect_error_with "$message" 3 loam mark of a </dev/null || return 1
	done <<-EOF
	mark: []|${SQ}mark$SQ means nothing here
	marks: {match: a}|must be a list of rules
	marks: [{match: *.csv, mark: txt}]|and quote patterns
	marks: [{mark: txt}]|needs one pattern
	marks: [{match: a}]|needs a ${SQ}mark$SQ or a ${SQ}key$SQ
	marks: [{match: a, key: []}]|a key has from 1
	marks: [{match: a, mark: txt, mark: bin}]|given twice
	marks: [{match: $(printf "caf\351"), mark: txt}]|save the file as UTF-8
	marks: $(printf "%040d" 0 | tr 0 "[")|nested over 32 deep
	EOF
'

test_done
