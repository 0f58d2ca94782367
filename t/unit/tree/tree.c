#include "core/tree/tree.h"

#include "core/tree/check.h"
#include "t/unit/tree/model.h"

TestSuite(tree, .init = fixture_open, .fini = fixture_close);

static size_t pages_read;
static size_t pages_written;

/* The linker sends the tree's calls to the store through these. */
__typeof__(store_put) real_put __asm__("__real_store_put");
__typeof__(store_put) counted_put __asm__("__wrap_store_put");
__typeof__(store_read_framed) real_read __asm__("__real_store_read_framed");
__typeof__(store_read_framed) counted_read __asm__("__wrap_store_read_framed");

int counted_put(struct id *id, struct sink to, enum object_type type, struct span content,
		const struct id *replaces, struct error *error)
{
	pages_written += type == OBJECT_PAGE;
	return real_put(id, to, type, content, replaces, error);
}

int counted_read(struct object_frame *frame, struct buffer *content, struct store *store,
		 const struct id *id, enum object_type type, struct error *error)
{
	pages_read += type == OBJECT_PAGE;
	return real_read(frame, content, store, id, type, error);
}

static void expect_cost(size_t read, size_t written)
{
	cr_assert_eq(pages_read, read, "read %zu pages, not %zu", pages_read, read);
	cr_assert_eq(pages_written, written, "wrote %zu pages, not %zu", pages_written, written);
	pages_read = pages_written = 0;
}

static int collect(const char *path, const struct entry *entry, void *patch, struct error *error)
{
	return patch_add(patch, path, NULL, entry, error);
}

static void list_model(struct patch *listed, const struct model *model, struct span prefix)
{
	ARRAY_EACH(change, &model->paths)
		if (entry_exists(&change->after) && span_starts_with(span_of(change->path), prefix))
			OK(collect(change->path, &change->after, listed, &err));
}

static void expect_content(const struct id *root, const struct model *model)
{
	OWNED(tree_finder, finder);
	SCOPED(patch, expected);
	SCOPED(patch, walked);
	struct id rebuilt = { 0 };

	list_model(&expected, model, span_of(""));
	OK(tree_walk(sink.store, root, collect, &walked, &err));
	expect_equal_patches(&walked, &expected);
	OK(tree_apply(&rebuilt, sink, &expected, &err));
	cr_assert(id_equal(&rebuilt, root));
	OK(tree_finder_open(&finder, sink.store, root, &err));
	ARRAY_EACH(change, &model->paths) {
		struct entry found;

		if (tree_finder_find(&found, finder, change->path, &err) ||
		    !entry_equal(&found, &change->after))
			cr_assert_fail("wrong entry at '%s'", change->path);
	}
}

static const char *any_path(struct model *model)
{
	return model->paths.items[random_below(&model->random, model->paths.count)].path;
}

static void expect_prefix_walk(const struct id *root, struct model *model)
{
	SCOPED(patch, expected);
	SCOPED(patch, walked);
	SCOPED(buffer, prefix);

	buffer_append_text(&prefix, any_path(model));
	buffer_truncate(&prefix, prefix.size - random_below(&model->random, MIN(prefix.size, 5U)));
	list_model(&expected, model, buffer_span(&prefix));
	OK(tree_walk_prefix(sink.store, root, buffer_text(&prefix), collect, &walked, &err));
	expect_equal_patches(&walked, &expected);
}

static void expect_diff(const struct id *before, const struct id *after,
			const struct patch *changes, const struct strings *selection)
{
	SCOPED(patch, expected);
	SCOPED(patch, found);

	ARRAY_EACH(change, changes)
		if (path_is_selected(change->path, selection))
			OK(patch_add(&expected, change->path, &change->before, &change->after,
				     &err));
	OK(tree_diff(&found, sink.store, before, after, selection, &err));
	expect_equal_patches(&found, &expected);
}

Test(tree, behaves_as_a_sorted_map)
{
	for (unsigned round = 0; round < 15; round++) {
		SCOPED(model, model);
		struct id root = { 0 };

		model_start(&model, round);
		for (int step = 0; step < 10; step++) {
			SCOPED(patch, changes);
			const char *selected[] = { any_path(&model), any_path(&model) };
			struct id before = root;
			struct id undone;

			model_step(&changes, &model);
			OK(tree_apply(&root, sink, &changes, &err));
			expect_content(&root, &model);
			expect_prefix_walk(&root, &model);
			expect_diff(&before, &root, &changes, NULL);
			expect_diff(&before, &root, &changes, &(struct strings){ selected, 2 });
			undone = root;
			patch_invert(&changes);
			OK(tree_apply(&undone, sink, &changes, &err));
			cr_assert(id_equal(&undone, &before));
		}
	}
}

/* Whatever the order, each single edit gives the tree that building it whole does. */
Test(tree, splits_and_joins_canonically)
{
	struct entry file = file_of("x");

	for (unsigned round = 0; round < 4; round++) {
		SCOPED(model, model);
		struct id root = { 0 };

		model_start(&model, round);
		for (size_t i = 0; i < MIN(model.paths.count, 290U); i++)
			model.paths.items[i].after = file;
		OK(tree_apply(&root, sink, &model.paths, &err));
		for (int step = 0; step < 400; step++) {
			struct change *change = patch_find(&model.paths, any_path(&model));
			struct id whole = { 0 };

			change->after = step < 200 ? file : (struct entry){ 0 };
			OK(tree_set(&root, sink, change->path, &change->after, &err));
			OK(tree_apply(&whole, (struct sink){ sink.store, ZONE_NONE }, &model.paths,
				      &err));
			cr_assert(id_equal(&root, &whole));
		}
	}
}

static struct id numbered_files(const char *prefix, int count)
{
	SCOPED(patch, patch);
	struct entry file = file_of("x");
	struct id root = { 0 };

	for (int i = 0; i < count; i++)
		if (collect(arena_printf(&patch.paths, "%s%05d", prefix, i), &file, &patch, &err))
			cr_assert_fail("%s", err.message);
	OK(tree_apply(&root, sink, &patch, &err));
	return root;
}

Test(tree, splits_above_256_entries)
{
	struct entry file = file_of("x");
	struct id full = numbered_files("", 256);
	struct id root = full;

	expect_cost(0, 1);
	OK(tree_set(&root, sink, "00256", &file, &err));
	expect_cost(1, 4);
	OK(tree_set(&root, sink, "00256", NULL, &err));
	expect_cost(4, 1);
	cr_assert(id_equal(&root, &full));
}

Test(tree, moves_sub_pages_when_the_shared_prefix_changes)
{
	struct entry file = file_of("x");
	struct id plain = numbered_files("long-prefix", 1000);
	struct id root = plain;

	OK(tree_set(&root, sink, "lone", &file, &err));
	OK(tree_set(&root, sink, "z", &file, &err));
	OK(tree_check_directory(sink.store, &root, &err));
	OK(tree_set(&root, sink, "lone", NULL, &err));
	OK(tree_check_directory(sink.store, &root, &err));
	OK(tree_set(&root, sink, "z", NULL, &err));
	cr_assert(id_equal(&root, &plain));
}

Test(tree, edits_cost_a_few_pages_in_a_large_directory)
{
	SCOPED(patch, changes);
	struct entry other = file_of("y");
	struct id before = numbered_files("", 100000);
	struct id after = before;

	pages_written = 0;
	OK(tree_set(&after, sink, "54321", &other, &err));
	expect_cost(4, 4);
	OK(tree_set(&after, sink, "54321", &other, &err));
	expect_cost(4, 0);
	OK(tree_diff(&changes, sink.store, &before, &after, NULL, &err));
	expect_cost(8, 0);
	cr_assert_eq(changes.count, 1);
}

Test(tree, grafts_cost_the_depth)
{
	struct entry file = file_of("x");
	struct id large = numbered_files("", 2000);
	struct id only_data = { 0 };
	struct id root;
	struct id found;

	OK(tree_set(&only_data, sink, "a/b", &file, &err));
	root = only_data;
	pages_read = pages_written = 0;
	OK(tree_set_directory(&root, sink, "a/b", &large, &err));
	expect_cost(2, 2);
	OK(tree_find_directory(&found, sink.store, &root, "a/b", &err));
	cr_assert(id_equal(&found, &large));
	cr_assert_eq(entry_at(&root, "a/b").kind, ENTRY_FILE);
	cr_assert_eq(entry_at(&root, "a/b/01999").kind, ENTRY_FILE);
	cr_assert_eq(entry_at(&root, "a").kind, ENTRY_NONE);
	OK(tree_set_directory(&root, sink, "a/b", &(struct id){ 0 }, &err));
	cr_assert(id_equal(&root, &only_data));
	OK(tree_set(&root, sink, "a/b", NULL, &err));
	cr_assert(id_is_zero(&root));
}

static int spell(const char *name, const struct entry *entry, void *text,
		 UNUSED struct error *error)
{
	buffer_printf(text, entry->kind == ENTRY_DIRECTORY ? "[%s] " : "%s ", name);
	return STATUS_OK;
}

Test(tree, lists_in_the_order_of_whole_paths)
{
	SCOPED(buffer, text);
	const char *paths[] = { "a0", "a/x", "a.c", "a" };
	struct entry file = file_of("x");
	struct id root = { 0 };

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		OK(tree_set(&root, sink, paths[i], &file, &err));
	OK(tree_list(sink.store, &root, spell, &text, &err));
	cr_assert_str_eq(buffer_text(&text), "a a.c [a] a0 ");
}

/* Each name is a prefix of the next, which nests nodes and sub-pages as deep as they go. */
Test(tree, holds_the_deepest_nesting)
{
	SCOPED(patch, files);
	SCOPED(patch, walked);
	SCOPED(buffer, path);
	struct entry file = file_of("x");
	struct id root = { 0 };

	while (path.size < PATH_LENGTH_LIMIT) {
		buffer_append_byte(&path, 'a');
		OK(collect(buffer_text(&path), &file, &files, &err));
	}
	OK(tree_apply(&root, sink, &files, &err));
	OK(tree_walk(sink.store, &root, collect, &walked, &err));
	expect_equal_patches(&walked, &files);
	OK(tree_set(&root, sink, buffer_text(&path), NULL, &err));
	cr_assert_eq(entry_at(&root, buffer_text(&path)).kind, ENTRY_NONE);
	buffer_append_byte(&path, 'a');
	FAILS(ERR_MALFORMED, tree_set(&root, sink, buffer_text(&path), &file, &err));
}

Test(tree, limits_depth)
{
	SCOPED(buffer, path);
	SCOPED(patch, walked);
	struct entry file = file_of("x");
	struct id root = { 0 };

	for (int depth = 0; depth < PATH_DEPTH_LIMIT; depth++)
		path_append(&path, span_of("d"));
	OK(tree_set(&root, sink, buffer_text(&path), &file, &err));
	OK(tree_walk(sink.store, &root, collect, &walked, &err));
	path_append(&path, span_of("d"));
	FAILS(ERR_MALFORMED, tree_set(&root, sink, buffer_text(&path), &file, &err));
	OK(tree_set_directory(&root, sink, "e", &root, &err));
	FAILS(ERR_DAMAGED, tree_walk(sink.store, &root, collect, &walked, &err));
	FAILS(ERR_DAMAGED, tree_diff(&walked, sink.store, &root, &(struct id){ 0 }, NULL, &err));
}

Test(tree, refuses_what_it_could_not_read_back)
{
	SCOPED(patch, unsorted);
	const char *paths[] = { "", "/a", "a/", "a//b" };
	struct entry file = file_of("x");
	struct entry entries[] = { { .kind = ENTRY_FILE },
				   { .kind = ENTRY_GITLINK, .content.size = 33 },
				   { .kind = ENTRY_NUMBER, .sealed = true },
				   { .kind = ENTRY_DIRECTORY, .content = file.content } };
	struct id root = { 0 };

	for (size_t i = 0; i < COUNT_OF(paths); i++)
		FAILS(ERR_USAGE, tree_set(&root, sink, paths[i], &file, &err));
	for (size_t i = 0; i < COUNT_OF(entries); i++)
		FAILS(ERR_USAGE, tree_set(&root, sink, "a", &entries[i], &err));
	OK(collect("b", &file, &unsorted, &err));
	OK(collect("a", &file, &unsorted, &err));
	FAILS(ERR_USAGE, tree_apply(&root, sink, &unsorted, &err));
	cr_assert(id_is_zero(&root));
}
