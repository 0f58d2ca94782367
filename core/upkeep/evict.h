/*
 * Choosing the fetched content that a lazy repository gives up. It deletes nothing: a repack leaves
 * out what was chosen, and makes anew any delta that rested on it.
 *
 * Only blobs are chosen, and only from the history of the lazy source's desks. None is chosen that
 * the working directory's commit, its desk's head, the state, the newest snapshot or an unpushed
 * commit holds, nor any that the source does not vouch for.
 */
#pragma once

#include "core/history/repository.h"

#define EVICT_NEVER INT64_MAX

struct evict_limits {
	uint64_t size; /* of all that could be dropped, uncompressed */
	int64_t age;   /* in seconds since it was fetched, or EVICT_NEVER */
	/* Adds to `held` those that the lazy source can be counted on for. NULL drops nothing. */
	int (*confirm)(struct id_set *held, const struct repository *repo, const struct ids *ids,
		       struct error *err);
};

/* Fills an empty set. Call it during a repack, on a store that has no supplier. */
MUST_CHECK int evict_choose(struct id_set *dropped, const struct repository *repo,
			    struct evict_limits limits, struct error *err);
