/* Follows a peer's desk. Between merges it holds no lock, and has no repository open. */
#include <unistd.h>

#include "cmd/merge.h"
#include "cmd/remote.h"
#include "cmd/table.h"
#include "cmd/ui/json.h"
#include "core/history/remotes.h"
#include "core/work/pulling.h"
#include "proto/peer/client.h"

enum {
	LONGEST_RETRY_SECONDS = 15,
	/* Saving a file is no operation, so a paused merge is also tried again after this long. */
	PAUSE_MILLISECONDS = 2000,
	PAUSES_A_FETCH = 15
};

struct follower {
	struct invocation *run;
	struct remote remote;
	const char *name; /* REMOTE/DESK */
	const char *desk;
	struct position start; /* its desk is the one that follows */
	struct desk seen;
	struct file watch;
	struct buffer said; /* the last trouble that was reported */
};

static void follower_release(struct follower *follower)
{
	remote_release(&follower->remote);
	file_release(&follower->watch);
	buffer_release(&follower->said);
}

/* Says each trouble once, and with NULL that it is over. */
static void tell(struct follower *follower, const char *lead, const struct error *trouble)
{
	const struct reporter *reporter = follower->run->reporter;

	if (trouble && !span_is(buffer_span(&follower->said), trouble->message))
		report_notice(reporter, "%s: %s%s%s", lead, trouble->message,
			      *trouble->hint && trouble->status != ERR_RETRY ? "; " : "",
			      trouble->status == ERR_RETRY ? "" : trouble->hint);
	if (!trouble && follower->said.size)
		report_notice(reporter, "following %s again", follower->name);
	buffer_clear(&follower->said);
	buffer_append_text(&follower->said, trouble ? trouble->message : "");
}

static int fetch(struct follower *follower)
{
	struct invocation *run = follower->run;
	SCOPED(exchange, report);

	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	run->op->kind = OPERATION_PASSIVE;
	TRY(remote_fetch(&report, &follower->remote, run->op, follower->desk, run->err));
	TRY(invocation_finish(run));
	return remote_require_desk(&follower->seen, run, follower->remote.name, follower->desk);
}

static int merge(struct follower *follower)
{
	struct work_merge_request request = { .theirs_label = follower->name, .unattended = true };
	struct invocation *run = follower->run;
	SCOPED(work_merge_result, result);

	TRY(invocation_prepare(run, NEED_SESSION));
	if (strcmp(run->session->position.desk, follower->start.desk) != 0) {
		error_record(run->err, ERR_REFUSED, "the working directory has left %s",
			     follower->start.desk);
		return error_hint(run->err, "it goes on after 'loam switch %s'",
				  follower->start.desk);
	}
	TRY(invocation_author(&request.author, run));
	TRY(remote_require_desk(&follower->seen, run, follower->remote.name, follower->desk));
	TRY(work_pull(&result, run->session, &follower->seen, request, run->err));
	TRY(invocation_finish(run));
	if (result.ending == MERGE_UP_TO_DATE)
		return STATUS_OK;
	TRY(merge_report_whole(run, follower->name, &result));
	return output_flush(run->out, run->err);
}

static int step(struct follower *follower, int (*work)(struct follower *follower))
{
	int status = work(follower);

	invocation_close(follower->run);
	return status;
}

/* Gives up with ERR_STOP after a while, as the remote's next revision may settle the matter. */
static int merge_when_possible(struct follower *follower)
{
	struct error *err = follower->run->err;

	for (int pause = 0; pause < PAUSES_A_FETCH; pause++) {
		int status = step(follower, merge);

		if (status != ERR_REFUSED && status != ERR_ABSENT && status != ERR_RETRY)
			return status;
		if (status != ERR_RETRY)
			tell(follower, "paused", err);
		io_await_change(&follower->watch, PAUSE_MILLISECONDS);
	}
	return ERR_STOP;
}

/* A refusal or a lie is for good. A server that is down, or a proxy's error page, is not. */
static bool is_passing(int status, const struct follower *follower)
{
	return status == ERR_RETRY || status == ERR_SYSTEM ||
	       (status == ERR_NOT_FOUND && !follower->remote.connection->frames.heard_failure &&
		follower->seen.count);
}

static int follow(struct follower *follower)
{
	struct error *err = follower->run->err;

	for (unsigned delay = 0;;) {
		int status = step(follower, fetch);

		if (status == STATUS_OK) {
			delay = 0;
			status = merge_when_possible(follower);
			if (status == ERR_STOP)
				continue;
			TRY(status);
			tell(follower, NULL, NULL);
			status = peer_wait(&follower->remote, follower->desk, &follower->seen, err);
		}
		if (status == STATUS_OK)
			continue;
		if (!is_passing(status, follower))
			return status;
		/* The first failure may be no more than a race with another command here. */
		if (delay)
			tell(follower, "reconnecting", err);
		sleep(delay);
		delay = MIN(2 * delay + 1, (unsigned)LONGEST_RETRY_SECONDS);
	}
}

static int run_sync(struct invocation *run)
{
	SCOPED(follower, follower);
	struct span rest = span_of(arg(run, 0));
	const char *remote = arena_copy(&run->arena, span_cut(&rest, '/'));

	TRY(ALLOCATED(remote, run->err));
	follower.run = run;
	TRY(position_read(&follower.start, &run->repo->state, run->err));
	TRY(remote_find(&follower.remote, &run->arena, &run->repo->state, *remote ? remote : NULL,
			run->err));
	TRY(remote_settle(&follower.remote, run->reporter, run->err));
	if (follower.remote.kind != &remote_kind_peer) {
		error_record(run->err, ERR_REFUSED,
			     "%s is no loam repository, and cannot say when it moves",
			     follower.remote.name);
		return error_hint(run->err, "run 'loam pull' now and then");
	}
	follower.desk = rest.size ? rest.data : follower.start.desk;
	follower.name = arena_printf(&run->arena, "%s/%s", follower.remote.name, follower.desk);
	TRY(ALLOCATED(follower.name, run->err));
	TRY(io_watch(&follower.watch, &run->repo->directory, run->err));
	report_notice(run->reporter, "merging %s into %s as it moves; Ctrl-C stops", follower.name,
		      follower.start.desk);
	return follow(&follower);
}

const struct command command_sync = {
	.name = "sync",
	.summary = "keep merging a remote's desk into this one as it moves",
	.usage = "[REMOTE[/DESK]]",
	.group = GROUP_SHARE,
	.most_arguments = 1,
	.needs = NEED_WORKSPACE,
	.flags = COMMAND_JSON,
	.run = run_sync,
};
