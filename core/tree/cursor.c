#include "core/tree/cursor.h"

static void drop_page(struct cursor *cursor)
{
	struct cursor_page *page = &cursor->items[--cursor->count];

	slots_release(&page->slots);
	arena_release(&page->keys);
}

static int push_page(struct cursor *cursor, const struct slot *pointer, struct error *err)
{
	struct cursor_page *page;

	TRY(ARRAY_PUSH(cursor, (struct cursor_page){ 0 }, err));
	page = &cursor->items[cursor->count - 1];
	return page_read(&page->slots, &page->keys, cursor->source, pointer, err);
}

void cursor_release(struct cursor *cursor)
{
	while (cursor->count)
		drop_page(cursor);
	free(cursor->items);
	*cursor = (struct cursor){ 0 };
}

int cursor_open(struct cursor *cursor, const struct page_source *source, const struct id *directory,
		struct error *err)
{
	cursor->source = source;
	if (id_is_zero(directory))
		return STATUS_OK;
	return push_page(cursor, &(struct slot){ .entry.content.id = *directory }, err);
}

const struct slot *cursor_peek(struct cursor *cursor)
{
	for (; cursor->count; drop_page(cursor)) {
		const struct cursor_page *page = &cursor->items[cursor->count - 1];

		if (page->next < page->slots.count)
			return &page->slots.items[page->next];
	}
	return NULL;
}

void cursor_advance(struct cursor *cursor)
{
	cursor->items[cursor->count - 1].next++;
}

int cursor_enter_sub_page(struct cursor *cursor, struct error *err)
{
	struct cursor_page *page = &cursor->items[cursor->count - 1];

	return push_page(cursor, &page->slots.items[page->next++], err);
}

int cursor_take_entry(const struct slot **slot, struct cursor *cursor, struct error *err)
{
	while ((*slot = cursor_peek(cursor)) && (*slot)->is_sub_page)
		TRY(cursor_enter_sub_page(cursor, err));
	if (*slot)
		cursor_advance(cursor);
	return STATUS_OK;
}

int directory_check_depth(const struct id *directory, size_t depth, struct error *err)
{
	return depth < PATH_DEPTH_LIMIT ? STATUS_OK : object_malformed(OBJECT_PAGE, directory, err);
}

struct walk {
	struct page_source source;
	struct span prefix;
	struct buffer *path;
	slot_visitor *visit;
	void *context;
};

static int walk_directory(const struct walk *walk, const struct id *directory, size_t depth,
			  struct error *err)
{
	SCOPED(cursor, cursor);
	size_t start = walk->path->size;

	TRY(directory_check_depth(directory, depth, err));
	TRY(cursor_open(&cursor, &walk->source, directory, err));
	for (const struct slot *slot; (slot = cursor_peek(&cursor));) {
		bool is_within;
		bool leads_within;

		buffer_truncate(walk->path, start);
		buffer_append_span(walk->path, slot->key);
		TRY(buffer_check(walk->path, err));
		is_within = span_starts_with(buffer_span(walk->path), walk->prefix);
		leads_within = is_within || span_starts_with(walk->prefix, buffer_span(walk->path));
		if (slot->is_sub_page && leads_within) {
			TRY(cursor_enter_sub_page(&cursor, err));
			continue;
		}
		cursor_advance(&cursor);
		if (slot->entry.kind == ENTRY_DIRECTORY &&
		    store_withholds(walk->source.store, &slot->entry.content.id))
			continue;
		if (slot->entry.kind == ENTRY_DIRECTORY && leads_within)
			TRY(walk_directory(walk, &slot->entry.content.id, depth + 1, err));
		else if (is_within)
			TRY(walk->visit(walk->path->data, slot, walk->context, err));
	}
	return STATUS_OK;
}

int slots_walk(struct store *store, const struct id *root, enum page_form form, const char *prefix,
	       slot_visitor *visit, void *context, struct error *err)
{
	SCOPED(buffer, scratch);
	SCOPED(buffer, path);
	struct walk walk = { { store, form, &scratch }, span_of(prefix), &path, visit, context };

	return walk_directory(&walk, root, 0, err);
}
