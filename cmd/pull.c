#include "cmd/exchange.h"
#include "cmd/merge.h"
#include "cmd/remote.h"
#include "cmd/table.h"
#include "core/work/pulling.h"

/* The fetch is an operation of its own, so that it outlasts a failed merge, and an undo. */
static int fetch_first(struct exchange *report, struct invocation *run, const struct remote *remote)
{
	TRY(pending_merge_forbid(&run->repo->state, "pull", run->err));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote_fetch(report, remote, run->op, arg_or(run, 1, NULL), run->err));
	return session_checkpoint(run->session, run->err);
}

static int pull_bare(struct invocation *run, const struct remote *remote)
{
	SCOPED(exchange, report);
	struct position position;
	struct desk sender;
	struct desk desk;
	const char *name;

	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote_fetch(&report, remote, run->op, arg_or(run, 1, NULL), run->err));
	TRY(invocation_finish(run));
	invocation_close(run);
	TRY(invocation_prepare(run, NEED_OPERATION));
	TRY(position_read(&position, &run->repo->state, run->err));
	name = arg_or(run, 1, position.desk);
	TRY(remote_require_desk(&sender, run, remote->name, name));
	TRY(pull_forward(&desk, &run->repo->state, name, &sender, run->op->time, run->err));
	if (!run->json) {
		remote_report(run, remote, &report, "Fetched", "from");
		return report_desk(run, name, "The desk is at ", ".");
	}
	json_begin(run->out, NULL);
	remote_json(run->out, remote, &report);
	exchange_print(run, &report);
	report_revision_json(run->out, name, desk.count, &desk.head);
	json_end(run->out);
	return STATUS_OK;
}

static int run_pull(struct invocation *run)
{
	struct work_merge_request request = { 0 };
	SCOPED(work_merge_result, result);
	SCOPED(exchange, report);
	SCOPED(remote, remote);
	struct desk sender;
	const char *name;

	TRY(remote_of_arguments(&remote, run));
	if (!run->repo->work_root)
		return pull_bare(run, &remote);
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(fetch_first(&report, run, &remote));
	name = arg_or(run, 1, run->session->position.desk);
	TRY(remote_require_desk(&sender, run, remote.name, name));
	request.theirs_label = arena_printf(&run->arena, "%s/%s", remote.name, name);
	TRY(ALLOCATED(request.theirs_label, run->err));
	TRY(invocation_author(&request.author, run));
	TRY(work_pull(&result, run->session, &sender, request, run->err));
	if (run->json) {
		json_begin(run->out, NULL);
		remote_json(run->out, &remote, &report);
		exchange_print(run, &report);
	} else if (report.count) {
		remote_report(run, &remote, &report, "Fetched", "from");
	}
	TRY(merge_report(run, request.theirs_label, &result));
	if (run->json)
		json_end(run->out);
	return STATUS_OK;
}

const struct command command_pull = {
	.name = "pull",
	.summary = "fetch, and merge the remote's desk into this one",
	.usage = "[REMOTE [DESK]]",
	.group = GROUP_SHARE,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_pull,
};
