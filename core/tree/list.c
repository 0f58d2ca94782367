#include "core/tree/check.h"
#include "core/tree/cursor.h"
#include "core/tree/tree.h"

struct listener {
	tree_visitor *visit;
	void *context;
};

int tree_list(struct store *store, const struct id *directory, tree_visitor *visit, void *context,
	      struct error *err)
{
	SCOPED(buffer, scratch);
	SCOPED(buffer, bare_name);
	SCOPED(cursor, cursor);
	struct page_source source = { store, PAGE_OF_TREE, &scratch };

	TRY(cursor_open(&cursor, &source, directory, err));
	for (;;) {
		const struct slot *slot;
		const char *name;

		TRY(cursor_take_entry(&slot, &cursor, err));
		if (!slot)
			return STATUS_OK;
		name = slot->key.data;
		if (slot->entry.kind == ENTRY_DIRECTORY) {
			TRY(buffer_set(&bare_name, span_slice(slot->key, 0, slot->key.size - 1),
				       err));
			name = buffer_text(&bare_name);
		}
		TRY(visit(name, &slot->entry, context, err));
	}
}

int tree_list_pages(struct ids *pages, struct store *store, const struct id *directory,
		    struct error *err)
{
	SCOPED(buffer, scratch);
	SCOPED(cursor, cursor);
	struct page_source source = { store, PAGE_OF_TREE, &scratch };

	TRY(ARRAY_PUSH(pages, *directory, err));
	TRY(cursor_open(&cursor, &source, directory, err));
	for (const struct slot *slot; (slot = cursor_peek(&cursor));) {
		if (!slot->is_sub_page) {
			cursor_advance(&cursor);
			continue;
		}
		TRY(ARRAY_PUSH(pages, slot->entry.content.id, err));
		TRY(cursor_enter_sub_page(&cursor, err));
	}
	return STATUS_OK;
}

static int tell_listener(const char *path, const struct slot *slot, void *context,
			 struct error *err)
{
	const struct listener *listener = context;

	return listener->visit(path, &slot->entry, listener->context, err);
}

int tree_walk_prefix(struct store *store, const struct id *root, const char *prefix,
		     tree_visitor *visit, void *context, struct error *err)
{
	struct listener listener = { visit, context };

	return slots_walk(store, root, PAGE_OF_TREE, prefix, tell_listener, &listener, err);
}

int tree_walk(struct store *store, const struct id *root, tree_visitor *visit, void *context,
	      struct error *err)
{
	return tree_walk_prefix(store, root, "", visit, context, err);
}

static int pass_over(UNUSED const char *name, UNUSED const struct entry *entry,
		     UNUSED void *context, UNUSED struct error *err)
{
	return STATUS_OK;
}

int tree_check_directory(struct store *store, const struct id *directory, struct error *err)
{
	return tree_list(store, directory, pass_over, NULL, err);
}
