/* Merging into the working directory, and settling what conflicts. */
#pragma once

#include "core/history/commit.h"
#include "core/history/revision.h"
#include "core/merge/strategy.h"
#include "core/work/pending_merge.h"
#include "core/work/session.h"

struct work_merge_request {
	struct id theirs;
	const char *theirs_label; /* as the user named it */
	struct signature author;
	struct span message; /* empty for the usual one */
	enum strategy strategy;
	bool unattended; /* merges uncommitted edits too, and refuses if anything conflicts */
};

struct desk_merge_options {
	const struct mark_set *marks;
	const struct revision *source;
	bool dry_run;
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
 * The same for any desk, with no working directory, so a conflict changes nothing. With `dry_run`
 * nothing changes anyway. `source` gives a new desk its numbers.
 */
MUST_CHECK int merge_into_desk(struct work_merge_result *result, struct repository *repo,
			       const char *name, const struct work_merge_request *request,
			       const struct desk_merge_options *options, struct error *err);
/* The steps of a merge, for picks and rebases too. */

struct merge_options work_merge_options(const struct session *session,
					const struct work_merge_request *request);
/* Has the files go to the merged tree, and fills in the result's changes. Refuses edited ones. */
MUST_CHECK int work_want_merged(struct work_merge_result *result, struct session *session,
				const struct work_merge_request *request, struct tree_merge *merge,
				struct error *err);
/* After that, and any move of the position: leaves the merge waiting on its conflicts. */
MUST_CHECK int work_await_resolution(struct work_merge_result *result, struct session *session,
				     const struct merge_origin *origin,
				     const struct tree_merge *merge, struct error *err);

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
