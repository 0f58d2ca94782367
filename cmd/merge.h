/* What `merge` and `pull` print alike. */
#pragma once

#include "cmd/command.h"
#include "core/work/merging.h"

/* In JSON, the members of an object that the caller begins and ends. Sets the verdict. */
MUST_CHECK int merge_report(struct invocation *run, const char *theirs,
			    const struct work_merge_result *result);
