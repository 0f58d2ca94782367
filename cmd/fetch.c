#include "cmd/remote.h"
#include "cmd/table.h"
#include "core/history/reach.h"

/* Makes a lazy repository an ordinary one. */
static int complete(struct invocation *run)
{
	TRY(reach_fetch_all(&run->repo->state, run->err));
	TRY(absence_set_lazy_source(&run->repo->state, NULL, run->err));
	return operation_commit(run->op, run->err);
}

static int run_fetch(struct invocation *run)
{
	const char *name = arg_or(run, 1, NULL);
	SCOPED(exchange, report);
	SCOPED(remote, remote);
	struct desk desk;

	TRY(remote_of_arguments(&remote, run));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote_fetch(&report, &remote, run->op, name, run->err));
	TRY(invocation_finish(run));
	if (option_given(run, "complete"))
		TRY(complete(run));
	if (name)
		TRY(remote_require_desk(&desk, run, remote.name, name));
	remote_report(run, &remote, &report, "Fetched", "from");
	return STATUS_OK;
}

static const struct option_spec fetch_options[] = {
	{ "complete", 0, NULL, "also fetch every file that a lazy clone lacks" },
	{ 0 },
};

const struct command command_fetch = {
	.name = "fetch",
	.summary = "bring in a remote's history, and change no desk or file",
	.usage = "[--complete] [REMOTE [DESK]]",
	.group = GROUP_SHARE,
	.options = fetch_options,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_fetch,
};
