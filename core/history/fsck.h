/* Verifies a whole repository: every byte of its packs, and everything that its operations name. */
#pragma once

#include "core/history/repository.h"

struct fsck_totals {
	struct store_totals store;
	uint64_t operations;
	uint64_t commits;
	uint64_t absent; /* objects that are not here for a known reason, which is no damage */
	uint64_t faults;
};

/*
 * Goes on after each fault, and succeeds however many it found. A damaged file or directory is
 * named as REV:PATH, by the oldest revision of a desk that holds it.
 */
MUST_CHECK int fsck_repository(struct fsck_totals *totals, const struct repository *repo,
			       damage_visitor *visit, void *context, struct error *err);
