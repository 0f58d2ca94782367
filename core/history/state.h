/*
 * The repository's state at one moment: a tree of desks, labels and the working directory's
 * record. A state is a plain value, which stays readable while its store is open.
 * loam-format(5) lists its keys.
 */
#pragma once

#include "core/tree/tree.h"

struct state {
	struct store *store;
	struct id root;
};

/* The entry under the key `area`/`name`, or ENTRY_NONE. */
MUST_CHECK int state_find(struct entry *entry, const struct state *state, const char *area,
			  const char *name, struct error *err);
/* Visits every entry of an area in order, by its name there. */
MUST_CHECK int state_walk(const struct state *state, const char *area, tree_visitor *visit,
			  void *context, struct error *err);
/* Changes the value only: it takes an operation to make that last. NULL deletes. */
MUST_CHECK int state_set(struct state *state, const char *area, const char *name,
			 const struct entry *entry, struct error *err);
/* Changes many names of one area at once. */
MUST_CHECK int state_apply(struct state *state, const char *area, const struct patch *patch,
			   struct error *err);
MUST_CHECK int state_clear(struct state *state, const char *area, struct error *err);
/* Stores a framed record, and gives the entry that names it. */
MUST_CHECK int state_put_record(struct entry *entry, const struct state *state,
				const struct buffer *record, struct error *err);

static inline struct sink state_sink(const struct state *state)
{
	return (struct sink){ .store = state->store, .zone = ZONE_PRIVATE };
}
