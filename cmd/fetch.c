#include "cmd/remote.h"
#include "cmd/table.h"

static int run_fetch(struct invocation *run)
{
	const char *name = arg_or(run, 1, NULL);
	SCOPED(exchange, report);
	struct remote remote;
	struct desk desk;

	TRY(remote_of_arguments(&remote, run));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote.kind->fetch(&report, &remote, run->op, name, run->err));
	TRY(invocation_finish(run));
	if (name)
		TRY(remote_require_desk(&desk, run, remote.name, name));
	remote_report(run, &remote, &report, "Fetched", "from");
	return STATUS_OK;
}

const struct command command_fetch = {
	.name = "fetch",
	.summary = "bring in a remote's history, and change no desk or file",
	.usage = "[REMOTE [DESK]]",
	.group = GROUP_SHARE,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_fetch,
};
