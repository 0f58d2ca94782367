#include <inttypes.h>

#include "cmd/direct.h"
#include "cmd/merge.h"
#include "cmd/table.h"
#include "core/base/date.h"
#include "proto/peer/writing.h"

static void write_local_time(struct output *out, const char *key, int64_t time)
{
	json_time(out, key, time, date_local_zone(time));
}

static int list_transaction(const struct transaction *transaction, void *context, struct error *err)
{
	struct invocation *run = context;
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "txn", transaction->name);
		json_text(out, "desk", transaction->desk);
		json_id(out, "base", &transaction->base);
		json_number(out, "writes", transaction->writes);
		write_local_time(out, "started", transaction->started);
		write_local_time(out, "touched", transaction->touched);
		write_local_time(out, "expires", transaction_expiry(transaction));
		json_end(out);
		return output_check(out, err);
	}
	output_styled(out, STYLE_NAME, "%s", transaction->name);
	output_line(out, "  on %s, %" PRIu64 " write%s, idle since %s, expires %s",
		    transaction->desk, transaction->writes, plural(transaction->writes),
		    date_local(transaction->touched).text,
		    date_local(transaction_expiry(transaction)).text);
	return output_check(out, err);
}

static int run_list(struct invocation *run)
{
	const struct remote *peer;

	TRY(invocation_peer(&peer, run));
	if (peer)
		return peer_walk_transactions(peer, list_transaction, run, run->err);
	TRY(invocation_prepare(run, NEED_REPOSITORY));
	return transaction_walk(&run->repo->state, list_transaction, run, run->err);
}

static int run_start(struct invocation *run)
{
	struct write_request request = { WRITE_START, arg_or(run, 0, "@") };
	const char *age = option_value(run, "expire");

	if (age && (!date_parse_age(&request.lifetime, span_of(age)) || !request.lifetime))
		return usage_error(run, "'%s' is not an age such as 30d, 2w, 12h or 15min", age);
	return direct_run(run, &request);
}

static int run_commit(struct invocation *run)
{
	struct write_request request = { WRITE_COMMIT, arg(run, 0) };

	TRY(merge_read_strategy(&request.strategy, run));
	return direct_run(run, &request);
}

static int run_abort(struct invocation *run)
{
	return direct_run(run, &(struct write_request){ WRITE_ABORT, arg(run, 0) });
}

static const struct option_spec start_options[] = {
	{ "expire", 0, "AGE", "let it be idle this long (default: 7d)" },
	REQUEST_OPTION,
	{ 0 },
};

static const struct command txn_start = {
	.name = "txn start",
	.summary = "open a transaction, and print its name",
	.usage = "[--expire AGE] [DESK]",
	.options = start_options,
	.most_arguments = 1,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_start,
};

static const struct option_spec commit_options[] = {
	WRITE_OPTIONS,
	{ "strategy", 's', "S", "merge by mate, meet, meet-this or meet-that" },
	{ 0 },
};

static const struct command txn_commit = {
	.name = "txn commit",
	.summary = "land a transaction as one revision",
	.usage = "[-m MSG] [--if REV] [--strategy S] T",
	.options = commit_options,
	.least_arguments = 1,
	.most_arguments = 1,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_commit,
};

static const struct command txn_abort = {
	.name = "txn abort",
	.summary = "drop a transaction",
	.usage = "T",
	.options = (const struct option_spec[]){ REQUEST_OPTION, { 0 } },
	.least_arguments = 1,
	.most_arguments = 1,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_abort,
};

const struct command command_txn = {
	.name = "txn",
	.summary = "list, start and land commits that many jobs write to",
	.usage = "",
	.group = GROUP_SCRIPTS,
	.subcommands = (const struct command *const[]){ &txn_start, &txn_commit, &txn_abort, NULL },
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_BATCH,
	.run = run_list,
};
