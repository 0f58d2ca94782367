#include "cmd/report.h"
#include "cmd/table.h"
#include "core/history/revision.h"
#include "core/work/files.h"

static int run_restore(struct invocation *run)
{
	const struct patch *restored = &run->session->wanted;
	const char *from = option_value(run, "from");
	struct revision source = { .tree = run->session->base };
	SCOPED(strings, paths);
	size_t left = 0;

	TRY(invocation_paths(&paths, run, 0));
	if (from)
		TRY(revision_resolve(&source, run->repo, from, run->err));
	TRY(work_restore(&left, run->session, &source.tree, &paths, run->err));
	if (restored->count)
		TRY(report_files(run, restored, "Restored %zu file%s. " UNDO_ADVICE,
				 restored->count, plural(restored->count)));
	else
		TRY(report_files(run, restored, "Nothing needed restoring."));
	if (left && !run->json)
		output_line(run->out, "Left %zu new file%s alone: 'loam rm PATH' removes one.",
			    left, plural(left));
	return STATUS_OK;
}

static const struct option_spec restore_options[] = {
	{ "from", 0, "REV", "take them from this revision" },
	{ 0 },
};

const struct command command_restore = {
	.name = "restore",
	.summary = "put files back as they were committed",
	.usage = "[--from REV] PATH...",
	.group = GROUP_BACK,
	.options = restore_options,
	.least_arguments = 1,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_restore,
};
