/* Makes one commit's change again, or its opposite, merged by mark. */
#pragma once

#include "core/work/merging.h"

struct pick_request {
	struct work_merge_request merge; /* `theirs` is the commit */
	bool reverts;
	uint64_t mainline; /* the number of the parent that its change is measured from */
};

/* Commits the result. A conflict waits as a merge's does. ERR_NO if it would change nothing. */
MUST_CHECK int work_pick(struct work_merge_result *result, struct session *session,
			 const struct pick_request *request, struct error *err);
/* Fills an empty merge with the tree `onto`, changed as `commit` changed its first parent's. */
MUST_CHECK int pick_merge(struct tree_merge *merge, const struct id *onto,
			  const struct commit *commit, const struct merge_options *options,
			  struct error *err);
/* Writes a commit with one parent. `commit` has its tree, author, committer and message. */
MUST_CHECK int pick_write(struct id *id, struct repository *repo, struct commit commit,
			  const struct id *parent, struct error *err);
