/*
 * The record of a merge that waits for its conflicts.
 *
 * `work/merge` is a record that refers to their commit, our tree and the merged tree, and holds the
 * message. `work/conflicts/PATH` is a record that refers to a tree of the entries `base`, `ours`
 * and `theirs`, and holds the kind and the places. Its entry's size is 1 once it is resolved.
 */
#pragma once

#include "core/history/state.h"
#include "core/merge/tree_merge.h"

/* In WORK_AREA while the merge is a pull's: the desk that is being pulled. */
#define PULLED_NAME "pulled"

/* Owns everything in it. */
struct pending_merge {
	bool active;
	struct id theirs; /* zero for a revert */
	struct buffer message;
	struct patch touched; /* what the merge did, and the path of every conflict */
	struct patch
		unshown; /* what it did that the working directory cannot show; not in `touched` */
	struct conflicts conflicts; /* those not yet resolved */
};

void pending_merge_release(struct pending_merge *merge);
MUST_CHECK int pending_merge_read(struct pending_merge *merge, const struct state *state,
				  struct error *err);
MUST_CHECK int pending_merge_write(struct state *state, const struct id *theirs,
				   const struct id *our_tree, const struct tree_merge *merged,
				   struct span message, struct error *err);
MUST_CHECK int pending_merge_settle(struct state *state, const struct conflicts *settled,
				    struct error *err);
/* Refuses while a merge waits. `action` completes "cannot ...". */
MUST_CHECK int pending_merge_forbid(const struct state *state, const char *action,
				    struct error *err);
MUST_CHECK int pending_merge_clear(struct state *state, struct error *err);
