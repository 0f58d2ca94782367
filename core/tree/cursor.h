/*
 * Steps through one directory's slots in order. A sub-page is one slot unless it is entered, so
 * passing over it costs nothing. Only core/tree uses this.
 */
#pragma once

#include "core/tree/page.h"

struct cursor_page {
	struct slots slots;
	struct arena keys;
	size_t next;
};

/* A stack of pages. Each is a sub-page of the one below it. */
struct cursor {
	ARRAY_FIELDS(struct cursor_page);
	const struct page_source *source;
};

void cursor_release(struct cursor *cursor);
/* `source` must outlive the cursor. The zero id has no slots. */
MUST_CHECK int cursor_open(struct cursor *cursor, const struct page_source *source,
			   const struct id *directory, struct error *err);
/* The current slot, or NULL at the end. It is valid until the next peek. */
const struct slot *cursor_peek(struct cursor *cursor);
/* These two follow a peek that gave a slot. */
void cursor_advance(struct cursor *cursor);
MUST_CHECK int cursor_enter_sub_page(struct cursor *cursor, struct error *err);
/* Gives the next slot that is not a sub-page, or NULL. It is valid until the next call. */
MUST_CHECK int cursor_take_entry(const struct slot **slot, struct cursor *cursor,
				 struct error *err);

/* For walks: ERR_DAMAGED if `directory` lies below `depth` others, and that is too many. */
MUST_CHECK int directory_check_depth(const struct id *directory, size_t depth, struct error *err);

typedef int slot_visitor(const char *path, const struct slot *slot, void *context,
			 struct error *err);

/* Visits the data of a tree or a stored patch whose paths start with `prefix`, in order. */
MUST_CHECK int slots_walk(struct store *store, const struct id *root, enum page_form form,
			  const char *prefix, slot_visitor *visit, void *context,
			  struct error *err);
