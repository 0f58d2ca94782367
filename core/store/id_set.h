/*
 * A hash table that numbers distinct ids 0, 1, 2 in the order they were first added, and keeps
 * copies of them. Keep what belongs to an id in an array under that number.
 */
#pragma once

#include "core/store/id.h"

#define ID_SET_MISSING SIZE_MAX

struct id_set {
	struct ids ids;	 /* by number */
	uint32_t *slots; /* a number plus one, or zero */
	size_t slot_count;
};

void id_set_release(struct id_set *set);
size_t id_set_find(const struct id_set *set, const struct id *id);
/* The id is new if `*number` equals the count of ids before the call. */
MUST_CHECK int id_set_add(size_t *number, struct id_set *set, const struct id *id,
			  struct error *err);

static inline bool id_set_has(const struct id_set *set, const struct id *id)
{
	return id_set_find(set, id) != ID_SET_MISSING;
}
