/* Bringing a remote's desk into a local one, so that the two agree on numbers where they can. */
#pragma once

#include "core/work/merging.h"

/* With no working directory: moves the desk forward, or makes it. ERR_NO if it has commits of its
 * own. */
MUST_CHECK int pull_forward(struct desk *desk, struct state *state, const char *name,
			    const struct desk *sender, int64_t now, struct error *err);

/*
 * A merge of the head of `sender`, which replaces the request's `theirs`. A fast-forward numbers
 * each revision that it brings. Drafts give way to the sender's list when the merge is committed.
 */
MUST_CHECK int work_pull(struct work_merge_result *result, struct session *session,
			 const struct desk *sender, struct work_merge_request request,
			 struct error *err);
