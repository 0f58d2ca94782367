#include "cmd/direct.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/files.h"

static int run_rm(struct invocation *run)
{
	bool keep = option_given(run, "keep");
	SCOPED(strings, paths);
	SCOPED(patch, removed);
	bool is_direct;

	TRY(direct_is_meant(&is_direct, run));
	if (is_direct && keep)
		return usage_error(run, "--keep is for working files");
	if (is_direct)
		return direct_run_on_paths(run, WRITE_REMOVE);
	TRY(invocation_paths(&paths, run, 0));
	TRY(work_remove(&removed, run->session, &paths, keep, run->err));
	return report_files(run, &removed, "%s %zu file%s%s. " UNDO_ADVICE,
			    keep ? "Stopped tracking" : "Removed", removed.count,
			    plural(removed.count), keep ? ", still on disk" : "");
}

static const struct option_spec rm_options[] = {
	{ "keep", 0, NULL, "leave the files on disk" },
	WRITE_OPTIONS,
	{ "recursive", 'r', NULL, "accepted, as in git", OPTION_HIDDEN },
	{ "force", 'f', NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_rm = {
	.name = "rm",
	.summary = "remove files, or only stop tracking them",
	.usage = "[--keep] PATH...\n[-m MSG] [--if REV] [--request ID] DESK:PATH...",
	.group = GROUP_CHANGE,
	.options = rm_options,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_rm,
};
