/* What the tests of marks share. */
#pragma once

#include "marks/marks.h"
#include "t/unit/support.h"

/* Merges by the mark that claims `path`, which must not fail. */
void merge_as(struct merge_outcome *outcome, const char *path, struct span base, struct span ours,
	      struct span theirs);
void assert_same(struct span actual, struct span expected);
