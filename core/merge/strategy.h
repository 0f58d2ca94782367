/* Merges two commits by a strategy. It writes no commit, and touches no desk or working file. */
#pragma once

#include "core/merge/tree_merge.h"

extern const char *const strategy_names[STRATEGY_LIMIT];

enum merge_ending {
	MERGE_UP_TO_DATE,
	MERGE_FAST_FORWARD,
	MERGE_COMMITTED,  /* for meld, the conflicts are those that kept their base */
	MERGE_CONFLICTED, /* they are annotated, and wait to be resolved */
	MERGE_STOPPED,	  /* at conflicts, and nothing changes */
};

/*
 * Fills an empty merge with the tree that `ours`, which may be zero, becomes. ERR_NO if the
 * strategy forbids that, and ERR_REFUSED if it needs a common ancestor and there is none.
 */
MUST_CHECK int strategy_merge(enum merge_ending *ending, struct tree_merge *merge,
			      const struct id *ours, const struct id *theirs,
			      const struct merge_options *options, struct error *err);
