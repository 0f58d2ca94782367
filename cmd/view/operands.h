/* Tells revisions from paths on a command line such as `[REV...] [--] [PATH...]`. */
#pragma once

#include "cmd/command.h"

/*
 * Counts the leading arguments that are revisions, and appends the rest to `paths`. Without `--`,
 * paths begin at the first word that names no revision, and each must be on disk or in the head.
 */
MUST_CHECK int split_operands(size_t *revision_count, struct strings *paths,
			      struct invocation *run);
