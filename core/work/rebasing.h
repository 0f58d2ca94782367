/*
 * Makes a desk's own commits again on top of another revision, leaving out merges.
 *
 * The commits are made in memory, and the desk and the files move once: to the end, or to a
 * conflict. Then `work/rebase` holds the desk as it was and the commits that are left. The last
 * operation names the first, so that one undo takes back all of it.
 */
#pragma once

#include "core/work/merging.h"

struct rebase_result {
	struct work_merge_result merge; /* MERGE_UP_TO_DATE, MERGE_COMMITTED or MERGE_CONFLICTED */
	uint64_t made;
	uint64_t dropped;     /* as the files had their change already */
	struct id stopped_at; /* the commit that conflicts */
};

void rebase_result_release(struct rebase_result *result);
/* `label` names `onto` in messages. Refuses if a commit that would be replaced is published. */
MUST_CHECK int work_rebase(struct rebase_result *result, struct session *session,
			   const struct revision *onto, const char *label,
			   const struct signature *committer, struct error *err);
/* Commits the step that waits, or with `skips` drops it, and goes on. */
MUST_CHECK int work_rebase_continue(struct rebase_result *result, struct session *session,
				    bool skips, const struct signature *committer,
				    struct error *err);
MUST_CHECK int work_rebase_abort(struct session *session, struct error *err);
