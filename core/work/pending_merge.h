/*
 * The record of a merge that waits for its conflicts.
 *
 * `work/merge` is a record that refers to their commit, our tree the merged tree and any picked
 * commit, and holds the message. `work/conflicts/PATH` is a record that refers to a tree of the
 * entries `base`, `ours` and `theirs`, and holds the kind and the places. Its entry's size is 1
 * once it is resolved.
 */
#pragma once

#include "core/history/state.h"
#include "core/merge/tree_merge.h"

/* In WORK_AREA while the merge is a pull's: the desk that is being pulled. */
#define PULLED_NAME "pulled"

/* In WORK_AREA while a rebase waits, or a bisection is under way. */
#define REBASE_NAME "rebase"
#define BISECT_NAME "bisect"

/* See `struct pending_merge`. */
struct merge_origin {
	struct id theirs;
	struct id picked;
	uint64_t began;
	struct span message;
};

/* Owns everything in it. */
struct pending_merge {
	bool active;
	struct id theirs; /* zero for a pick or a revert */
	struct id picked; /* whose author the commit gets, or zero */
	uint64_t began;	  /* the number of the first operation of a pick or a revert, or 0 */
	struct buffer message;
	struct patch touched; /* what the merge did, and the path of every conflict */
	struct patch
		unshown; /* what it did that the working directory cannot show; not in `touched` */
	struct conflicts conflicts; /* those not yet resolved */
};

void pending_merge_release(struct pending_merge *merge);
MUST_CHECK int pending_merge_read(struct pending_merge *merge, const struct state *state,
				  struct error *err);
MUST_CHECK int pending_merge_write(struct state *state, const struct merge_origin *origin,
				   const struct id *our_tree, const struct tree_merge *merged,
				   struct error *err);
MUST_CHECK int pending_merge_settle(struct state *state, const struct conflicts *settled,
				    struct error *err);
/* Changes the merged tree, for a path that no working file can stand for. */
MUST_CHECK int pending_merge_choose(struct state *state, const char *path,
				    const struct entry *chosen, struct error *err);
/* Refuses while a merge or a rebase waits, or during a bisection. `action` completes "cannot ...".
 */
MUST_CHECK int pending_merge_forbid(const struct state *state, const char *action,
				    struct error *err);
MUST_CHECK int pending_merge_clear(struct state *state, struct error *err);

/* The same, for a bisection alone. */
MUST_CHECK int bisection_forbid(const struct state *state, const char *action, struct error *err);
