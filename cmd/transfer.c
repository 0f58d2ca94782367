/* mv and cp, which differ in one word. */
#include "cmd/direct.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/files.h"

static int transfer_into(struct invocation *run, const struct strings *sources,
			 const char *destination, enum transfer transfer)
{
	if (!span_ends_with(span_of(arg(run, sources->count)), SPAN_LITERAL("/")) || !*destination)
		return work_transfer(run->session, sources, destination, transfer, run->err);
	/* `new/` is a directory even if it is not there yet. */
	ARRAY_EACH(source, sources) {
		struct strings one = { source, 1 };
		const char *target =
			arena_printf(&run->arena, "%s/%s", destination, path_basename(*source));

		TRY(ALLOCATED(target, run->err));
		TRY(work_transfer(run->session, &one, target, transfer, run->err));
	}
	return STATUS_OK;
}

static int run_transfer(struct invocation *run, enum transfer transfer)
{
	const char *destination;
	SCOPED(strings, sources);
	size_t count = 0;
	bool is_direct;

	TRY(direct_is_meant(&is_direct, run));
	if (is_direct)
		return direct_run_on_paths(run,
					   transfer == TRANSFER_MOVE ? WRITE_MOVE : WRITE_COPY);
	if (option_given(run, "force"))
		return usage_error(run, "--force is for DESK:PATH; remove a working file first");
	TRY(invocation_paths(&sources, run, 0));
	destination = sources.items[--sources.count];
	TRY(transfer_into(run, &sources, destination, transfer));
	ARRAY_EACH(change, &run->session->wanted)
		count += entry_exists(&change->after);
	return report_files(run, &run->session->wanted, "%s %zu file%s. " UNDO_ADVICE,
			    transfer == TRANSFER_MOVE ? "Moved" : "Copied", count, plural(count));
}

static int run_mv(struct invocation *run)
{
	return run_transfer(run, TRANSFER_MOVE);
}

static int run_cp(struct invocation *run)
{
	return run_transfer(run, TRANSFER_COPY);
}

static const struct option_spec transfer_options[] = {
	{ "force", 'f', NULL, "replace whatever DESK:PATH holds" },
	WRITE_OPTIONS,
	{ "recursive", 'r', NULL, "accepted, as in cp(1)", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_mv = {
	.name = "mv",
	.summary = "move or rename files and directories",
	.usage = "SOURCE... DESTINATION\n[-f] [-m MSG] [--if REV] DESK:PATH... DESK:PATH",
	.group = GROUP_CHANGE,
	.options = transfer_options,
	.least_arguments = 2,
	.most_arguments = ANY_NUMBER,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_mv,
};

const struct command command_cp = {
	.name = "cp",
	.summary = "copy files and directories",
	.usage = "SOURCE... DESTINATION\n[-f] [-m MSG] [--if REV] REV:PATH... DESK:PATH",
	.group = GROUP_CHANGE,
	.options = transfer_options,
	.least_arguments = 2,
	.most_arguments = ANY_NUMBER,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_cp,
};
