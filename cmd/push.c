#include "cmd/remote.h"
#include "cmd/table.h"
#include "core/history/ancestry.h"
#include "core/history/revision.h"

/* A push is named by the commit that it sends, and sending that again changes nothing. */
static int check_repeat(struct invocation *run, const char *name, const struct desk *desk)
{
	const char *request = option_value(run, "request");
	struct revision sent;
	bool holds;

	if (!request)
		return STATUS_OK;
	TRY(revision_resolve_commit(&sent, run->repo, request, run->err));
	TRY(ancestry_holds(&holds, run->repo->store, &desk->head, &sent.commit, run->err));
	return holds ? STATUS_OK
		     : error_set(run->err, ERR_REFUSED, "the request %s was no push of %s", request,
				 name);
}

static int run_push(struct invocation *run)
{
	struct push_request request = { .replace = option_given(run, "replace") };
	SCOPED(exchange, report);
	struct position position;
	SCOPED(remote, remote);
	SCOPED(buffer, unsealed_ids);
	struct desk desk;
	int status;

	TRY(remote_of_arguments(&remote, run));
	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	TRY(position_read(&position, &run->repo->state, run->err));
	request.desk = arg_or(run, 1, position.desk);
	TRY(desk_read(&desk, &run->repo->state, request.desk, run->err));
	if (!desk.count) {
		error_record(run->err, ERR_NO, "desk '%s' has no commit to push", request.desk);
		return error_hint(run->err, "make the first with 'loam commit'");
	}
	TRY(check_repeat(run, request.desk, &desk));
	run->op->kind = OPERATION_PASSIVE;
	run->repo->unsealed_ids = option_given(run, "unseal") ? &unsealed_ids : NULL;
	status = remote_push(&report, &remote, run->op, &request, run->err);
	run->repo->unsealed_ids = NULL;
	TRY(status);
	remote_report(run, &remote, &report, "Pushed", "to");
	return STATUS_OK;
}

static const struct option_spec push_options[] = {
	{ "replace", 0, NULL, "rewrite a git branch, if it is as last fetched" },
	{ "request", 0, "ID", "repeat a push whose outcome was unknown" },
	{ "unseal", 0, NULL, "give a git remote the plain text of sealed files" },
	{ "set-upstream", 'u', NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_push = {
	.name = "push",
	.summary = "send a desk and its labels to a remote",
	.usage = "[--replace] [--unseal] [REMOTE [DESK]]",
	.group = GROUP_SHARE,
	.options = push_options,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_push,
};
