#include "core/tree/layout.h"

struct layout {
	struct sink sink;
	const struct page_source *source;
	struct slots *written; /* or NULL */
};

/* Slots whose keys share their first `skip` bytes. */
struct run {
	const struct slot *slots;
	size_t count;
	size_t skip;
};

bool slots_find(size_t *place, const struct slots *slots, struct span key)
{
	size_t high = slots->count;

	*place = 0;
	while (*place < high) {
		size_t middle = *place + (high - *place) / 2;

		if (span_compare(slots->items[middle].key, key) < 0)
			*place = middle + 1;
		else
			high = middle;
	}
	return *place < slots->count && span_equal(slots->items[*place].key, key);
}

int slots_insert(struct slots *slots, size_t place, const struct slot *slot, struct error *err)
{
	TRY(ARRAY_RESERVE(slots, slots->count + 1, err));
	memmove(&slots->items[place + 1], &slots->items[place],
		(slots->count++ - place) * sizeof(*slot));
	slots->items[place] = *slot;
	return STATUS_OK;
}

void slots_remove(struct slots *slots, size_t place)
{
	memmove(&slots->items[place], &slots->items[place + 1],
		(--slots->count - place) * sizeof(*slots->items));
}

static int write_run(struct content *page, const struct layout *layout, struct run run,
		     struct error *err);

static int write_expanded(struct content *page, const struct layout *layout, struct run run,
			  struct error *err)
{
	SCOPED(slots, expanded);
	SCOPED(arena, keys);

	for (size_t i = 0; i < run.count; i++) {
		if (run.slots[i].is_sub_page)
			TRY(page_read(&expanded, &keys, layout->source, &run.slots[i], err));
		else
			TRY(ARRAY_PUSH(&expanded, run.slots[i], err));
	}
	return write_run(page, layout, (struct run){ expanded.items, expanded.count, run.skip },
			 err);
}

/* Makes one slot for a child of a split page's node. */
static int write_child(struct slot *slot, const struct layout *layout, struct run run,
		       struct error *err)
{
	size_t place;

	*slot = run.slots[0];
	if (run.count == 1 && (!slot->is_sub_page || slot->key.size == run.skip))
		return STATUS_OK;
	*slot = (struct slot){ .key = span_slice(slot->key, 0, run.skip), .is_sub_page = true };
	if (layout->written && slots_find(&place, layout->written, slot->key)) {
		*slot = layout->written->items[place];
		return STATUS_OK;
	}
	TRY(write_run(&slot->entry.content, layout, run, err));
	if (!layout->written)
		return STATUS_OK;
	slots_find(&place, layout->written, slot->key);
	return slots_insert(layout->written, place, slot, err);
}

static int write_split(struct id *id, const struct layout *layout, struct run run,
		       struct error *err)
{
	SCOPED(slots, children);
	size_t fork = span_common_prefix(run.slots[0].key, run.slots[run.count - 1].key);

	for (size_t begin = 0; begin < run.count;) {
		struct span first = run.slots[begin].key;
		size_t end = begin + 1;
		struct slot child;

		while (first.size > fork && end < run.count &&
		       run.slots[end].key.data[fork] == first.data[fork])
			end++;
		TRY(write_child(&child, layout,
				(struct run){ run.slots + begin, end - begin, fork + 1 }, err));
		TRY(ARRAY_PUSH(&children, child, err));
		begin = end;
	}
	return page_write(id, layout->sink, children.items, children.count, run.skip, err);
}

/* Gives the page's id, and its count of entries as the size. */
static int write_run(struct content *page, const struct layout *layout, struct run run,
		     struct error *err)
{
	page->size = 0;
	for (size_t i = 0; i < run.count; i++)
		page->size += slot_entry_count(&run.slots[i]);
	if (page->size > PAGE_SLOT_LIMIT && run.count > 1)
		return write_split(&page->id, layout, run, err);
	if (page->size > run.count)
		return write_expanded(page, layout, run, err);
	return page_write(&page->id, layout->sink, run.slots, run.count, run.skip, err);
}

static int write_directory(struct id *directory, const struct layout *layout,
			   const struct slots *slots, struct error *err)
{
	struct content page = { 0 };

	if (slots->count)
		TRY(write_run(&page, layout, (struct run){ slots->items, slots->count }, err));
	*directory = page.id;
	return STATUS_OK;
}

int layout_write(struct id *directory, struct sink sink, const struct page_source *source,
		 const struct slots *slots, struct error *err)
{
	return write_directory(directory, &(struct layout){ sink, source }, slots, err);
}

int layout_rewrite(struct id *directory, struct sink sink, const struct slots *slots,
		   struct slots *written, struct error *err)
{
	return write_directory(directory, &(struct layout){ sink, NULL, written }, slots, err);
}
