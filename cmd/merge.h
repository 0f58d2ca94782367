/* What the commands that merge print alike. */
#pragma once

#include "cmd/report.h"
#include "core/work/merging.h"

/* That of --strategy, or the default. */
MUST_CHECK int merge_read_strategy(enum strategy *strategy, struct invocation *run);
/* In JSON, the members of an object that the caller begins and ends. Sets the verdict. */
MUST_CHECK int merge_report(struct invocation *run, const char *theirs,
			    const struct work_merge_result *result);
/* The same, with the object. */
MUST_CHECK int merge_report_whole(struct invocation *run, const char *theirs,
				  const struct work_merge_result *result);
/* Lists the files, and says how this command's --continue and --abort go on. Sets the verdict. */
void merge_print_waiting(struct invocation *run, const struct changed_files *files);
