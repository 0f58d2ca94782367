/* What was appended to a file between two revisions. */
#pragma once

#include "core/history/revision.h"

/*
 * The offset in the location's file from which it is new after the commit `since`, which may be
 * zero. That is 0 if any revision in between lacks the file, or holds other than a start of the
 * next one's. ERR_REFUSED unless `since` is an ancestor.
 */
MUST_CHECK int growth_find(uint64_t *offset, const struct repository *repo,
			   const struct location *location, const struct id *since,
			   struct error *err);
