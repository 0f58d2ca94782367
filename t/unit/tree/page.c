#include "core/tree/page.h"

#include "core/tree/check.h"
#include "t/unit/tree/model.h"

TestSuite(page, .init = fixture_open, .fini = fixture_close);

Test(page, matches_the_example_in_the_manual)
{
	SCOPED(buffer, content);
	struct entry source = file_of("main\n");
	struct entry script = { ENTRY_EXECUTABLE, false, { source.content.id, 300 } };
	struct object_frame frame;
	struct id root = { 0 };

	OK(tree_set(&root, sink, "main.c", &source, &err));
	OK(tree_set(&root, sink, "make", &script, &err));
	OK(tree_set(&root, sink, "t/x", &source, &err));
	OK(store_read_framed(&frame, &content, sink.store, &root, OBJECT_PAGE, &err));
	cr_assert_eq(frame.reference_count, 3);
	cr_assert(span_is(frame.body, "\x15\x40\x02m\x0d\x02t\x41"
				      "a\x02i\x04\x01k\x83n.c\x81"
				      "e\x81/\x01\x05\x02\x82\x2c\x05"));
}

static struct id page_of(const struct slot *slots, size_t count, size_t skip)
{
	struct id id;

	OK(page_write(&id, sink, slots, count, skip, &err));
	return id;
}

static void expect_damage(const struct slot *slots, size_t count)
{
	struct id id = page_of(slots, count, 0);

	FAILS(ERR_DAMAGED, tree_check_directory(sink.store, &id, &err));
}

Test(page, refuses_bad_keys_and_values)
{
	struct entry file = file_of("x");
	struct entry directory = { ENTRY_DIRECTORY, false, { file.content.id } };
	const struct slot slots[] = {
		{ span_of(""), file },
		{ span_of("a/"), file },
		{ span_of("a/b"), file },
		{ SPAN_LITERAL("a\0b"), file },
		{ span_of("/"), directory },
		{ span_of("a"), directory },
		{ span_of("a"), { ENTRY_FILE } },
		{ span_of("a"), { ENTRY_NONE } },
		{ span_of("a"), file, ACTION_UPDATE },
	};

	for (size_t i = 0; i < COUNT_OF(slots); i++)
		expect_damage(&slots[i], 1);
}

Test(page, refuses_needless_and_miscounted_sub_pages)
{
	struct entry file = file_of("x");
	struct slot inner[] = { { span_of("a1"), file }, { span_of("a2"), file } };
	struct slot outer[] = {
		{ span_of("a"), { .content = { page_of(inner, 2, 1), 2 } }, .is_sub_page = true },
		{ span_of("b"), file },
	};

	expect_damage(outer, 2);
	outer[0].entry.content.size = 300;
	expect_damage(outer, 2);
	expect_damage(outer, 1);
	outer[0].entry.content.size = UINT64_MAX;
	expect_damage(outer, 2);
}

static void mutate(struct buffer *page, size_t body_size, struct random *random)
{
	for (size_t left = 1 + random_below(random, 2); left; left--) {
		size_t reach = random_below(random, 8) ? MIN(body_size, page->size) : page->size;
		char *byte = &page->data[page->size - 1 - random_below(random, reach)];

		*byte = (char)(random_below(random, 2) ? random_next(random)
						       : *byte ^ 1U << random_below(random, 8));
	}
	if (random_below(random, 20) == 0)
		buffer_truncate(page, random_below(random, page->size));
}

static int rebuild(const char *name, const struct entry *entry, void *root, struct error *error)
{
	if (entry->kind == ENTRY_DIRECTORY)
		return tree_set_directory(root, sink, name, &entry->content.id, error);
	return tree_set(root, sink, name, entry, error);
}

static void expect_clean_end(int status)
{
	cr_assert(status == STATUS_OK || status == ERR_DAMAGED, "%s", err.message);
}

/* Returns whether the page was accepted, as then it must be the one encoding of its map. */
static bool try_page(struct span bytes, const struct id *original, const char *path)
{
	SCOPED(patch, changes);
	struct id rebuilt = { 0 };
	struct entry entry;
	struct id edited;
	struct id id;
	int status;

	OK(store_put(&id, sink, OBJECT_PAGE, bytes, NULL, &err));
	edited = id;
	expect_clean_end(tree_find(&entry, sink.store, &id, path, &err));
	expect_clean_end(tree_diff(&changes, sink.store, original, &id, NULL, &err));
	expect_clean_end(tree_set(&edited, sink, path, NULL, &err));
	status = tree_check_directory(sink.store, &id, &err);
	expect_clean_end(status);
	if (status != STATUS_OK)
		return false;
	OK(tree_list(sink.store, &id, rebuild, &rebuilt, &err));
	cr_assert(id_equal(&rebuilt, &id));
	return true;
}

Test(page, survives_mutation_and_accepts_only_the_canonical_form)
{
	size_t accepted = 0;
	size_t tried = 0;

	for (unsigned round = 0; round < 10; round++) {
		SCOPED(model, model);
		SCOPED(buffer, original);
		SCOPED(buffer, mutant);
		struct object_frame frame;
		struct id root = { 0 };

		model_start(&model, round);
		model.paths.count = MIN(model.paths.count, round % 5 ? 20U : 400U);
		ARRAY_EACH(change, &model.paths)
			change->after = file_of("x");
		OK(tree_apply(&root, sink, &model.paths, &err));
		OK(store_read_framed(&frame, &original, sink.store, &root, OBJECT_PAGE, &err));
		for (size_t i = 0; i < 200; i++, tried++) {
			OK(buffer_set(&mutant, buffer_span(&original), &err));
			mutate(&mutant, frame.body.size, &model.random);
			accepted += try_page(buffer_span(&mutant), &root,
					     model.paths.items[i % model.paths.count].path);
		}
	}
	cr_assert(accepted > 0 && accepted < tried);
}
