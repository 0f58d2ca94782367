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
/* Stores a framed record under a key. */
MUST_CHECK int state_write_record(struct state *state, const char *area, const char *name,
				  const struct buffer *record, struct error *err);
/*
 * Makes in `state` the change that leads from the root `before` to the root `after`.
 * ERR_RETRY, changing nothing, if a key that it changes is no longer as it was in `before`.
 */
MUST_CHECK int state_rebase(struct state *state, const struct id *before, const struct id *after,
			    struct error *err);

/* A record being read. Later releases may add references and fields at the end. */
struct record {
	struct id id;
	const struct id *references;
	size_t reference_count;
	struct reader body;
	struct buffer storage;
};

void record_release(struct record *record);
/* Damage, unless it has at least `reference_count` references. */
MUST_CHECK int record_read(struct record *record, struct store *store, const struct entry *entry,
			   size_t reference_count, struct error *err);
/* Damage, if the body lacked a field that was read. */
MUST_CHECK int record_check(const struct record *record, struct error *err);

static inline struct sink state_sink(const struct state *state)
{
	return (struct sink){ .store = state->store, .zone = ZONE_PRIVATE };
}
