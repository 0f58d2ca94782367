/*
 * Lists commits, newest first by their committers' times. A commit comes after all its children,
 * unless a wrong clock made one of those older. Which commits come never depends on their times.
 */
#pragma once

#include "core/base/path.h"
#include "core/history/commit.h"

/* The ancestors of `tips` that are not ancestors of `hidden`. Zero ids are passed over. */
struct commit_range {
	struct ids tips;
	struct ids hidden;
};

void commit_range_release(struct commit_range *range);

typedef int commit_visitor(const struct id *id, const struct commit *commit, void *context,
			   struct error *err);

/*
 * With nothing hidden it streams: ERR_STOP, which ends it with success, spares the rest.
 * With a `selection` it visits only commits that changed those paths, and at a merge that took
 * them all from one parent it follows only that parent, as git does.
 */
MUST_CHECK int history_walk(struct store *store, const struct commit_range *range,
			    const struct strings *selection, commit_visitor *visit, void *context,
			    struct error *err);
