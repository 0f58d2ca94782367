#include "cmd/report.h"
#include "cmd/table.h"
#include "core/base/path.h"
#include "core/work/holding.h"
#include "core/work/narrowing.h"

static int run_list(struct invocation *run)
{
	SCOPED(holding, holding);

	if (arg_count(run))
		return usage_error(run, "'only' is followed by add, rm, set or all");
	TRY(holding_read(&holding, &run->repo->state, run->err));
	if (!holding.chosen.count)
		report_notice(run->reporter, "this working directory holds every path");
	ARRAY_EACH(path, &holding.chosen) {
		if (!run->json) {
			output_line(run->out, "%s", output_quote(run->out, *path));
			continue;
		}
		json_begin(run->out, NULL);
		json_text(run->out, "path", *path);
		json_end(run->out);
	}
	return STATUS_OK;
}

static int add_arguments(struct strings *paths, struct invocation *run)
{
	for (size_t i = 0; i < arg_count(run); i++) {
		const char *path;

		TRY(invocation_path(&path, run, arg(run, i)));
		TRY(ARRAY_PUSH(paths, path, run->err));
	}
	return STATUS_OK;
}

static int hold(struct invocation *run, const struct strings *paths)
{
	TRY(work_hold(run->session, paths, run->err));
	if (path_is_selected("", paths))
		return report_files(run, &run->session->wanted,
				    "The working directory holds every path.");
	return report_files(run, &run->session->wanted,
			    "The working directory holds what 'loam only' lists.");
}

static int run_set(struct invocation *run)
{
	SCOPED(strings, paths);

	TRY(add_arguments(&paths, run));
	return hold(run, &paths);
}

static int run_add(struct invocation *run)
{
	SCOPED(holding, holding);

	TRY(holding_read(&holding, &run->repo->state, run->err));
	if (holding.chosen.count)
		TRY(add_arguments(&holding.chosen, run));
	return hold(run, &holding.chosen);
}

static int run_rm(struct invocation *run)
{
	SCOPED(holding, holding);
	SCOPED(strings, dropped);
	SCOPED(strings, kept);

	TRY(holding_read(&holding, &run->repo->state, run->err));
	TRY(add_arguments(&dropped, run));
	ARRAY_EACH(path, &holding.chosen)
		if (!path_is_selected(*path, &dropped))
			TRY(ARRAY_PUSH(&kept, *path, run->err));
	if (kept.count && kept.count < holding.chosen.count)
		return hold(run, &kept);
	error_record(run->err, ERR_REFUSED,
		     kept.count == holding.chosen.count ? "'loam only' lists no such path"
							: "that would leave no path to hold");
	return error_hint(run->err, "'loam only set PATH...' names the paths to hold");
}

#define ONLY_COMMAND(full_name, function)                                                    \
	.name = (full_name), .run = (function), .group = GROUP_SHARE, .needs = NEED_SESSION, \
	.flags = COMMAND_JSON
#define TAKES_PATHS .usage = "PATH...", .least_arguments = 1, .most_arguments = ANY_NUMBER

static const struct command only_add = {
	ONLY_COMMAND("only add", run_add),
	TAKES_PATHS,
	.summary = "hold these paths too",
};

static const struct command only_rm = {
	ONLY_COMMAND("only rm", run_rm),
	TAKES_PATHS,
	.summary = "hold these paths no longer",
};

static const struct command only_set = {
	ONLY_COMMAND("only set", run_set),
	TAKES_PATHS,
	.summary = "hold just these paths",
};

static const struct command only_all = {
	ONLY_COMMAND("only all", run_set),
	.summary = "hold every path",
};

const struct command command_only = {
	.name = "only",
	.summary = "narrow or widen the paths that are checked out",
	.group = GROUP_SHARE,
	.subcommands =
		(const struct command *const[]){ &only_add, &only_rm, &only_set, &only_all, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_list,
};
