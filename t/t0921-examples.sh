#!/bin/sh
test_description="the examples in the README and the commands' pages work"
. "$(dirname "$0")/test-lib.sh"

export manual="$SOURCE_DIRECTORY/Documentation" site="$TEST_SCRATCH/site"

# These run until they are stopped, or need a service. Other scripts run such commands.
endless='loam (serve|sync|mount|wait --follow)|systemctl|shop-history|coproc|COPROC|cp contrib/'

# Prints a page's examples, with every other machine and disk moved into $site.
examples_of() {
	sed -n '/^== EXAMPLES/,/^== SEE/p' "$1" | sed -n '/^----$/,/^----$/{/^----$/!p}' |
		grep -vE "$endless" |
		sed -E -e "s,(git@example.com:|https://example.com/|s3://)(team/)?,$site/,g" \
			-e "s, (/mnt|/srv)/, $site\\1/,g" -e "s,file:///mnt,file://$site/mnt,"
}

# A project that has every name which the examples use.
make_project() {
	mkdir "$site" && loam init "$site/shop" && cd "$site/shop" &&
		for path in src/main.c doc/readme.md site/index.html old/file config/key.pem notes.txt \
			README.md draft.md template.json .env events.log include/a.h kernel/a.c Makefile \
			meson.build; do
			write_lines "$path" "TODO: colour $path" || return
		done &&
		seq 80 >>src/main.c && write_lines .loamignore build/ && write_lines build/generated.h x &&
		write_lines package.json '{"version": "1.0", "dependencies": {"pg": "8"}}' &&
		write_lines compose.yaml 'services:' '  - image: postgres:16' &&
		write_lines results.jsonl '{"job": {"os": "linux"}, "passed": false}' &&
		write_lines VERSION 1.4 && printf '\0\1\377' >logo.bin && truncate -s 1100000 disk.img &&
		for number in $(seq 42); do
			echo "$number" | tee -a events.log >report.md &&
				write_lines "data/$number" x && commit_all "Change $number" || return
		done &&
		loam label v1 @2 && loam label v1.0 @2 && loam label v2.0 &&
		for desk in dev topic retry-limit review results; do
			loam desk new "$desk" main@3 && write_lines "$desk.txt" x && commit_all "$desk" || return
		done &&
		loam switch main && echo TODO >>src/main.c && commit_all last
}

make_remotes() {
	loam init --bare ../hub && loam remote add origin ../hub && loam push &&
		loam push origin results && loam remote add upstream ../hub && loam export ../shop.git &&
		cp -r ../hub ../linux && cp -r ../hub ../site && mkdir -p ../srv/www ../mnt/usb ../home/src &&
		git clone -q ../shop.git ../home/src/jq
}

# What the reader of a page would have done before its example.
prepare_for() {
	case $1 in
	clone | init | only | mark | merge-file) mkdir ../empty && cd ../empty || return ;;
	import) git clone -q ../shop.git ../checkout && cd ../checkout || return ;;
	git-setup) git clone -q ../shop.git ../checkout && cd ../checkout && git branch feature ;;
	commit) echo more >>notes.txt ;;
	desk) loam desk rm retry-limit ;;
	id) loam restore --from v1.0 src && commit_all back ;;
	label | undo) start_unpublished ;;
	perm) loam token new ops && loam token new writer ;;
	purge) for desk in dev topic retry-limit review; do loam desk rm "$desk"; done && drop_key ;;
	push) loam remote set-url origin ../shop.git && loam fetch ;;
	put) write_lines report.html today ;;
	remote) loam remote rm upstream ;;
	resolve) loam switch dev && edit_both 2 && loam switch main && edit_both 3 && ! loam merge dev ;;
	revert) loam restore --from @12 events.log report.md && commit_all back ;;
	esac
}

start_unpublished() {
	rm -r .loam && loam init &&
		for number in $(seq 14); do
			echo "$number" >report.md && commit_all "Change $number" || return
		done
}

drop_key() {
	loam rm results:config/key.pem && loam push origin results &&
		loam -R ../site rm results:config/key.pem
}

edit_both() {
	sed -i "s/1\\.0/$1/" package.json && printf '\0%s' "$1" >logo.png && commit_all edit
}

# What happens between the lines of an example.
between_lines() {
	sed -e '/^loam commit -m .Fix a typo/i echo more >>README.md' \
		-e '/^loam commit -m .Start/i echo text >file' \
		-e '/^loam clone --lazy --only doc/i rm -r shop' \
		-e '/^loam resolve package.json/i echo {} >package.json' \
		-e '/^loam bisect run/s/make test/test ! -f data\/9/' \
		-e "/^loam pool recover/i rm -r $site/shop/.loam" \
		-e '/^loam -R .*site purge/i loam -R '"$site"'/site rm main:config/key.pem' \
		-e 's/| ssh laptop/| env XDG_CONFIG_HOME=$HOME\/laptop/' -e 's/| xxd/| od/' \
		-e 's/run-tests/echo/'
}

# A transcript's commands follow `$ `, and must print its other lines.
run_transcript() {
	sed -n -e '/^\$ .*<<.END/,/^END/{s/^\$ //;p;d}' -e 's/^\$ //p' "$1" >"$1.typed" &&
		sed -e '/^\$ .*<<.END/,/^END/d' -e '/^\$ /d' "$1" | expect_output bash -e "$1.typed"
}

try_examples() (
	rm -rf "$site" && cp -a "$site.template" "$site" && cd "$site/shop" &&
		export HOME="$site/home" XDG_CONFIG_HOME="$site/home" HUB="$site/hub" JOB=seven &&
		prepare_for "$1" &&
		examples_of "$manual/loam-$1.adoc" | between_lines >"$TEST_SCRATCH/example" &&
		if grep -q '^\$ ' "$TEST_SCRATCH/example"; then
			run_transcript "$TEST_SCRATCH/example"
		else
			bash -ex -o pipefail "$TEST_SCRATCH/example" </dev/null
		fi
)

test_expect_success 'set-up' '
	(make_project && make_remotes) && mv "$site" "$site.template"
'

for command in $(loam help --json | jq -r .name); do
	if examples_of "$manual/loam-$command.adoc" | grep -q .; then
		test_expect_success "loam-$command" 'try_examples "$command"'
	fi
done

test_expect_success "the README's first merge gives what it shows" '
	sed -n "/^    \\$ loam init/,/^\$/s/^    //p" "$SOURCE_DIRECTORY/README.md" >shown &&
	sed -n "s/^\\$ //p" shown >typed && mkdir readme && cd readme &&
	bash -e ../typed >../printed && expect_line "$(tail -n 1 ../shown)" tail -n 1 ../printed
'

test_expect_success 'every command in a guide or the README has the options that it is given' '
	cd "$SHARNESS_TRASH_DIRECTORY" &&
	sed -n -E "s/^(    |    \\$ )loam ((-[CR] [^ ]+ )?[a-z-]+( [-a-z0-9]+)*)( .*)?\$/\\2/p" \
		"$SOURCE_DIRECTORY/README.md" >commands &&
	for page in "$manual"/*.adoc; do
		sed -n "/^----\$/,/^----\$/p" "$page" |
			sed -n -E "s/^(\\$ )?loam (-[CR] [^ ]+ )?([a-z][a-z-]+( [-a-z0-9]+)*)( .*)?\$/\\3/p"
	done >>commands &&
	test "$(wc -l <commands)" -gt 200 &&
	sed -E -e "s/^-[CR] [^ ]+ //" -e "s/ -- .*| --\$//" -e "/^bisect run/d" commands | sort -u |
	while read -r words; do
		loam $words 1 --help >/dev/null || echo "$words"
	done >refused &&
	expect_no_output cat refused
'

test_done
