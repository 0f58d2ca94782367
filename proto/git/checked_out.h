/* The branches that a git repository's working directories are on, or are rebasing. */
#pragma once

#include "proto/git/driver.h"

/* Appends their whole names, which go in `arena`. */
MUST_CHECK int checked_out_list(struct strings *refs, struct arena *arena,
				const struct foreign_layout *layout, struct error *err);
