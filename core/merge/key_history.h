/* Which steps of a file's history changed the value at one place, such as "/dependencies/pg". */
#pragma once

#include "core/merge/lineage.h"
#include "core/merge/mark.h"

struct key_value {
	bool is_read;
	bool is_malformed;
	uint64_t digest; /* 0 if there is no value */
};

/* Set the first four fields, which are borrowed. The mark must have units. */
struct key_history {
	struct lineage *lineage;
	const struct mark *mark;
	const struct strings *key; /* as in a merge request */
	const char *place;

	bool found; /* some version that was read has the place */
	struct {
		ARRAY_FIELDS(struct key_value);
	} values; /* by step */
};

void key_history_release(struct key_history *history);
/*
 * Whether the value differs from that of every source. A version that does not parse changes
 * nothing, and stands for the one before it.
 */
MUST_CHECK int key_history_changed(bool *changed, struct key_history *history, size_t step,
				   struct error *err);
