/* Merging into the working directory, and settling what conflicts. */
#pragma once

#include "core/history/commit.h"
#include "core/work/pending_merge.h"
#include "core/work/session.h"

struct work_merge_request {
	struct id theirs;
	const char *theirs_label; /* as the user named it */
	struct signature author;
	struct span message; /* empty for the usual one */
	bool unattended;     /* merges uncommitted edits too, and refuses if anything conflicts */
};

enum merge_ending {
	MERGE_UP_TO_DATE,
	MERGE_FAST_FORWARD,
	MERGE_COMMITTED,
	MERGE_CONFLICTED, /* the session must still be finished */
};

struct work_merge_result {
	enum merge_ending ending;
	struct numbered revision; /* the desk's head afterwards */
	struct patch changes;	  /* to the files */
	struct conflicts conflicts;
};

void work_merge_result_release(struct work_merge_result *result);
/* Refuses if it would change an edited file, or if the two share no history. */
MUST_CHECK int work_merge(struct work_merge_result *result, struct session *session,
			  const struct work_merge_request *request, struct error *err);
/*
 * Takes back the change from `theirs` to its parent number `mainline`, as a new commit. A conflict
 * waits as a merge's does. ERR_NO if that would change nothing.
 */
MUST_CHECK int work_revert(struct work_merge_result *result, struct session *session,
			   const struct work_merge_request *request, uint64_t mainline,
			   struct error *err);
/* Puts back the paths that the merge touched. Edits elsewhere stay. */
MUST_CHECK int work_merge_abort(struct session *session, struct error *err);

enum resolution {
	RESOLVE_AS_EDITED, /* refuses a file that still holds the merge's conflict markers */
	RESOLVE_OURS,	   /* the whole file, as it was on that side */
	RESOLVE_THEIRS,
};

/* Settles the conflicts within `paths`, and says which those were and how many are left. */
MUST_CHECK int work_resolve(struct conflicts *settled, size_t *remaining, struct session *session,
			    const struct strings *paths, enum resolution resolution,
			    struct error *err);
