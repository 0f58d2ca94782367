#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/files.h"

static int run_add(struct invocation *run)
{
	SCOPED(strings, paths);
	SCOPED(patch, taken);

	TRY(invocation_paths(&paths, run, 0));
	TRY(work_add(&taken, run->session, &paths, run->err));
	if (!taken.count)
		return report_files(run, &taken,
				    "No need: 'loam commit' takes every file that is not ignored.");
	return report_files(run, &taken, "Took in %zu file%s for the next commit. " UNDO_ADVICE,
			    taken.count, plural(taken.count));
}

static const struct option_spec add_options[] = {
	{ "force", 'f', NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_add = {
	.name = "add",
	.summary = "take in a file although it is ignored",
	.usage = "PATH...",
	.group = GROUP_CHANGE,
	.options = add_options,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_add,
};
