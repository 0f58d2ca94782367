# shellcheck shell=sh
# For tests of stores. `store_url NAME` names a new one; a script may define it for another kind.

. "$TEST_DIRECTORY/lib-peer.sh"

stores=$TEST_SCRATCH/stores

store_url() {
	echo "store+file://$stores/$1"
}

# new_store NAME --plain|--key=KEY: the store $store, with two revisions, and goes to their author's.
new_store() {
	store=$(store_url "$1") && new_author "$1" "$store" "$2"
}

# stores_work_through URL: as clones_work_through, and lazily, and with no clone.
stores_work_through() {
	clones_work_through "$1" &&
		loam clone --lazy --only doc "$1" "$author-lazy" &&
		loam -C "$author-lazy" cat main:large | cmp - large &&
		(cd "$author-lazy" && publish doc/notes.txt two) &&
		echo three | loam -R "$1" put --append main:doc/notes.txt &&
		echo end | loam -R "$1" put --append main:large &&
		loam -R "$1" cp main@v1:doc main:old &&
		expect_line one loam -R "$1" cat main:old/notes.txt &&
		expect_output loam -R "$1" ls main:doc <<-EOF &&
			notes.txt
		EOF
		loam pull &&
		printf 'two\nthree\n' | cmp - doc/notes.txt &&
		loam fsck
}

# puts_race_through URL: of eight writers at once, none is lost.
puts_race_through() {
	seq 8 | xargs -P 8 -I {} sh -c "echo {} | loam -R '$1' put --append main:race" &&
		loam -R "$1" cat main:race | sort >"$TEST_SCRATCH/raced" &&
		seq 8 | test_cmp - "$TEST_SCRATCH/raced"
}

# pushes_race_through URL: nor of eight clones that push, and pull when they are told to.
pushes_race_through() {
	racers=$(mktemp -d "$TEST_SCRATCH/racers.XXXXXX") &&
		for racer in $(seq 8); do
			loam clone "$1" "$racers/$racer" && echo "$racer" >"$racers/$racer/racer$racer" &&
				loam -C "$racers/$racer" commit -m "$racer" || return
		done >/dev/null &&
		seq 8 | xargs -P 8 -I {} sh -c "cd '$racers/{}' &&
			until loam push; do test \$? = 1 && loam pull || exit; done" >/dev/null 2>&1 &&
		loam clone "$1" "$racers/all" &&
		seq 8 | expect_output sh -c "cat '$racers'/all/racer*" &&
		loam -C "$racers/all" fsck
}
