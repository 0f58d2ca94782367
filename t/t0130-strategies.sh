#!/bin/sh
test_description='each merge strategy, --into and --dry-run'
. "$(dirname "$0")/test-lib.sh"

# Each file's name says what happens to it, and on which side.
diverge() {
	new_repo "$1" &&
		for name in kept edit-this edit-that drop-this drop-that drop-both; do
			write_lines $name base || return
		done &&
		write_lines edit-both 1 2 3 4 5 &&
		write_lines clash base &&
		write_lines edit-this-drop-that base &&
		write_lines drop-this-edit-that base &&
		commit_all base &&
		loam desk new that &&
		write_lines add-that that && write_lines edit-that that && rm drop-that drop-both &&
		"$2" that &&
		commit_all that &&
		loam switch main &&
		write_lines add-this this && write_lines edit-this this && rm drop-this drop-both &&
		"$2" this &&
		commit_all this
} >/dev/null

apart() {
	:
}

in_one_file() {
	case $1 in
	this) write_lines edit-both this 2 3 4 5 ;;
	that) write_lines edit-both 1 2 3 4 that ;;
	esac
}

clashing() {
	in_one_file "$1" &&
		write_lines clash "$1" &&
		write_lines add-both "$1" &&
		case $1 in
		this) write_lines edit-this-drop-that this && rm drop-this-edit-that ;;
		that) write_lines drop-this-edit-that that && rm edit-this-drop-that ;;
		esac
}

# Each file of a revision on one line.
contents() {
	loam ls -r "$1" | while read -r path; do
		echo "$path: $(loam cat "$1:$path" | paste -s -d ' ')"
	done
}

# gives REPOSITORY STRATEGY <<-EOF: with the working files and without, the merge has just that.
gives() {
	cat >"$TEST_SCRATCH/wanted" &&
		cd "$SHARNESS_TRASH_DIRECTORY/$1" &&
		loam merge --strategy "$2" that &&
		expect_output contents @ <"$TEST_SCRATCH/wanted" &&
		expect_line "$(loam id that)" loam id @^2 &&
		loam status --exit-code &&
		loam undo &&
		loam merge --strategy "$2" --into main that &&
		expect_output contents main <"$TEST_SCRATCH/wanted" &&
		loam undo
}

# fails REPOSITORY STRATEGY: it exits 1, and changes nothing.
fails() {
	cd "$SHARNESS_TRASH_DIRECTORY/$1" &&
		record_files before &&
		head=$(loam id @) &&
		test_expect_code 1 loam merge --strategy "$2" that &&
		test_expect_code 1 loam merge --strategy "$2" --into main that &&
		expect_files before &&
		expect_line "$head" loam id @ &&
		expect_json .merging loam status --json <<-EOF
			null
		EOF
}

test_expect_success 'set-up' '
	diverge apart apart && diverge near in_one_file && diverge clash clashing
'

test_expect_success 'meet takes whole files, and fails if both sides changed one' '
	fails near meet &&
	fails clash meet &&
	gives apart meet <<-EOF
	add-that: that
	add-this: this
	clash: base
	drop-this-edit-that: base
	edit-both: 1 2 3 4 5
	edit-that: that
	edit-this: this
	edit-this-drop-that: base
	kept: base
	EOF
'

test_expect_success 'mate merges inside files, and fails on a conflict' '
	fails clash mate &&
	gives near mate <<-EOF
	add-that: that
	add-this: this
	clash: base
	drop-this-edit-that: base
	edit-both: this 2 3 4 that
	edit-that: that
	edit-this: this
	edit-this-drop-that: base
	kept: base
	EOF
'

test_expect_success 'meld keeps the base of each conflict, and lists them' '
	gives clash meld <<-EOF &&
	add-that: that
	add-this: this
	clash: base
	drop-this-edit-that: base
	edit-both: this 2 3 4 that
	edit-that: that
	edit-this: this
	edit-this-drop-that: base
	kept: base
	EOF
	expect_json ".changes[] | select(.change == \"conflicted\").path" \
		loam merge --json --dry-run --strategy meld that <<-EOF
	add-both
	clash
	drop-this-edit-that
	edit-this-drop-that
	EOF
'

test_expect_success 'meet-this and meet-that settle each file that both changed' '
	gives clash meet-this <<-EOF &&
	add-both: this
	add-that: that
	add-this: this
	clash: this
	edit-both: this 2 3 4 5
	edit-that: that
	edit-this: this
	edit-this-drop-that: this
	kept: base
	EOF
	gives clash meet-that <<-EOF
	add-both: that
	add-that: that
	add-this: this
	clash: that
	drop-this-edit-that: that
	edit-both: 1 2 3 4 that
	edit-that: that
	edit-this: this
	kept: base
	EOF
'

test_expect_success 'only-this and only-that have exactly one tree' '
	contents main | gives clash only-this &&
	contents that | gives clash only-that
'

test_expect_success 'take-this and take-that have every path of either side' '
	gives clash take-this <<-EOF &&
	add-both: this
	add-that: that
	add-this: this
	clash: this
	drop-that: base
	drop-this: base
	drop-this-edit-that: that
	edit-both: this 2 3 4 5
	edit-that: base
	edit-this: this
	edit-this-drop-that: this
	kept: base
	EOF
	gives clash take-that <<-EOF
	add-both: that
	add-that: that
	add-this: this
	clash: that
	drop-that: base
	drop-this: base
	drop-this-edit-that: that
	edit-both: 1 2 3 4 that
	edit-that: that
	edit-this: base
	edit-this-drop-that: this
	kept: base
	EOF
'

test_expect_success 'init makes a desk, and fine only moves one forward' '
	fails apart fine &&
	expect_error_with "exists already" 3 loam merge --strategy init --into that main &&
	expect_error_with "strategy init" 3 loam merge --into new main@1 &&
	loam merge --strategy init --into new main@1 &&
	expect_line "$(loam id main@1)" loam id new@1 &&
	loam merge --strategy fine --into new that &&
	contents that | expect_output contents new@2
'

test_expect_success 'with --into or --dry-run, a conflict changes nothing' '
	cd ../clash &&
	loam ops >"$TEST_SCRATCH/ops" &&
	test_expect_code 1 loam merge --into main that &&
	test_expect_code 1 loam merge --dry-run that &&
	loam merge --dry-run --strategy take-that that &&
	expect_output loam ops <"$TEST_SCRATCH/ops" &&
	loam status --exit-code
'

test_expect_success 'a bare repository merges too' '
	loam clone --bare ../near ../bare &&
	loam -C ../bare merge that &&
	expect_line "this 2 3 4 that" sh -c "loam -C ../bare cat main:edit-both | paste -s -d \" \""
'

test_expect_success 'take needs no common ancestor, and a file wins over a directory or loses' '
	new_repo stranger &&
	write_lines kept/inside stranger &&
	write_lines own stranger &&
	commit_all stranger &&
	loam remote add other ../apart &&
	loam fetch &&
	expect_error_with take-this 3 loam merge other/main &&
	loam merge --strategy take-this other/main &&
	test -f kept/inside && test -f add-this && expect_missing kept/.loam-self &&
	loam undo &&
	loam merge --strategy take-that other/main &&
	test -f kept && test -f own
'

test_expect_success 'meld keeps a file that got two names, or is in the way of a directory' '
	new_repo names &&
	seq 20 >old && write_lines spot base &&
	commit_all base &&
	loam desk new that &&
	mv old that && rm spot && write_lines spot/inside that &&
	commit_all that &&
	loam switch main &&
	mv old this && write_lines spot this &&
	commit_all this &&
	loam merge --strategy meld that &&
	expect_line "$(loam id @1:)" loam id @:
'

test_done
