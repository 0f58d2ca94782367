#!/bin/sh
test_description='notebooks merge by cell, and stay valid'
. "$(dirname "$0")/test-lib.sh"

# notebook MINOR CELL...: each cell is ID:SOURCE:OUTPUT, with / between lines.
notebook() {
	jq -n -S --indent 1 '($ARGS.positional[0] | tonumber) as $minor | {
		nbformat: 4, nbformat_minor: $minor, metadata: {},
		cells: [$ARGS.positional[1:][] | split(":") | {
			cell_type: "code", metadata: {}, execution_count: (.[2] | length),
			source: (.[1] | split("/") | map(. + "\n")),
			outputs: [{output_type: "stream", name: "stdout", text: .[2]}]
		} + (if $minor > 4 then {id: .[0]} else {} end)]}' --args "$@"
}

# merges CODE <<-EOF: each cell's source and output. The result is kept for the validator.
merges() {
	result=$(mktemp "$TEST_SCRATCH/result.XXXXXX") &&
		test_expect_code "$1" loam merge-file -p -L ours -L base -L theirs \
			ours.ipynb base.ipynb theirs.ipynb >"$result" </dev/null &&
		jq -S --indent 1 . "$result" | cmp - "$result" &&
		expect_output jq -r '.cells[] | (.source | add | rtrimstr("\n") | gsub("\n"; "/")) +
			":" + (.outputs[0].text // "")' "$result"
}

for minor in 4 5; do
	test_expect_success "4.$minor: sources merge, and outputs follow them" '
		notebook $minor a:p/q/r/s/t:1 b:x:2 c:gone:3 >base.ipynb &&
		notebook $minor a:P/q/r/s/t:11 b:x:22 c:gone:33 >ours.ipynb &&
		notebook $minor d:new:4 a:p/q/r/s/T:111 b:x/y:222 >theirs.ipynb &&
		merges 0 <<-EOF
		new:4
		P/q/r/s/T:
		x/y:222
		EOF
	'

	test_expect_success "4.$minor: a conflict holds both versions" '
		notebook $minor a:x:1 >base.ipynb &&
		notebook $minor a:y:2 >ours.ipynb &&
		notebook $minor a:z:3 >theirs.ipynb &&
		merges 1 <<-EOF
		<<<<<<< ours:
		y:2
		=======:
		z:3
		>>>>>>> theirs:
		EOF
	'
done

test_expect_success 'an edit follows a move, and conflicts with a removal' '
	notebook 5 a:a:1 b:b:2 c:c:3 d:d:4 >base.ipynb &&
	notebook 5 b:b:2 c:c:3 a:a:1 d:D:4 >ours.ipynb &&
	notebook 5 a:A:5 b:b:2 c:c:3 >theirs.ipynb &&
	merges 1 <<-EOF
	b:2
	c:3
	<<<<<<< ours:
	A:5
	D:4
	=======:
	>>>>>>> theirs:
	EOF
'

# merge_changed OURS THEIRS: each is a jq filter on one base, and the result goes to `merged`.
merge_changed() {
	notebook 4 a:p/q/r/s/t:1 b:x:2 >base.ipynb &&
		jq "$1" base.ipynb >ours.ipynb && jq --indent 4 "$2" base.ipynb >theirs.ipynb &&
		loam merge-file -p ours.ipynb base.ipynb theirs.ipynb >merged &&
		cp merged "$(mktemp "$TEST_SCRATCH/result.XXXXXX")"
}

test_expect_success 'tags, a new type of cell, and ids that one side brought' '
	edit=".cells[0].source[0] = \"P\\n\"" &&
	merge_changed ".cells[0].metadata.tags = [\"a\"]" ".cells[0].metadata.tags = [\"b\"]" &&
	expect_line "[\"a\",\"b\"]" jq -c ".cells[0].metadata.tags" merged &&
	merge_changed "$edit" ".cells[0] |= (.cell_type = \"markdown\" | del(.outputs, .execution_count))" &&
	expect_line "markdown P" jq -r ".cells[0] | .cell_type + \" \" + .source[0][:1]" merged &&
	merge_changed ".cells += [.cells[1] | .source = [\"new\"]]" \
		".nbformat_minor = 5 | .cells[0].id = \"a\" | .cells[1].id = \"b\"" &&
	expect_line "5 3" jq -r "\"\(.nbformat_minor) \([.cells[].id | strings] | unique | length)\"" merged
'

test_expect_success 'metadata merges by key, and a clash shows in a cell' '
	notebook 5 a:x:1 >base.ipynb &&
	jq -S --indent 1 ".metadata = {a: 1, c: 1}" base.ipynb >ours.ipynb &&
	jq -S --indent 1 ".metadata = {b: 2, c: 2}" base.ipynb >theirs.ipynb &&
	merges 1 <<-EOF &&
	Both sides changed /metadata/c. The notebook has the first value./<<<<<<< ours/1/=======/2/>>>>>>> theirs:
	x:1
	EOF
	expect_line a,b,c jq -r ".metadata | keys | join(\",\")" "$result"
'

test_expect_success 'CRLF and UTF-16 survive, and a diff applies to the byte' '
	saved() { notebook 5 "$@" | sed "s/\$/\r/" | iconv -t UTF-16; } &&
	saved a:x:1 b:y:2 >base.ipynb && saved a:X:1 b:y:2 >ours.ipynb &&
	saved a:x:1 b:Y:2 >theirs.ipynb && saved a:X:1 b:Y:2 >both.ipynb &&
	loam merge-file -p ours.ipynb base.ipynb theirs.ipynb | cmp - both.ipynb &&
	loam mark diff base.ipynb both.ipynb >change &&
	loam mark pact base.ipynb change | cmp - both.ipynb
'

test_expect_success 'every result passes the validator' '
	/usr/bin/python3 -c "
import json, sys, warnings, nbformat
warnings.simplefilter(\"error\")
for name in sys.argv[1:]:
    nbformat.validate(json.load(open(name)))
" "$TEST_SCRATCH"/result.*
'

test_expect_success 'diff, query and resolve' '
	new_repo project &&
	notebook 5 a:x:1 >n.ipynb && commit_all base &&
	notebook 5 a:y:secret >n.ipynb && loam diff >"$TEST_SCRATCH/diff" &&
	grep -Fx "+ cell 1, line 1: y" "$TEST_SCRATCH/diff" && ! grep secret "$TEST_SCRATCH/diff" &&
	commit_all second &&
	expect_line 4 loam query @2:n.ipynb /nbformat &&
	notebook 5 a:z:3 >n.ipynb && commit_all third &&
	test_expect_code 1 loam revert @2 &&
	{ ! loam resolve n.ipynb 2>"$TEST_SCRATCH/error"; } &&
	grep "still has conflict markers" "$TEST_SCRATCH/error" &&
	notebook 5 a:w:3 >n.ipynb && loam resolve n.ipynb
'

test_done
