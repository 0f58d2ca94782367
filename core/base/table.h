/*
 * A hash table that numbers distinct byte strings 0, 1, 2 in the order they were first added.
 * Keep what belongs to a key in an array under that number. Keys are borrowed, and must stay in
 * place while the table lives. Nothing is ever removed.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/span.h"

#define TABLE_MISSING SIZE_MAX

DEFINE_ARRAY(spans, struct span);

struct table {
	struct spans keys; /* by number */
	struct table_slot *slots;
	size_t slot_count; /* zero or a power of two */
};

void table_release(struct table *table);
size_t table_find(const struct table *table, struct span key);
/* The key is new if `*number` equals the count of keys before the call. */
MUST_CHECK int table_add(size_t *number, struct table *table, struct span key, struct error *err);
