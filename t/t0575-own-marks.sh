#!/bin/sh
test_description='marks from .loam.yaml run their programs only with leave'
. "$(dirname "$0")/test-lib.sh"

export ran="$TEST_SCRATCH/ran"

# define LINE...
define() {
	write_lines .loam.yaml define: "$@"
}

# sheet FILE ROW...: a table, in a format that loam does not know.
sheet() {
	sheet_file=$1 && shift && printf '%s\n' id,price "$@" | base64 >"$sheet_file"
}

test_expect_success 'set-up' '
	new_repo shop &&
	define "  sheet: {grad: csv, grow: \"echo >>\$ran; base64 -d\", grab: base64}" &&
	sheet a.sheet 1,10 2,20 && commit_all first &&
	loam desk new other && sheet a.sheet 1,11 2,20 && commit_all one &&
	loam desk new rival main && sheet a.sheet 1,10 2,29 && commit_all rival &&
	loam switch main && sheet a.sheet 1,10 2,22 && commit_all two
'

test_expect_success 'with no leave, nothing runs, whatever the repository says' '
	loam mark allow sheet && cp "$XDG_CONFIG_HOME/loam/config.yaml" .loam/config.yaml &&
	loam mark deny sheet &&
	expect_error_with "loam mark allow sheet" 1 loam merge --strategy mate other &&
	expect_error_with "loam mark allow sheet" 0 loam diff main other &&
	loam log -p && loam blame a.sheet && loam mark | grep "^sheet .*not allowed" &&
	expect_missing "$ran"
'

test_expect_success 'with leave, it diffs, merges and is queried as the other mark' '
	loam mark allow sheet &&
	expect_output loam diff @1 other <<-EOF &&
	modified a.sheet
	~ row id=1, price: 10 → 11
	EOF
	loam merge other &&
	sheet "$TEST_SCRATCH/want" 1,11 2,22 && cmp "$TEST_SCRATCH/want" a.sheet &&
	expect_json .price loam query @:a.sheet --where id=2 <<-EOF &&
	22
	EOF
	loam cat --as yaml @:a.sheet | grep "price: .22" &&
	echo "[{\"id\": \"7\"}]" | loam convert --from json --to sheet | base64 -d | grep 7 &&
	loam mark diff a.sheet .loam.yaml >../change && loam mark pact a.sheet ../change | cmp - .loam.yaml &&
	expect_no_output ls "$TMPDIR"
'

test_expect_success 'a conflict keeps ours, and leaves both' '
	test_expect_code 1 loam merge rival >../said && grep "id=2" ../said &&
	cmp "$TEST_SCRATCH/want" a.sheet && loam cat rival:a.sheet | cmp - a~theirs.sheet &&
	loam merge --abort
'

test_expect_success 'a server runs nothing, even with leave' '
	T=$(loam txn start) && sheet ../new 1,12 2,22 && loam put "$T:a.sheet" ../new &&
	sheet a.sheet 1,11 2,23 && commit_all three && rm "$ran" &&
	test_expect_code 1 loam -R "$PWD" txn commit "$T" && expect_missing "$ran" &&
	loam txn commit "$T" && loam update && rm "$ran"
'

test_expect_success 'a changed definition needs leave again' '
	sed -i "s/grab: base64/grab: base64 -w 60/" .loam.yaml && sheet a.sheet 1,1 &&
	expect_error_with "loam mark allow sheet" 0 loam diff && expect_missing "$ran"
'

# merge_by COMMAND: merges three lists with it.
merge_by() {
	define "  list:" "    merge: |" "      $1" && loam mark allow list >/dev/null &&
		write_lines o.list a b && write_lines b.list a && write_lines t.list a c &&
		loam merge-file -p --path "${path:-x.list}" o.list b.list t.list
}

test_expect_success 'a merge program is given the files, and decides' '
	expect_output merge_by "sort -u -o %A %A %O %B" <<-EOF &&
	a
	b
	c
	EOF
	expect_output merge_by "f() { cp \"\$3\" \"\$1\"; }; f" <t.list &&
	path="\$(touch pwned) \"; x.list" && expect_line "$path" merge_by "echo %P >%A" && path= &&
	expect_code_and_output 1 merge_by "cp %O %A; exit 3" <b.list &&
	expect_error_with "must write into" 1 merge_by "sort -u %A %B" &&
	write_lines tool "#!/bin/sh" && chmod +x tool &&
	expect_error_with "could not run" 1 merge_by ./tool
'

test_expect_success 'a wrong definition is refused with its line' '
	for wrong in "x: {grad: csv, grow: a}" "x: {}" "x: {grad: x, grow: a, grab: b}" "a/b: {merge: a}" \
		"bin: {merge: a}" "x: {merge: [a]}" "x: {merge: a, mime: \"a\\nb\"}" "x: {run: a}"; do
		define "  $wrong" && expect_error_with ".loam.yaml, line 2" 3 loam mark of a.x || return
	done
'

test_done
