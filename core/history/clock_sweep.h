/*
 * Ancestry by clocks. A sweep paints downwards by number, so it meets each commit once, after all
 * of its children, whatever their times say.
 */
#pragma once

#include "core/history/clocks.h"

/* The ids are zero, or covered by the clocks. */
MUST_CHECK int clocks_hold(bool *holds, struct clocks *clocks, const struct id *descendant,
			   const struct id *ancestor, struct error *err);
/* Appends the best common ancestors, in no order. */
MUST_CHECK int clocks_merge_bases(struct ids *bases, struct clocks *clocks, const struct ids *ones,
				  const struct ids *others, struct error *err);

struct sweep {
	struct clocks *clocks;
	char *paint;  /* by number */
	uint32_t end; /* all that is left to do lies below */
	size_t open_count;
};

void sweep_release(struct sweep *sweep);
/* Finds the ancestors of `tips` that are not ancestors of `hidden`. */
MUST_CHECK int sweep_range(struct sweep *sweep, struct clocks *clocks, const struct ids *tips,
			   const struct ids *hidden, struct error *err);
bool sweep_range_has(const struct sweep *sweep, uint32_t number);
