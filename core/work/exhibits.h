/*
 * The files that show a conflict which no text can: beside `photo.png`, they are `photo~ours.png`,
 * `photo~theirs.png` and perhaps `photo~overlap.png`. They are part of the merged tree until the
 * conflict is resolved, which removes them, so no commit takes them.
 */
#pragma once

#include "core/merge/tree_merge.h"
#include "core/work/holding.h"

enum exhibit {
	EXHIBIT_OURS,
	EXHIBIT_THEIRS,
	EXHIBIT_OVERLAP,
	EXHIBIT_COUNT
};

/* Puts them in the merge's tree, under names that neither it nor `base` has. */
MUST_CHECK int exhibits_add(struct tree_merge *merge, const struct state *state,
			    const struct id *base, struct error *err);
/* Adds to a patch, out of order, the removal of any that the conflict has. */
MUST_CHECK int exhibits_remove(struct patch *patch, const struct conflict *conflict,
			       struct error *err);
