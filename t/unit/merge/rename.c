#include "core/merge/rename.h"

#include "t/unit/merge/sketch.h"

TestSuite(rename, .init = fixture_open, .fini = fixture_close);

static void expect_found(const struct patch *patch, added_content_loader *load,
			 const char *expected)
{
	SCOPED(renames, renames);
	SCOPED(buffer, found);

	OK(renames_find(&renames, sink.store, patch, load, NULL, &err));
	ARRAY_EACH(rename, &renames)
		buffer_printf(&found, "%s%s>%s:%u", found.size ? " " : "", rename->from->path,
			      rename->to->path, rename->similarity);
	cr_expect_str_eq(buffer_text(&found), expected, "found '%s', not '%s'", buffer_text(&found),
			 expected);
}

static void expect_renames(const char *before, const char *after, const char *expected)
{
	SCOPED(patch, patch);
	struct id trees[] = { sketch_tree(before), sketch_tree(after) };

	OK(tree_diff(&patch, sink.store, &trees[0], &trees[1], NULL, &err));
	expect_found(&patch, NULL, expected);
}

Test(rename, pairs_equal_content)
{
	expect_renames("a=1 b=2", "c=2 d=x:1", "b>c:100 a>d:100");
	expect_renames("a=l:1 b=g:2 c=s:3", "d=l:1 e=g:2 f=s:3", "a>d:100 b>e:100 c>f:100");
	expect_renames("a=1", "b=1 c=1", "a>b:100");
	expect_renames("a=1", "b=1a c=1", "a>c:100");
}

Test(rename, prefers_equal_names)
{
	expect_renames("old/a=1 old/b=1", "new/b=1", "old/b>new/b:100");
	expect_renames("a=1 b=1", "new/b=1", "b>new/b:100");
	expect_renames("old/x/f=1 old/y/f=1", "new/y/f=1", "old/y/f>new/y/f:100");
	expect_renames("old/a=1 old/b=1", "new/b=1a", "old/b>new/b:95");
}

Test(rename, pairs_the_most_similar)
{
	expect_renames("a=1 b=1ab", "c=1abc", "b>c:95");
	expect_renames("a=1", "b=1ab c=1a", "a>c:95");
}

Test(rename, leaves_the_rest)
{
	expect_renames("a=1", "b=2", "");
	expect_renames("a=", "b=", "");
	expect_renames("a=1", "b=l:1", "");
	expect_renames("a=s:1", "b=s:1a", "");
	expect_renames("a=h:1", "b=h:1a", "");
	expect_renames("a=1", "a=2 b=1", "");
}

static void expect_for_texts(const char *before, const char *after, const char *expected)
{
	SCOPED(patch, patch);
	struct entry files[] = { file_of(before), file_of(after) };

	OK(patch_add(&patch, "a", &files[0], NULL, &err));
	OK(patch_add(&patch, "b", NULL, &files[1], &err));
	expect_found(&patch, NULL, expected);
}

Test(rename, needs_half_in_common)
{
	expect_for_texts("one\ntwo\n", "one\nsix\n", "a>b:50");
	expect_for_texts("one\ntwo\n", "one\nfive\n", "");
	expect_for_texts("one\ntwo\n", "one\r\ntwo\r\n", "a>b:99");
}

static int load_unstored(struct buffer *bytes, UNUSED const struct change *change,
			 UNUSED void *context, struct error *error)
{
	return buffer_set(bytes, span_of("one\ntwo\nsix\nten\n"), error);
}

Test(rename, loads_added_files_through_the_caller)
{
	SCOPED(patch, patch);
	struct entry stored = file_of("one\ntwo\nsix\n");
	struct entry unstored = { ENTRY_FILE, false, { { "unstored" }, 16 } };

	OK(patch_add(&patch, "a", &stored, NULL, &err));
	OK(patch_add(&patch, "b", NULL, &unstored, &err));
	expect_found(&patch, load_unstored, "a>b:75");
}

Test(rename, follows_thousands_of_edited_files_with_a_common_header)
{
	SCOPED(patch, patch);
	SCOPED(renames, renames);
	const size_t count = 2000;

	for (size_t i = 0; i < 2 * count; i++) {
		bool is_added = i >= count;
		size_t number = i % count;
		struct entry file = file_of(arena_printf(
			&patch.paths, "a header that all share\nfile %zu\n%d\n", number, is_added));
		const char *path =
			arena_printf(&patch.paths, is_added ? "new%zu" : "old%zu", number);

		OK(patch_add(&patch, path, is_added ? NULL : &file, is_added ? &file : NULL, &err));
	}
	patch_sort(&patch);
	OK(renames_find(&renames, sink.store, &patch, NULL, NULL, &err));
	cr_assert_eq(renames.count, count);
	ARRAY_EACH(rename, &renames)
		cr_assert_str_eq(rename->from->path + strlen("old"),
				 rename->to->path + strlen("new"));
}
