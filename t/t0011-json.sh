#!/bin/sh
test_description='every command prints the JSON and gives the exit codes that its page describes'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-peer.sh"

# None of these is UTF-8.
file=$(printf 'caf\351.txt')
table=$(printf 'd\351/t\351.json')
message=$(printf 'R\351sum\351')
person=$(printf 'Ren\351')
export LOAM_AUTHOR="$person <$person@example.com>" file table message
printed=$TEST_SCRATCH/printed
last=$TEST_SCRATCH/last
mkdir "$printed"

# Notes that $last is what a command printed.
note() {
	cat "$last" >>"$printed/$1" && echo "$1 $2" >>"$TEST_SCRATCH/ran"
}

# gives CODE COMMAND ARGUMENT...: runs it with --json. The last tests look at all that was printed.
gives() {
	code=$1 && name=$2 && shift 2 &&
		test_expect_code "$code" loam "$name" --json "$@" >"$last" &&
		echo "$name $code" >>"$TEST_SCRATCH/codes" &&
		if test "$code" = 0; then note "$name" "$1"; else cat "$last" >>"$printed/$name"; fi
}

# holds KEY BYTES: the last output has them, in KEY_base64.
holds() {
	grep -F -e "\"$1_base64\":\"$(printf %s "$2" | base64 -w0)\"" "$last" || ! cat "$last"
}

# section PAGE TITLE
section() {
	sed -n "/^== $2/,/^== /p" "$SOURCE_DIRECTORY/Documentation/loam-$1.adoc"
}

# The JSON section of a page, and those of the pages that it refers to, and so on.
json_sections() (
	seen=' '
	while test $# != 0; do
		case $seen in
		*" $1 "*) shift && continue ;;
		esac
		seen="$seen$1 "
		section "$1" JSON
		# shellcheck disable=SC2046 # a word for each page
		set -- "$@" $(section "$1" JSON | grep -o 'loam-[a-z-]*' | cut -c 6-)
	done
)

# edit VALUE: changes both files, and commits.
edit() {
	write_lines "$file" "$message $1" &&
		write_lines "$table" "{\"$person\": \"$person $1\"}" &&
		loam commit -m "$message"
}

test_expect_success 'starting' '
	gives 0 version && gives 2 version extra &&
	gives 0 help && gives 2 help nothing &&
	gives 3 ops && gives 3 batch </dev/null && gives 3 git-setup &&
	gives 0 init "$person" && holds path "$PWD/$person" && gives 3 init "$person" &&
	gives 0 init --bare hub &&
	(cd hub && gives 3 status && gives 3 snapshot && gives 3 only all) &&
	cd "$person" &&
	gives 0 config user.name Ann && gives 2 config user.name "$person" &&
	gives 0 config user.name && grep file_base64 "$last" &&
	gives 1 config user.email
'

test_expect_success 'changing files' '
	write_lines "$file" "$message" &&
	write_lines "$table" "{\"$person\": 1}" &&
	gives 0 status && holds path "$file" && gives 1 status --exit-code &&
	gives 0 snapshot && holds path "$file" &&
	gives 0 commit -m "$message" && holds path "$table" && gives 1 commit -m again &&
	write_lines .loamignore "*.o" && write_lines "$file.o" built &&
	gives 0 add "$file.o" && holds path "$file.o" && gives 3 add missing &&
	gives 0 rm "$file.o" && holds path "$file.o" && gives 3 rm missing &&
	gives 0 cp "$file" "$file.2" && holds path "$file.2" && gives 3 cp missing x &&
	gives 0 mv "$file" "$file.3" && holds path "$file.3" && gives 3 mv missing x &&
	gives 0 status && holds from "$file" &&
	gives 0 diff && holds from "$file" &&
	gives 0 restore "$file" && holds path "$file" && gives 3 restore missing &&
	edit 2 && edit 3
'

test_expect_success 'looking' '
	gives 0 log -p --clock && holds name "$person" && holds email "$person@example.com" &&
	jq -r .message_base64 "$last" | head -n 1 | base64 -d >"$TEST_SCRATCH/message" &&
	expect_line "$message" cat "$TEST_SCRATCH/message" &&
	gives 0 log --follow --stat -- "$file" &&
	gives 0 diff @2 @3 && holds path "$file" && gives 1 diff --exit-code @2 @3 &&
	gives 0 show @3 && holds path "$table" && gives 0 show op:3 && gives 0 show "@3:$file" &&
	gives 0 ls -r && holds path "$table" &&
	gives 0 id "@:$file" &&
	gives 0 blame "$table" && holds name "$person" &&
	gives 0 blame --text "$file" && holds subject "$message" && holds text "$message 3" &&
	gives 0 grep sum && holds text "$message 3" && gives 0 grep -c sum @ -- "$file" &&
	gives 1 grep nowhere && gives 2 grep -E "(" && gives 3 grep sum missing@1 &&
	gives 0 archive -o "$top/$file.tar" && holds path "$top/$file.tar" &&
	gives 0 query "@:$table" && grep "René 3" "$last" && gives 1 query "@:$table" /missing &&
	gives 2 query "@:$table" missing && gives 3 query "@:$file" &&
	gives 0 ops &&
	gives 0 track "$file" && gives 1 track missing &&
	for command in log diff; do
		gives 3 $command missing@1 && gives 4 $command @99 || return 1
	done &&
	for command in show ls id blame "archive -o ../x.tar"; do
		gives 3 $command @1:missing && gives 4 $command @99:x || return 1
	done
'

test_expect_success 'going back' '
	gives 0 track -t -1 "$file" && holds path "$file" &&
	gives 0 undo && holds path "$file" &&
	gives 0 redo && holds path "$file" && gives 1 redo &&
	gives 0 undo "$file" && gives 0 redo "$file" && loam restore . &&
	gives 0 revert @3 && holds path "$file" && gives 1 revert @3 && gives 3 revert missing &&
	gives 0 pick @3 && holds path "$file" && gives 1 pick @3 && gives 3 pick missing &&
	gives 3 bisect good &&
	gives 0 bisect start && gives 0 bisect bad @5 && gives 0 bisect good @1 && gives 0 status &&
	gives 0 bisect skip && gives 0 bisect run false && gives 0 bisect reset &&
	loam bisect start @3 @1 && gives 1 bisect skip && loam bisect reset
'

test_expect_success 'desks, labels and merges' '
	gives 0 label v1 -m "$message" && holds name "$person" && gives 3 label v1 &&
	gives 0 label && gives 0 label -d v1 && gives 3 label -d v1 &&
	gives 0 desk new side && gives 3 desk new side && edit side &&
	gives 0 desk mv side topic && gives 0 desk && gives 0 desk list &&
	gives 0 switch main && gives 3 switch missing && edit main &&
	gives 1 merge topic && holds path "$file" &&
	gives 0 status && gives 3 resolve missing &&
	gives 0 resolve --ours "$file" && holds path "$file" &&
	gives 0 merge --abort && gives 3 merge missing &&
	gives 0 desk switch topic &&
	gives 1 rebase main && gives 0 rebase --abort && gives 3 rebase --continue &&
	gives 1 rebase main && gives 0 status && gives 0 rebase --skip &&
	loam switch main && gives 0 merge topic && gives 0 desk rm topic
'

test_expect_success 'with no working directory' '
	echo new | gives 0 put -m "$message" "main:$file.4" &&
	echo new | gives 3 put missing:f && echo new | gives 4 put --if @1 main:f &&
	gives 0 cp "main:$file" "main:$file.5" && gives 0 mv "main:$file.5" "main:$file.6" &&
	gives 0 rm "main:$file.6" &&
	gives 0 txn start && txn=$(jq -r .txn "$last") && gives 0 txn &&
	echo new | gives 0 put "$txn:f" && gives 0 txn commit "$txn" && gives 3 txn abort "$txn" &&
	gives 0 txn abort "$(loam txn start)" && gives 1 txn commit "$(loam txn start)" &&
	gives 0 wait @1 && gives 3 wait @1:missing && gives 4 wait --timeout 0 @99 &&
	printf "{\"args_base64\": [\"Y2F0\", \"%s\"]}\n" "$(printf "@1:%s" "$file" | base64)" \
		"$(printf "@1:%s" "$person" | base64)" | gives 0 batch &&
	holds message "$(printf "\047%s\047 is not in @1" "$person")" &&
	gives 0 update
'

test_expect_success 'sharing' '
	mv "$top/hub" "$top/$file" &&
	gives 0 remote add origin "$top/missing" && gives 3 remote add origin "$top/$file" &&
	gives 0 remote set-url origin "$top/$file" &&
	gives 0 remote && gives 0 remote list && holds url "$top/$file" &&
	gives 0 push && holds url "$top/$file" && gives 0 status &&
	gives 0 clone "$top/$file" "$top/$message" && holds path "$top/$message" &&
	gives 3 clone "$top/$file" "$top/$message" && gives 3 clone "$top/missing" "$top/none" &&
	(cd "$top/$message" && edit theirs && loam push) &&
	gives 0 fetch && gives 0 pull && holds path "$file" &&
	(cd "$top/$message" && edit again && loam push) &&
	edit ours && gives 1 push && gives 1 pull && loam merge --abort &&
	for command in fetch pull push sync "remote rm"; do
		gives 3 $command missing || return 1
	done &&
	gives 0 remote rm origin &&
	gives 0 only set "$file" && gives 0 only add "${table%/*}" && holds path "$table" &&
	gives 0 only && holds path "$file" && gives 0 status &&
	gives 0 only rm "$file" && gives 0 only all &&
	gives 0 token new ci && gives 0 token &&
	gives 0 key new team && gives 3 key new team && gives 0 key rotate team && gives 0 key &&
	gives 0 key export team && jq -r .key "$last" >"$TEST_SCRATCH/key" &&
	gives 0 key import "$TEST_SCRATCH/key" &&
	gives 3 key erase team && gives 3 key unseal "$file" &&
	(new_repo classed && echo "classes: {team: sealed}" >.loam.yaml && echo text >sealed &&
		loam commit -m Seal && rm .loam.yaml && gives 0 key unseal sealed) &&
	gives 0 key erase --yes team &&
	gives 0 perm allow read ci "main:$file" && gives 0 perm deny write ci main &&
	gives 0 perm && holds path "$file" &&
	gives 0 perm rm write ci main && gives 3 perm rm write ci main && gives 2 perm allow fly ci main &&
	gives 0 perm rm read ci "main:$file" && gives 0 token rm ci && gives 3 token rm ci
'

test_expect_success 'commands that go on running' '
	gives 0 watch --background && test_when_finished "loam watch --stop || :" &&
	gives 3 watch && gives 0 watch --stop && gives 1 watch --stop &&
	serve --json && cp "$served.url" "$last" && note serve &&
	gives 3 serve --listen "$(jq -r .url "$last" | cut -d / -f 3)" &&
	echo synced | loam -C "$top/$file" put "main:$file" &&
	{ loam -C "$top/$message" sync --json >"$last" & } &&
	test_when_finished "kill $!" &&
	eventually holds path "$file" && note sync
'

if command -v fusermount3 >/dev/null && (: <>/dev/fuse) 2>/dev/null; then
	test_set_prereq FUSE
else
	echo "mount " >>"$TEST_SCRATCH/ran"
fi

test_expect_success FUSE 'mount' '
	gives 3 mount "$top/missing" &&
	mkdir "$top/$person.mount" &&
	{ setpriv --pdeathsig TERM loam mount --json "$top/$person.mount" >"$last" & } &&
	test_when_finished "kill $! && wait $!" &&
	eventually holds mounted "$top/$person.mount" && note mount
'

test_expect_success 'git' '
	gives 0 export "$top/out.git" && gives 3 export "$file" &&
	git -C "$top/out.git" branch "$person" main &&
	gives 0 import --bare "$top/out.git" "$top/in" && holds ref "refs/heads/$person" &&
	gives 3 import "$top/missing" "$top/none" &&
	git init "$top/$person.git" &&
	(cd "$top/$person.git" && gives 0 git-setup && gives 0 git-setup --remove)
'

test_expect_success 'marks' '
	mkdir "$top/marks" &&
	(
		cd "$top/marks" &&
		for version in a b c; do
			write_lines $version.json "{\"$person\": \"$person $version\"}" || exit
		done &&
		gives 0 mark && gives 0 mark list && gives 0 mark form json && gives 2 mark form missing &&
		cp a.json "$file" && gives 0 mark of "$file" && holds path "$file" &&
		gives 0 mark diff a.json b.json && gives 0 mark diff --show a.json b.json &&
		gives 3 mark diff a.json missing.json &&
		loam mark diff a.json b.json >b && loam mark diff a.json c.json >c &&
		gives 0 mark pact a.json b && jq -r .content_base64 "$last" | base64 -d | cmp - b.json &&
		gives 3 mark pact c.json b &&
		gives 0 mark join a.json b b && gives 1 mark join a.json b c &&
		gives 0 mark mash a.json b c &&
		write_lines .loam.yaml "define: {own: {merge: cmp}}" && mkdir .git &&
		gives 0 mark allow own && gives 0 mark deny own && rm -r .loam.yaml .git &&
		gives 0 merge-file -p a.json a.json c.json &&
		jq -r .content_base64 "$last" | base64 -d | cmp - c.json &&
		gives 1 merge-file b.json a.json c.json && grep conflicted "$last"
	)
'

test_expect_success 'upkeep' '
	echo leaked >leak && loam snapshot && rm leak && gives 0 purge leak && gives 3 purge missing &&
	gives 0 complete -- st && gives 0 gc && gives 2 gc --expire soon && gives 0 fsck &&
	gives 0 pool add "$TEST_SCRATCH/disk" && gives 0 pool copies 2 && gives 3 pool copies 3 &&
	gives 0 pool && gives 0 pool recover "$TEST_SCRATCH/disk" . && gives 0 fsck --repair &&
	gives 0 pool copies 1 && gives 0 pool rm "$TEST_SCRATCH/disk" &&
	gives 0 desk new other && gives 3 desk rm missing && gives 3 label v2 missing &&
	for pack in .loam/packs/*.pack; do
		flip_byte "$pack" 100 || return 1
	done &&
	gives 5 fsck
'

test_expect_success 'every command and subcommand but cat and convert takes --json, and was run above' '
	cd "$top" &&
	loam help --json | jq -r .name | grep -v -x -e cat -e convert | while read -r name; do
		echo "$name " &&
		loam help "$name" | sed -n "/^$/q; s/^.* loam \($name [a-z][a-z-]*\)\( .*\)*$/\1/p"
	done >wanted &&
	grep "^txn start$" wanted &&
	while IFS= read -r name; do
		grep -q "^$name" "$TEST_SCRATCH/ran" || echo "$name"
	done <wanted >missed &&
	expect_no_output cat missed
'

test_expect_success 'the output is UTF-8, an object a line, and no byte is lost' '
	cat "$printed"/* >all &&
	iconv -f UTF-8 -t UTF-16 all >/dev/null &&
	expect_no_output jq -R "fromjson | select(type != \"object\")" all &&
	expect_no_output jq -c ".. | objects | . as \$object | to_entries[] |
		select(.value | (strings, (arrays | .[] | strings)) | contains(\"\\ufffd\")) |
		select(\$object[.key + \"_base64\"] == null)" all
'

# The keys that query prints are the file's own.
test_expect_success 'every key is named on its page' '
	(cd "$printed" && jq -r "input_filename + \" \" + ([.. | objects | keys[]] | unique[])" -- *) |
	sed -e "s/_base64$//" -e "/^query /d" | sort -u >keys &&
	for page in $(cut -d " " -f 1 keys | uniq); do
		json_sections "$page" | tr "\n" " " | grep -o "\`[^\`]*\`" | tr -c "a-z_" "\n" |
		sed "s/^/$page /" || return 1
	done | sort -u >named &&
	expect_no_output comm -23 keys named
'

test_expect_success 'every exit code is named on its page' '
	grep -v " 0$" "$TEST_SCRATCH/codes" | sort -u | while read -r page code; do
		section "$page" "EXIT STATUS" | grep -q -E "(^| )$code[ ,]" || echo "$page $code"
	done >unnamed &&
	expect_no_output cat unnamed
'

test_done
