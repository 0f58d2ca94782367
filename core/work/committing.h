/* Turning the working files into a commit, in two steps so that an editor can run between them. */
#pragma once

#include "core/work/merging.h"

struct commit_plan {
	bool amends; /* set it first: the commit is to take the head's place */
	struct commit amended;
	struct patch changes;	    /* their content is stored already */
	struct pending_merge merge; /* if active, the commit ends it, and it suggests a message */
};

void commit_plan_release(struct commit_plan *plan);
/*
 * Brings the files forward if the desk moved, and finds the changes within `paths`, or all.
 * A merge takes the paths that it touched, and `paths`. ERR_NO if there is nothing to commit, or
 * if conflicts remain.
 */
MUST_CHECK int work_plan_commit(struct commit_plan *plan, struct session *session,
				const struct strings *paths, struct error *err);
/* The message is stored as given. The author's time is the revision's too. */
MUST_CHECK int work_commit(struct numbered *revision, struct session *session,
			   const struct commit_plan *plan, const struct signature *author,
			   struct span message, struct error *err);
/* Makes `commit` the next revision of the current desk, and stands the position on it. */
MUST_CHECK int session_advance(struct numbered *revision, struct session *session,
			       const struct id *commit, int64_t time, struct error *err);
