#include "cmd/exchange.h"
#include "cmd/table.h"
#include "core/history/reach.h"

static int run_export(struct invocation *run)
{
	SCOPED(exchange, exchange);
	SCOPED(foreign, git);
	SCOPED(buffer, unsealed_ids);
	struct position position;
	int status;

	if (!*arg(run, 0))
		return usage_error(run, "an empty string is not a directory");
	TRY(invocation_require_git(run));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	TRY(position_read(&position, &run->repo->state, run->err));
	TRY(reach_fetch_all(&run->repo->state, run->err));
	git.driver = run->program->git;
	TRY(git.driver->open(&git.repository, arg(run, 0), position.desk, run->err));
	run->repo->unsealed_ids = option_given(run, "unseal") ? &unsealed_ids : NULL;
	status = exchange_export(&exchange, run->op, &git, run->err);
	run->repo->unsealed_ids = NULL;
	TRY(status);
	exchange_report(run, &exchange, "Exported");
	return STATUS_OK;
}

const struct command command_export = {
	.name = "export",
	.summary = "write every desk and label to a git repository",
	.usage = "[--unseal] GITDIR",
	.options =
		(const struct option_spec[]){
			{ "unseal", 0, NULL, "give git the plain text of sealed files" },
			{ 0 },
		},
	.group = GROUP_SHARE,
	.least_arguments = 1,
	.most_arguments = 1,
	.flags = COMMAND_JSON,
	.run = run_export,
};
