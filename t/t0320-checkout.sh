#!/bin/sh
test_description='writing files: symlinks, files against directories, and things in the way'
. "$(dirname "$0")/test-lib.sh"

# two_desks NAME: on main, `x` is a directory, and on `flat` it is a file. Ends on main.
two_desks() {
	new_repo "$1" &&
		write_lines .loamignore "*.o" &&
		commit_all Rules &&
		loam desk new flat &&
		write_lines x flat &&
		commit_all File &&
		loam switch main &&
		write_lines x/deep/file deep &&
		commit_all Directory
}

test_expect_success 'a file becomes a directory, and the reverse' '
	two_desks swap &&
	mkdir -p x/empty/too &&
	loam switch flat &&
	expect_line flat cat x &&
	loam status --exit-code &&
	loam switch main &&
	expect_line deep cat x/deep/file &&
	loam status --exit-code
'

test_expect_success 'an ignored file in such a directory is not lost' '
	write_lines x/deep/built.o precious &&
	record_files built &&
	loam switch flat &&
	loam status --exit-code &&
	loam undo &&
	expect_files built
'

test_expect_success 'an ignored file that is overwritten comes back with undo' '
	new_repo ignored &&
	write_lines .loamignore "*.o" &&
	commit_all Rules &&
	loam desk new --stay bare &&
	write_lines file.o tracked &&
	write_lines directory.o/file tracked &&
	loam add file.o directory.o/file &&
	commit_all Objects &&
	loam switch bare &&
	write_lines file.o mine &&
	write_lines directory.o "mine too" &&
	record_files mine &&
	loam switch main &&
	expect_line tracked cat file.o &&
	expect_line tracked cat directory.o/file &&
	loam undo &&
	expect_files mine
'

test_expect_success 'restore never writes through a symlink, at the file or above it' '
	new_repo links &&
	write_lines d/e/file ours &&
	commit_all First &&
	record_files ours &&
	write_lines ../outside/e/file theirs &&
	record_files theirs ../outside &&
	for path in d d/e d/e/file; do
		rm -r $path &&
		ln -s "$PWD/../outside${path#d}" $path &&
		loam restore d/e/file &&
		expect_files ours &&
		loam undo &&
		test -h $path &&
		loam restore . &&
		expect_files ours &&
		expect_files theirs ../outside || return
	done
'

test_expect_success 'nor do rm, mv and cp reach through one' '
	write_lines other one &&
	rm -r d &&
	ln -s ../outside d &&
	test_might_fail loam cp other d/e/copy &&
	test_might_fail loam mv d/e/file taken &&
	test_might_fail loam rm d/e/file &&
	expect_missing taken &&
	expect_files theirs ../outside
'

test_expect_success 'a nested repository in the way stops a switch before it starts' '
	two_desks nested &&
	git init -q x/inner.o &&
	write_lines x/inner.o/file theirs &&
	record_files nested &&
	expect_error_with x/inner.o 3 loam switch flat &&
	expect_files nested &&
	loam status --exit-code
'

test_expect_success '.loam-self is the data of a path that has children' '
	new_repo self &&
	write_lines page text &&
	commit_all Leaf &&
	record_files leaf &&
	loam desk new --stay leaf &&
	rm page &&
	write_lines page/.loam-self text &&
	write_lines page/child below &&
	echo page/child | expect_json ".changes[].path" loam status --json &&
	commit_all Child &&
	record_files both &&
	expect_line text loam cat @:page &&
	loam switch leaf &&
	expect_files leaf &&
	loam switch main &&
	expect_files both &&
	write_lines page/.loam-self edited &&
	echo page | expect_json ".changes[].path" loam status --json &&
	loam restore page &&
	expect_files both
'

test_expect_success 'at the root that name is passed over' '
	write_lines .loam-self text &&
	expect_error_with .loam-self 0 loam status --exit-code
'

test_expect_success 'the directory that the shell is in is not removed' '
	new_repo standing &&
	write_lines d/e/file one &&
	commit_all First &&
	(cd d && loam rm e/file) &&
	expect_missing d/e &&
	test -d d
'

test_expect_success 'a read-only directory stops a switch, which ends once it can' '
	two_desks locked &&
	chmod 555 x/deep &&
	expect_error_with x/deep/file 3 unprivileged loam switch flat &&
	chmod 755 x/deep &&
	loam switch flat &&
	expect_line flat cat x &&
	loam status --exit-code
'

test_done
