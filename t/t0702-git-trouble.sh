#!/bin/sh
test_description='import and export with damaged, partial or hostile repositories, and cut off'
. "$(dirname "$0")/test-lib.sh"
. "$TEST_DIRECTORY/lib-bridge.sh"

test_expect_success 'an empty repository, both ways' '
	new_git empty -b trunk &&
	loam import . &&
	loam export ../empty.git &&
	expect_line refs/heads/trunk git -C ../empty.git symbolic-ref HEAD
'

test_expect_success 'what is no git repository is named, and nothing is made' '
	cd .. &&
	write_lines plain/file text &&
	expect_error_with "is not a git repository" 3 loam import plain new &&
	expect_missing new &&
	expect_error_with "is not empty" 3 loam -C empty export ../plain &&
	expect_line file ls -A plain
'

test_expect_success 'a shallow clone imports as far as it goes, and keeps its ids' '
	new_git origin &&
	git config uploadpack.allowFilter true &&
	git_commit a first && git_commit a second && git_commit a third &&
	cd .. &&
	git clone --depth 2 "file://$PWD/origin" shallow &&
	expect_error_with "git fetch --unshallow" 0 loam import shallow cut &&
	expect_line second loam -C cut cat @1:a &&
	loam -C cut export ../cut.git &&
	expect_same_refs shallow cut.git &&
	git -C cut.git fsck --strict &&
	git -C shallow fetch --unshallow &&
	loam import shallow whole &&
	expect_line first loam -C whole cat @1:a
'

test_expect_success 'a partial clone is explained' '
	git clone --filter=blob:none "file://$PWD/origin" partial &&
	expect_error_with "partial clone" 3 loam import partial from-partial
'

test_expect_success 'a SHA-256 repository is explained, and the advice works' '
	new_git sha256 --object-format=sha256 &&
	git_commit a first &&
	expect_error_with "git fast-export --all" 3 loam import . &&
	expect_missing .loam &&
	git init ../sha1 &&
	git fast-export --all | git -C ../sha1 fast-import &&
	loam import ../sha1 ../converted &&
	expect_line first cat ../converted/a
'

test_expect_success 'LFS pointers come as they are, with a notice' '
	new_git lfs &&
	write_lines big "version https://git-lfs.github.com/spec/v1" \
		"oid sha256:$(printf %064d 1)" "size 12345" &&
	git add big && git commit -m big &&
	expect_error_with "Git LFS pointers" 0 loam import . ../pointers &&
	test_cmp big ../pointers/big
'

if git lfs version >/dev/null 2>&1; then
	test_set_prereq LFS
fi

test_expect_success LFS 'the advice about them works' '
	new_git real-lfs &&
	git lfs install --local &&
	git lfs track big &&
	git add .gitattributes &&
	git_commit big content &&
	git lfs migrate export --everything --include="*" &&
	loam import . ../contents &&
	expect_line content cat ../contents/big
'

test_expect_success 'a wrong, broken or missing object is named, and a later import works' '
	cd .. &&
	blob=$(git -C origin rev-parse main~:a) &&
	file=origin/.git/objects/$(echo $blob | sed "s|..|&/|") &&
	mv $file good &&
	expect_error_with $blob 5 loam import origin mended &&
	cp origin/.git/objects/$(git -C origin rev-parse main:a | sed "s|..|&/|") $file &&
	expect_error_with "does not match its id" 5 loam import origin mended &&
	cp -f good $file &&
	flip_byte $file 12 &&
	expect_error_with $blob 5 loam import origin mended &&
	rm -f $file &&
	head -c 15 good >$file &&
	expect_error_with "cut short" 5 timeout 20 loam import origin mended &&
	mv -f good $file &&
	loam import origin mended &&
	expect_line third cat mended/a &&
	loam -C mended fsck
'

test_expect_success 'a damaged ref is named, and the others come' '
	write_lines origin/.git/refs/heads/cut/short &&
	write_lines origin/.git/refs/heads/busy.lock &&
	git -C origin symbolic-ref refs/heads/alias refs/heads/main &&
	expect_code_and_output 1 loam import origin others <<-EOF
	Imported 3 new commits.
	  created    branch main
	  refused    branch cut/short: its file in git is damaged; '"'git fsck'"' there may say more
	EOF
'

test_expect_success 'a tree that leads out or into a repository is kept, but not checked out' '
	new_git hostile --bare &&
	inner=$(literal_tree "100644 planted" $(literal blob "text\n")) &&
	branch_of_tree main $(literal_tree "40000 .." $inner) &&
	branch_of_tree git $(literal_tree "40000 .git" $inner) &&
	branch_of_tree loam $(literal_tree "40000 .LOAM" $inner) &&
	round_trip hostile &&
	expect_error_with unsafe 0 loam import hostile victim &&
	expect_error_with unsafe 3 loam -C victim switch git &&
	expect_error_with unsafe 3 loam -C victim switch loam &&
	expect_no_output find . -name planted
'

# Reading a FIFO blocks, which holds the import at the last file until it is killed.
test_expect_success 'a killed import goes on without reading again what it had stored' '
	new_git long &&
	for name in $(seq 10 49); do
		echo $name >$name || return 1
	done &&
	git add . && git commit -m all &&
	first=.git/objects/$(git rev-parse main:10 | sed "s|..|&/|") &&
	last=.git/objects/$(git rev-parse main:49 | sed "s|..|&/|") &&
	mv $last ../last && mkfifo $last &&
	{ LOAM_CHECKPOINT_SECONDS=0 loam import --bare . ../resumed & } &&
	importer=$! &&
	timeout 60 sh -c "exec 3>$last && kill -9 $importer" &&
	test_expect_code 137 wait $importer &&
	mv -f ../last $last && mv $first ../first &&
	loam -C ../resumed fsck &&
	loam import --bare . ../resumed &&
	mv ../first $first &&
	expect_line 10 loam -C ../resumed cat main:10 &&
	loam -C ../resumed fsck
'

count_packed() {
	git -C "$1" count-objects -v | sed -n "s/^in-pack: //p"
}

# Git's list of shallow commits is read only at the end, so a FIFO there holds the export.
test_expect_success 'a killed export leaves git sound, and writes nothing twice' '
	git_commit 50 more &&
	cd .. &&
	git clone --depth 1 "file://$PWD/long" short &&
	loam import --bare short short.loam &&
	git init --bare resumed.git &&
	mkfifo resumed.git/shallow &&
	{ LOAM_CHECKPOINT_SECONDS=0 loam -C short.loam export ../resumed.git & } &&
	exporter=$! &&
	timeout 60 sh -c "exec 3>resumed.git/shallow && kill -9 $exporter" &&
	test_expect_code 137 wait $exporter &&
	rm resumed.git/shallow &&
	git -C resumed.git fsck --strict &&
	test $(count_packed resumed.git) -ge 30 &&
	loam -C short.loam export ../resumed.git &&
	expect_same_refs short resumed.git &&
	expect_line 43 count_packed resumed.git &&
	git -C resumed.git fsck --strict
'

test_done
