#include "t/unit/tree/fixture.h"

struct error err;
struct sink sink;

void fixture_open(void)
{
	SCOPED(file, parent);

	OK(io_open(&parent, NULL, scratch_directory(), IO_DIRECTORY, &err));
	OK(io_make_directory(&parent, "store", &err));
	OK(store_open(&sink.store, &parent, "store", &err));
	sink.zone = ZONE_SHARED;
}

void fixture_close(void)
{
	store_close(sink.store);
}

struct entry file_of(const char *text)
{
	struct entry entry = { .kind = ENTRY_FILE };

	OK(content_write(&entry.content, sink, span_of(text), (struct content_options){ 0 }, &err));
	return entry;
}

struct entry entry_at(const struct id *root, const char *path)
{
	struct entry entry;

	OK(tree_find(&entry, sink.store, root, path, &err));
	return entry;
}

void expect_equal_patches(const struct patch *actual, const struct patch *expected)
{
	for (size_t i = 0; i < MIN(actual->count, expected->count); i++) {
		const struct change *a = &actual->items[i];
		const struct change *b = &expected->items[i];

		if (strcmp(a->path, b->path) != 0 || !entry_equal(&a->before, &b->before) ||
		    !entry_equal(&a->after, &b->after))
			cr_assert_fail("the change to '%s' is not that to '%s'", a->path, b->path);
	}
	cr_assert_eq(actual->count, expected->count);
}
