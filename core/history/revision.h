/* Revision names, as loam-revisions(7) describes them. */
#pragma once

#include "core/history/position.h"

/* A plain value. */
struct revision {
	struct id commit; /* zero for `op:N`, a labelled tree, and a desk with no commit yet */
	struct id tree;
	char desk[NAME_SIZE_LIMIT + 1]; /* the desk that the name gave, else the current one */
	uint64_t number;		/* on that desk, if the name gave it; else 0 */
	uint64_t operation;		/* of `op:N`; else 0 */
};

/* Times are read against the clock and the local zone. */
MUST_CHECK int revision_resolve(struct revision *revision, const struct repository *repo,
				const char *name, struct error *err);
