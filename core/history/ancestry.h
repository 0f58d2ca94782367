/* Questions about the graph of commits. The answers are exact whatever the commits' times. */
#pragma once

#include "core/history/commit.h"

/* A commit is its own ancestor, and the zero id is everyone's. */
MUST_CHECK int ancestry_holds(bool *holds, struct store *store, const struct id *descendant,
			      const struct id *ancestor, struct error *err);
/*
 * Fills an empty array with the best common ancestors of `one` and any of `others`, oldest first
 * and then by id. None is an ancestor of another.
 */
MUST_CHECK int ancestry_merge_bases(struct ids *bases, struct store *store, const struct id *one,
				    const struct id *others, size_t other_count, struct error *err);
