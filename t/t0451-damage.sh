#!/bin/sh
test_description='damage to any file of a repository gives the right answer or exit 5

The heavy run harms each file in more places. LOAM_TEST_PLACES says in how many.'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-fault.sh"

questions='log --oneline
log --oneline -- table.csv
status
diff @1 @2
cat @1:large
cat side:dir/text
query @:table.csv --where id=7
label
ops
id --git @1'

# ask FILE QUESTION
ask() {
	# shellcheck disable=SC2086 # it is several words
	timeout 60 loam $2 >"$1" 2>"$TEST_SCRATCH/said" </dev/null
}

# answers_or_refuses [QUESTION]: all but that one.
answers_or_refuses() {
	number=0
	echo "$questions" | while read -r question; do
		number=$((number + 1))
		test "$question" != "$1" || continue
		ask "$TEST_SCRATCH/answer" "$question"
		code=$?
		if test $code != 5 && ! { test $code = 0 && cmp -s "$TEST_SCRATCH/answer" "../right-$number"; }; then
			echo "'loam $question' exited $code" && cat "$TEST_SCRATCH/said" && return 1
		fi
	done
}

# Repair may fail, but only as damage, and must leave the answers right. It may give up old operations.
try_harm() {
	fresh_copy template && "$@" && answers_or_refuses || return
	timeout 60 loam fsck --repair >/dev/null 2>"$TEST_SCRATCH/said"
	code=$?
	echo "$code" >>"$TEST_SCRATCH/harms"
	{ test $code = 0 || test $code = 5 || ! cat "$TEST_SCRATCH/said"; } && answers_or_refuses ops
}

harm() {
	try_harm "$@" && return
	echo "after $*"
	return 1
}

harm_everywhere() {
	size=$(wc -c <"$SHARNESS_TRASH_DIRECTORY/template/$1")
	harm rm "$1" || return
	for place in $(seq "$2"); do
		test "$size" != 0 || break
		offset=$((size * place / ($2 + 1)))
		harm flip_byte "$1" "$offset" && harm flip_byte "$1" $((size - 1 - offset % 200 % size)) &&
			harm truncate -s "$offset" "$1" || return
	done
}

test_expect_success 'set up a repository with every kind of file' '
	new_repo template && loam config user.name Test && random_bytes 300000 1 >large &&
	write_lines .loam.yaml "marks: [{match: table.csv, index: [id]}]" &&
	{ echo id,value && seq -f "%g,row" 50; } >table.csv && write_lines dir/text one &&
	commit_all first && loam label v1 -m Note && loam desk new --stay side && loam gc &&
	echo 51,more >>table.csv && commit_all second && loam export ../exported.git &&
	loam init --bare ../hub && loam remote add origin "$PWD/../hub" && loam push &&
	echo edit >>dir/text && loam snapshot &&
	number=0 && echo "$questions" | while read -r question; do
		number=$((number + 1)) && ask "../right-$number" "$question" || return 1
	done &&
	find .loam -type f | sort >../files && grep cache/git-ids ../files
'

test_expect_success 'each is flipped, cut and deleted' '
	places=${LOAM_TEST_PLACES:-$(test_have_prereq EXPENSIVE,!SANITIZED && echo 3 || echo 0)} &&
	for file in $(cat "$SHARNESS_TRASH_DIRECTORY/files"); do
		harm_everywhere "$file" "$places" || return 1
	done
'

if test -f "$TEST_SCRATCH/harms"; then
	echo "# harms: $(wc -l <"$TEST_SCRATCH/harms"), of which mended: $(grep -c 0 "$TEST_SCRATCH/harms")"
fi

test_done
