/* Trees that came from elsewhere, and things that stand in a checkout's way. */
#include <unistd.h>

#include "t/unit/work/fixture.h"

static const struct id empty;

TestSuite(checkout, .init = fixture_open, .fini = fixture_close);

Test(checkout, unsafe_paths_are_refused_before_anything_is_written)
{
	static const char *const paths[] = {
		"../escaped",	  "d/../../escaped", "./x",	    ".loam/config",
		".git/config",	  "d/.git/config",   ".GIT/config", ".Loam./config",
		"git~1/config",	  ".git :x/config",  "d\\.git",	    ".g\xe2\x80\x8cit/config",
		"d/.loam-self/x", ".loam-self",
	};

	for (size_t i = 0; i < COUNT_OF(paths); i++) {
		struct id tree = empty;

		tree_put(&tree, "!first", ENTRY_FILE, "harmless");
		tree_put(&tree, paths[i], ENTRY_FILE, "harmful");
		cr_assert_eq(check_out(&empty, &tree), ERR_REFUSED, "%s", paths[i]);
		cr_assert_not(is_present("!first"));
	}
}

Test(checkout, a_resumed_checkout_refuses_unsafe_paths_too)
{
	struct id tree = empty;

	tree_put(&tree, "../escaped", ENTRY_FILE, "harmful");
	FAILS(ERR_REFUSED, checkout_apply(&work, &empty, &tree, &err));
	cr_assert_not(is_present("../escaped"));
}

Test(checkout, a_symlink_with_children_does_not_lead_them_away)
{
	struct id link = empty;
	struct id both;

	write_file("../outside/file", "theirs");
	tree_put(&link, "d", ENTRY_SYMLINK, "../outside");
	both = link;
	tree_put(&both, "d/file", ENTRY_FILE, "ours");
	OK(check_out(&empty, &link));
	OK(check_out(&link, &both));
	expect_file("../outside/file", "theirs");
	expect_on_disk(&both, &empty);
}

Test(checkout, an_unrecorded_symlink_at_a_parent_is_neither_followed_nor_removed)
{
	struct id tree = empty;

	write_file("../outside/file", "theirs");
	cr_assert_eq(symlink("../outside", "d"), 0);
	tree_put(&tree, "d/file", ENTRY_FILE, "ours");
	FAILS(ERR_REFUSED, checkout_check(&work, &empty, &tree, &err));
	FAILS(ERR_REFUSED, checkout_apply(&work, &empty, &tree, &err));
	OK(check_out(&tree, &empty));
	expect_file("d/file", "theirs");
}

Test(checkout, links_at_the_target_are_replaced_and_not_written_through)
{
	struct id tree = empty;

	write_file("../outside", "theirs");
	cr_assert_eq(symlink("../outside", "soft"), 0);
	cr_assert_eq(symlink("../missing", "dangling"), 0);
	cr_assert_eq(link("../outside", "hard"), 0);
	tree_put(&tree, "soft", ENTRY_FILE, "ours");
	tree_put(&tree, "dangling", ENTRY_FILE, "ours");
	tree_put(&tree, "hard", ENTRY_FILE, "ours");
	OK(check_out(&empty, &tree));
	expect_file("../outside", "theirs");
	cr_assert_not(is_present("../missing"));
	expect_on_disk(&tree, &empty);
}

Test(checkout, names_and_targets_that_no_disk_holds_are_refused)
{
	char long_name[NAME_MAX + 2] = { 0 };
	struct id named = empty;
	struct id linked = empty;

	memset(long_name, 'n', NAME_MAX + 1);
	tree_put(&named, long_name, ENTRY_FILE, "text");
	FAILS(ERR_REFUSED, check_out(&empty, &named));
	tree_put(&linked, "link", ENTRY_SYMLINK, "");
	FAILS(ERR_REFUSED, check_out(&empty, &linked));
}

Test(checkout, a_directory_of_unrecorded_files_keeps_them)
{
	struct id tree = empty;

	write_file("d/deep/precious", "mine");
	tree_put(&tree, "d", ENTRY_FILE, "data");
	OK(check_out(&empty, &tree));
	expect_file("d/" SELF_NAME, "data");
	OK(check_out(&tree, &empty));
	cr_assert_not(is_present("d/" SELF_NAME));
	expect_file("d/deep/precious", "mine");
}

Test(checkout, a_private_file_stays_private)
{
	struct id before = empty;
	struct id after = empty;
	struct stat status;

	tree_put(&before, "key", ENTRY_FILE, "one");
	tree_put(&after, "key", ENTRY_EXECUTABLE, "two");
	OK(check_out(&empty, &before));
	cr_assert_eq(chmod("key", S_IRUSR | S_IWUSR), 0);
	OK(check_out(&before, &after));
	cr_assert_eq(stat("key", &status), 0);
	cr_assert_eq(status.st_mode & ACCESSPERMS, S_IRWXU);
}
