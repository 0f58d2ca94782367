#include "core/tree/builder.h"

#include "core/tree/layout.h"

struct tree_builder {
	struct slots slots;
	struct slots sub_pages; /* written earlier, and untouched since */
};

int tree_builder_open(struct tree_builder **builder, struct error *err)
{
	*builder = calloc(1, sizeof(**builder));
	return ALLOCATED(*builder, err);
}

void tree_builder_close(struct tree_builder *builder)
{
	slots_release(&builder->slots);
	slots_release(&builder->sub_pages);
	free(builder);
}

static void forget_sub_pages_over(struct slots *sub_pages, struct span key)
{
	size_t place;

	/* Each prefix of the key sorts before it, and before any longer one. */
	while (key.size) {
		size_t shared = 0;

		if (slots_find(&place, sub_pages, key))
			slots_remove(sub_pages, place);
		if (place)
			shared = span_common_prefix(key, sub_pages->items[place - 1].key);
		key.size = shared;
	}
}

static bool key_fits(struct span key, const struct entry *entry)
{
	bool is_directory = span_ends_with(key, SPAN_LITERAL("/"));
	struct span name = span_slice(key, 0, key.size - is_directory);

	return name.size && name.size <= PATH_LENGTH_LIMIT && !span_contains(name, '/') &&
	       !span_contains(name, '\0') &&
	       (!entry_exists(entry) || is_directory == (entry->kind == ENTRY_DIRECTORY));
}

int tree_builder_set(struct tree_builder *builder, struct span key, const struct entry *entry,
		     struct error *err)
{
	struct slots *slots = &builder->slots;
	struct slot slot = { .key = key, .entry = *entry };
	size_t place;
	bool found;

	if (!key_fits(key, entry) || (entry_exists(entry) && !slot_is_valid(&slot, PAGE_OF_TREE)))
		return error_set(err, ERR_MALFORMED, "a tree cannot hold the entry '%.*s'",
				 SPAN_FORMAT(key));
	found = slots_find(&place, slots, key);
	forget_sub_pages_over(&builder->sub_pages, key);
	if (found && entry_exists(entry))
		slots->items[place] = slot;
	else if (found)
		slots_remove(slots, place);
	else if (entry_exists(entry))
		TRY(slots_insert(slots, place, &slot, err));
	return STATUS_OK;
}

int tree_builder_write(struct id *directory, struct tree_builder *builder, struct sink sink,
		       struct error *err)
{
	return layout_rewrite(directory, sink, &builder->slots, &builder->sub_pages, err);
}
