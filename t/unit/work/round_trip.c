/* Random trees over a few names, so that files, symlinks and directories keep changing places. */
#include "t/unit/work/fixture.h"

enum {
	ROUNDS = 150,
	MOST_FILES = 14,
	MOST_DEPTH = 3
};

static const char *const names[] = { "a", "a.b", "a0", "-\n\xff" };
/* As symlinks, these lead to one another, to the root, and out of it. */
static const char *const texts[] = { "a", "a0", ".", "..", "a/a" };
static const struct id empty;

TestSuite(round_trip, .init = fixture_open, .fini = fixture_close);

static const char *random_path(struct buffer *path, struct random *random)
{
	buffer_clear(path);
	for (size_t depth = 1 + random_below(random, MOST_DEPTH); depth; depth--)
		path_append(path, span_of(names[random_below(random, COUNT_OF(names))]));
	return buffer_text(path);
}

static struct id random_tree(struct random *random, struct id tree)
{
	static const enum entry_kind kinds[] = { ENTRY_FILE, ENTRY_EXECUTABLE, ENTRY_SYMLINK };
	SCOPED(buffer, path);

	for (size_t count = random_below(random, MOST_FILES); count; count--) {
		enum entry_kind kind = kinds[random_below(random, COUNT_OF(kinds))];
		const char *text = texts[random_below(random, COUNT_OF(texts))];

		tree_put(&tree, random_path(&path, random), kind, text);
	}
	return tree;
}

Test(round_trip, a_scan_reads_back_what_was_checked_out)
{
	struct id before = empty;

	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		struct id after = random_tree(&random, round % 3 ? before : empty);

		OK(check_out(&before, &after));
		expect_on_disk(&after, &before);
		expect_on_disk(&after, &after);
		expect_on_disk(&after, &empty);
		if (round % 2)
			end_command();
		before = after;
	}
	OK(check_out(&before, &empty));
	for (size_t i = 0; i < COUNT_OF(names); i++)
		cr_assert_not(is_present(names[i]));
}

Test(round_trip, a_checkout_can_be_repeated)
{
	struct id before = empty;

	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		struct id after = random_tree(&random, round % 3 ? before : empty);

		OK(check_out(&before, &after));
		OK(checkout_apply(&work, &before, &after, &err));
		expect_on_disk(&after, &empty);
		before = after;
	}
}

static void expect_selected_changes(const struct id *base, const struct id *on_disk,
				    const char *path)
{
	struct strings selection = { .items = &path, .count = 1 };
	struct scan_request request = { *base, &selection, SCAN_IDS };
	SCOPED(patch, expected);
	SCOPED(patch, found);
	size_t within = 0;

	OK(work_scan(&found, &work, &request, &err));
	OK(tree_diff(&expected, work.repo->store, base, on_disk, &selection, &err));
	ARRAY_EACH(change, &found) {
		const struct change *wanted = patch_find(&expected, change->path);

		/* A file that gave way to a directory goes along with what is inside. */
		if (!path_is_within(change->path, path)) {
			cr_assert(path_is_within(path, change->path));
			continue;
		}
		cr_assert(wanted && entry_equal(&wanted->after, &change->after));
		within++;
	}
	cr_assert_eq(within, expected.count, "within '%s'", path);
}

Test(round_trip, a_selection_gives_its_part_of_the_changes)
{
	struct id before = empty;
	SCOPED(buffer, path);

	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);
		struct id after = random_tree(&random, empty);

		OK(check_out(&before, &after));
		for (size_t i = 0; i < MOST_FILES; i++)
			expect_selected_changes(&before, &after, random_path(&path, &random));
		before = after;
	}
}
