#include "core/merge/tree_merge.h"

#include <stdio.h>

#include "core/history/commit.h"
#include "marks/marks.h"
#include "t/unit/merge/sketch.h"

TestSuite(tree_merge, .init = fixture_open, .fini = fixture_close);

struct example {
	const char *base;
	const char *left;
	const char *right;
	const char *merged;    /* NULL where it holds markers, or depends on which side is ours */
	const char *conflicts; /* with the left side as ours */
	const char *mirrored;  /* with the right side as ours, if that differs */
};

static char last_notice[ERROR_MESSAGE_SIZE];

static void keep_notice(const char *text, UNUSED void *context)
{
	snprintf(last_notice, sizeof(last_notice), "%s", text);
}

static struct merge_options options_for(const char *ours, const char *theirs)
{
	static const struct reporter reporter = { .notice = keep_notice };

	return (struct merge_options){ .sink = sink,
				       .marks = marks_builtin(),
				       .ours_label = ours,
				       .theirs_label = theirs,
				       .reporter = &reporter };
}

static void merge_sketches(struct tree_merge *merge, const struct example *example, bool mirrored)
{
	struct merge_options options =
		mirrored ? options_for("my/right", "left") : options_for("left", "my/right");
	struct id base = sketch_tree(example->base);
	struct id sides[] = { sketch_tree(example->left), sketch_tree(example->right) };

	OK(tree_merge_run(merge, &base, &sides[mirrored], &sides[!mirrored], &options, &err));
}

static void expect_result(const struct tree_merge *merge, const struct example *example,
			  bool mirrored)
{
	SCOPED(buffer, found);
	const char *expected =
		mirrored && example->mirrored ? example->mirrored : example->conflicts;
	struct id merged = sketch_tree(example->merged);

	ARRAY_EACH(conflict, &merge->conflicts)
		buffer_printf(&found, "%s%s:%s", found.size ? " " : "", conflict->path,
			      conflict_kind_name(conflict->kind));
	cr_expect(span_equal(buffer_span(&found), span_of(expected)), "'%s' with '%s' gave '%s'",
		  example->left, example->right, buffer_text(&found));
	cr_expect(!example->merged || id_equal(&merge->tree, &merged), "'%s' with '%s' is not '%s'",
		  example->left, example->right, example->merged);
}

static void expect_merge(struct example example)
{
	for (int mirrored = 0; mirrored < 2; mirrored++) {
		SCOPED(tree_merge, merge);

		merge_sketches(&merge, &example, mirrored);
		expect_result(&merge, &example, mirrored);
	}
}

#define EXPECT_MERGE(...) expect_merge((struct example){ __VA_ARGS__ })

Test(tree_merge, takes_what_each_side_changed)
{
	EXPECT_MERGE("a=1", "a=1", "a=2", "a=2");
	EXPECT_MERGE("a=1 b=2 c=3", "a=4 b=2 d=5", "a=1 c=3 e=6", "a=4 d=5 e=6");
	EXPECT_MERGE("a=1 b=2", "a=3 c=4 d=5", "a=3 c=4", "a=3 c=4 d=5");
	EXPECT_MERGE("a=1", "a=1a", "a=1c", "a=1ac");
	EXPECT_MERGE("a=1 b=2", "a=1", "b=2", "");
}

Test(tree_merge, merges_modes_apart_from_content)
{
	EXPECT_MERGE("a=1", "a=x:1", "a=1a", "a=x:1a");
	EXPECT_MERGE("a=x:1", "a=1a", "a=x:1b", "a=1ab");
	EXPECT_MERGE("a=s:1", "a=sx:1", "a=s:2", "a=sx:2");
	EXPECT_MERGE("", "a=1", "a=x:1", NULL, "a:both-added");
}

Test(tree_merge, reports_rival_changes)
{
	EXPECT_MERGE("a=1", "a=1a", "a=1A", NULL, "a:content");
	EXPECT_MERGE("", "a=1", "a=2", NULL, "a:both-added");
	EXPECT_MERGE("a=1", "", "a=1a", "a=1a", "a:deleted-by-us", "a:deleted-by-them");
	EXPECT_MERGE("a=1", "a=l:1", "a=1a", NULL, "a:type");
	EXPECT_MERGE("", "a=g:1", "a=l:1", NULL, "a:type");
}

Test(tree_merge, merges_only_plain_content)
{
	EXPECT_MERGE("a=l:1", "a=l:1a", "a=l:1c", NULL, "a:content");
	EXPECT_MERGE("a=g:1", "a=g:1a", "a=g:1c", NULL, "a:content");
	EXPECT_MERGE("a=s:1", "a=s:1a", "a=s:1c", NULL, "a:content");
	EXPECT_MERGE("a=1", "a=s:1a", "a=1c", NULL, "a:content");
	EXPECT_MERGE("a=b:1", "a=b:1a", "a=b:1c", NULL, "a:content");
	EXPECT_MERGE("a=1", "a=h:1a", "a=1c", NULL, "a:content");
	cr_assert_str_eq(last_notice, "a: too large to merge (over 1024 MiB)");
}

Test(tree_merge, follows_renames)
{
	EXPECT_MERGE("a=1", "b=1", "a=1a", "b=1a");
	EXPECT_MERGE("a=1", "d/b=1c", "a=x:1a", "d/b=x:1ac");
	EXPECT_MERGE("a=1", "b=1a", "b=1c", "b=1ac");
	EXPECT_MERGE("a=1 b=2", "c=1 b=2a", "a=1a d=2", "c=1a d=2a");
	EXPECT_MERGE("a=1", "a/a=1", "a=1a", "a/a=1a");
	EXPECT_MERGE("a=1", "b=1a", "a=1A", NULL, "b:content");
}

Test(tree_merge, reports_rival_renames)
{
	EXPECT_MERGE("a=1", "b=1", "c=1a", "b=1 c=1a", "b:rename c:rename");
	EXPECT_MERGE("a=1", "b=1", "", "b=1", "b:rename");
	EXPECT_MERGE("a=1", "b=1", "a=1 b=2", NULL, "b:rename");
	EXPECT_MERGE("a=1", "b=1", "a=1a b=2", NULL, "a:rename b:rename");
	EXPECT_MERGE("a=1 b=2", "c=1 b=2", "a=1 c=2", NULL, "c:rename");
	EXPECT_MERGE("a=1", "b=1", "a=l:2", "a=l:2 b=1", "a:deleted-by-us", "a:deleted-by-them");
}

Test(tree_merge, sets_a_file_aside_for_a_directory)
{
	EXPECT_MERGE("", "a=1", "a/b=2", "a~left=1 a/b=2", "a~left:file-directory");
	EXPECT_MERGE("a=1", "a/b=2", "a=1a", "a~my_right=1a a/b=2", "a~my_right:file-directory");
	EXPECT_MERGE("a/b=1", "a=2", "a/b=1a", "a~left=2 a/b=1a",
		     "a/b:deleted-by-us a~left:file-directory",
		     "a/b:deleted-by-them a~left:file-directory");
	EXPECT_MERGE("a~left=3", "a=1 a~left=3", "a/b=2 a~left=3", "a~left=3 a~left_2=1 a/b=2",
		     "a~left_2:file-directory");
	EXPECT_MERGE("a=1 z=3", "a/b=2 z=3", "a=1 z=4", "a/b=2 z=4");
}

Test(tree_merge, keeps_a_path_that_already_has_data_and_children)
{
	EXPECT_MERGE("a=1 a/b=2", "a=1a a/b=2", "a=1 a/b=2 a/c=3", "a=1a a/b=2 a/c=3");
	EXPECT_MERGE("a=1", "a=1 a/b=2", "a=1a", "a=1a a/b=2");
}

Test(tree_merge, annotates_with_the_labels)
{
	SCOPED(tree_merge, merge);
	SCOPED(buffer, text);
	struct entry merged;

	merge_sketches(&merge, &(struct example){ "a=1", "a=1a", "a=1A" }, false);
	merged = entry_at(&merge.tree, "a");
	OK(content_load(&text, sink.store, &merged.content, &err));
	cr_assert(span_starts_with(buffer_span(&text), span_of("<<<<<<< left\n")));
	cr_assert(strstr(buffer_text(&text), ">>>>>>> my/right\n"));
	cr_assert_eq(merge.conflicts.items[0].place_count, 1);
}

Test(tree_merge, settles_wholly_for_either_side)
{
	SCOPED(tree_merge, merge);
	const struct example example = { "a=1 b=2 c=3 d=4", "e=1 b=2a f=3a", "g=1 b=2A c=3A d=4a" };
	struct id expected[] = { sketch_tree(example.left), sketch_tree("g=1 b=2A f=3A d=4a") };

	merge_sketches(&merge, &example, false);
	for (size_t side = 0; side < COUNT_OF(expected); side++) {
		ARRAY_EACH(conflict, &merge.conflicts)
			OK(tree_set(&merge.tree, sink, conflict->path,
				    side ? &conflict->theirs : &conflict->ours, &err));
		cr_assert(id_equal(&merge.tree, &expected[side]));
	}
}

Test(tree_merge, merges_many_files_at_once)
{
	const char *edits[] = { "", "a", "c", "ac" };
	struct buffer trees[COUNT_OF(edits)] = { 0 };

	for (size_t i = 0; i < COUNT_OF(edits); i++)
		for (int file = 0; file < 40; file++)
			buffer_printf(&trees[i], "%d=%d%s ", file, file % 10, edits[i]);
	EXPECT_MERGE(trees[0].data, trees[1].data, trees[2].data, trees[3].data);
	for (size_t i = 0; i < COUNT_OF(edits); i++)
		buffer_release(&trees[i]);
}

static void draw_sketch(struct buffer *sketch, struct random *random)
{
	static const char *const paths[] = { "a", "b", "c", "a/a", "b/a", "b/a/a" };
	static const char *const recipes[] = { "1", "1a", "1A", "1c", "x:1", "2", "2b", "l:1", "" };

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		if (random_below(random, 2))
			buffer_printf(sketch, "%s=%s ", paths[i],
				      recipes[random_below(random, COUNT_OF(recipes))]);
}

Test(tree_merge, is_symmetric)
{
	for (unsigned round = 0; round < 500; round++) {
		SCOPED(buffer, base);
		SCOPED(buffer, left);
		SCOPED(buffer, right);
		SCOPED(tree_merge, one);
		SCOPED(tree_merge, other);
		struct random random = random_for_round(round);
		struct example example;

		draw_sketch(&base, &random);
		draw_sketch(&left, &random);
		draw_sketch(&right, &random);
		example = (struct example){ base.data, left.data, right.data };
		merge_sketches(&one, &example, false);
		merge_sketches(&other, &example, true);
		cr_assert_eq(one.conflicts.count, other.conflicts.count, "round %u", round);
		for (size_t i = 0; i < one.conflicts.count; i++) {
			const struct conflict *a = &one.conflicts.items[i];
			const struct conflict *b = &other.conflicts.items[i];

			cr_assert_str_eq(a->path, b->path);
			OK(tree_set(&one.tree, sink, a->path, &a->ours, &err));
			OK(tree_set(&other.tree, sink, b->path, &b->theirs, &err));
		}
		cr_assert(id_equal(&one.tree, &other.tree), "round %u", round);
	}
}

static struct id commit_of(const char *sketch, const struct id *parents, size_t parent_count)
{
	struct signature who = { span_of("Test"), span_of("test@example.com") };
	struct commit commit = { sketch_tree(sketch), parents, parent_count, who, who };
	struct id id;

	OK(commit_write(&id, sink, &commit, &err));
	return id;
}

/* Both sides of the example are merges of the same two children of its base. */
static void expect_criss_cross(const char *first, const char *second, struct example example)
{
	struct id root = commit_of(example.base, NULL, 0);
	struct id parents[] = { commit_of(first, &root, 1), commit_of(second, &root, 1) };
	struct id sides[] = { sketch_tree(example.left), sketch_tree(example.right) };
	struct merge_options options = options_for("left", "right");

	for (int order = 0; order < 2; order++) {
		SCOPED(tree_merge, merge);
		struct id bases[] = { parents[order], parents[!order] };
		struct id base;

		OK(merge_base_tree(&base, &(struct ids){ bases, 2 }, &options, &err));
		OK(tree_merge_run(&merge, &base, &sides[0], &sides[1], &options, &err));
		expect_result(&merge, &example, false);
	}
}

#define EXPECT_CRISS_CROSS(first, second, ...) \
	expect_criss_cross(first, second, (struct example){ __VA_ARGS__ })

Test(tree_merge, merges_over_several_bases)
{
	EXPECT_CRISS_CROSS("a=1a", "a=1c", "a=1", "a=1Ac", "a=1aC", "a=1AC");
	EXPECT_CRISS_CROSS("a=1a", "a=1A", "a=1", "a=1ab", "a=1ac", "a=1abc");
	EXPECT_CRISS_CROSS("a=b:2", "a=b:3", "a=b:1", "a=b:2 b=4", "a=b:2", "a=b:2 b=4");
}

Test(tree_merge, conflicts_again_where_the_sides_settled_differently)
{
	EXPECT_CRISS_CROSS("a=1a", "a=1A", "a=1", "a=1a", "a=1A", NULL, "a:content");
	EXPECT_CRISS_CROSS("a=b:2", "a=b:3", "a=b:1", "a=b:2", "a=b:3", NULL, "a:content");
	EXPECT_CRISS_CROSS("a=l:2", "a=l:3", "a=l:1", "a=l:2", "a=l:3", NULL, "a:content");
	EXPECT_CRISS_CROSS("a=1", "a=x:1", "", "a=1", "a=x:1", NULL, "a:content");
	EXPECT_CRISS_CROSS("", "a=1a", "a=1", "", "a=1a", "a=1a", "a:deleted-by-us");
	EXPECT_CRISS_CROSS("b=1", "c=1", "a=1", "b=1", "c=1", "b=1 c=1",
			   "b:deleted-by-them c:deleted-by-us");
	EXPECT_CRISS_CROSS("a=1", "a/b=2", "", "a=1", "a/b=2", "a=1", "a:deleted-by-them");
}

Test(tree_merge, keeps_merged_bases_private)
{
	struct id root = commit_of("a=1", NULL, 0);
	struct id bases[] = { commit_of("a=1a", &root, 1), commit_of("a=1b", &root, 1),
			      commit_of("a=1c", &root, 1) };
	struct merge_options options = options_for("left", "right");
	struct id expected;
	struct id tree;

	OK(merge_base_tree(&tree, &(struct ids){ bases, 3 }, &options, &err));
	cr_assert(!store_has(sink.store, &tree, ZONE_SHARED));
	expected = sketch_tree("a=1abc");
	cr_assert(id_equal(&tree, &expected));
}
