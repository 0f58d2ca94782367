#!/bin/sh
# shellcheck disable=SC2154,SC2034 # the libraries set variables, and quoted tests read them
test_description='sealed files with no working directory, and on the way to git'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-classes.sh"

# hex_of PATH...: every byte of the files there.
hex_of() {
	find "$@" -type f -exec cat {} + | od -A n -v -t x1 | tr -d ' \n'
}

test_expect_success 'put seals, whole or appending, and cat gives parts' '
	loam key new secret && new_vault putting && write_lines ../log first &&
	loam put main:secrets/log ../log && expect_sealed ../log &&
	echo two | loam put --append main:secrets/log && echo two >>../log &&
	loam cat main:secrets/log | cmp - ../log && expect_sealed ../log &&
	expect_line two loam cat --since main@4 main:secrets/log &&
	expect_line wo loam cat --since main@4 --range 1:9 main:secrets/log &&
	echo "rewritten at length" | loam put main:secrets/log &&
	expect_line "rewritten at length" loam cat --since main@4 main:secrets/log &&
	expect_error_with "key that you lack" 3 stranger cat --since main@4 main:secrets/log &&
	expect_error_with "key that you lack" 3 stranger put main:secrets/new ../log &&
	random_bytes 700000 1 >../large && loam put --append main:secrets/large ../large &&
	loam cat main:secrets/large | cmp - ../large && test_expect_code 3 stranger cat main:secrets/large &&
	loam fsck
'

test_expect_success 'a transaction and a batch seal, and appends on both sides land' '
	new_vault landing && echo one | loam put main:secrets/log && txn=$(loam txn start main) &&
	echo three | loam put --append "$txn:secrets/log" && echo two | loam put --append main:secrets/log &&
	loam txn commit "$txn" && write_lines ../log one two three &&
	loam cat main:secrets/log | cmp - ../log && expect_sealed ../log &&
	write_lines ../batched batched &&
	echo "{\"args\": [\"put\", \"main:secrets/batched\", \"../batched\"]}" | loam batch &&
	expect_line batched loam cat main:secrets/batched && expect_sealed ../batched
'

test_expect_success 'put -R refuses before a server hears the bytes, and seals for a store' '
	new_vault sending && write_lines ../text hunter9 &&
	as_if_by_ssh "tee -a \"$TEST_SCRATCH/heard\" | sh -c \"\$1\"" &&
	expect_error_with "must not see" 3 loam -R "ssh://host$hub" put main:secrets/new ../text &&
	grep secrets/new "$TEST_SCRATCH/heard" && ! grep hunter9 "$TEST_SCRATCH/heard" &&
	loam -R "ssh://host$hub" put main:open ../text && grep hunter9 "$TEST_SCRATCH/heard" &&
	store=store+file://$TEST_SCRATCH/store && loam remote add --plain store "$store" && loam push store &&
	loam -R "$store" put main:secrets/new ../text &&
	expect_line hunter9 loam -R "$store" cat main:secrets/new &&
	expect_error_with "key that you lack" 3 stranger -R "$store" cat main:secrets/new
'

test_expect_success 'query, grep and archive read it, and leave no index' '
	new_vault reading && echo "marks: [{match: \"*.csv\", index: [id]}]" >>.loam.yaml &&
	publish open.csv id,name 1,ann &&
	publish secrets/users.csv id,password 1,hunter4 2,hunter5 &&
	expect_line "\"ann\"" loam query main:secrets/db.json /user &&
	loam query --where id=2 main:secrets/users.csv | grep hunter5 && expect_missing .loam/cache/query &&
	loam query --where id=1 main:open.csv && test -d .loam/cache/query &&
	loam grep hunter2 main | grep secrets/db.json &&
	loam archive -o ../out.tar main && tar -xOf ../out.tar secrets/db.json | cmp - secrets/db.json &&
	loam archive -o ../out.zip main && unzip -p ../out.zip secrets/db.json | cmp - secrets/db.json &&
	expect_error_with "key that you lack" 3 stranger query main:secrets/db.json /user &&
	expect_error_with "keys that you lack: 2" 1 stranger grep hunter2 main &&
	expect_error_with "key that you lack" 3 stranger archive -o ../none.tar main && expect_missing ../none.tar
'

test_expect_success 'export gives git the plain text only when told, and remembers none of it' '
	new_vault exporting && expect_error_with unseal 3 loam export ../out.git &&
	expect_error_with "key that you lack" 3 stranger export --unseal ../out.git &&
	loam export --unseal ../out.git && publish secrets/more text && loam export --unseal ../out.git &&
	git -C ../out.git fsck && expect_line text git -C ../out.git show main:secrets/more &&
	git -C ../out.git rev-parse main main^ "main^{tree}" main:secrets main:secrets/more >../ids &&
	! hex_of .loam | grep -qf ../ids && expect_error_with unseal 3 loam export ../out.git &&
	expect_line "$(git -C ../out.git rev-parse main~2)" loam id --git main@2
'

test_expect_success 'import says that they come in the clear' '
	loam import ../out.git ../imported 2>../notices && grep "secrets/db.json.*purge" ../notices
'

test_expect_success 'so does a push to git, which is then not fetched from' '
	new_vault pushing && git init --bare ../far.git && as_if_by_ssh "exec sh -c \"\$1\"" &&
	loam remote add far "git+ssh://host$PWD/../far.git" && mkdir ../tmp &&
	expect_error_with unseal 3 loam push far && TMPDIR=$PWD/../tmp loam push --unseal far &&
	publish secrets/more text && TMPDIR=$PWD/../tmp loam push --unseal far && rmdir ../tmp &&
	expect_line text git -C ../far.git show main:secrets/more && expect_missing .loam/cache/git-mirror &&
	git -C ../far.git rev-parse main main:secrets/more >../ids && ! hex_of .loam | grep -qf ../ids &&
	expect_error_with unseal 3 loam push far &&
	expect_error_with "only for pushing" 3 loam fetch far && expect_sealed secrets/more
'

test_expect_success 'sealed history does not stop a fetch from another git remote' '
	git init -b main ../upstream && git -C ../upstream -c user.name=A -c user.email=a@b commit --allow-empty -m one &&
	loam remote add upstream "git+ssh://host$PWD/../upstream" && loam fetch upstream &&
	loam log upstream/main | grep one
'

test_done
