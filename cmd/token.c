#include "cmd/table.h"
#include "cmd/ui/json.h"
#include "core/history/tokens.h"

static void print_json(struct output *out, const char *name, const char *token)
{
	json_begin(out, NULL);
	json_text(out, "name", name);
	if (token)
		json_text(out, "token", token);
	json_end(out);
}

static int list_token(const char *name, const struct entry *entry UNUSED, void *context,
		      struct error *err)
{
	struct invocation *run = context;

	if (run->json)
		print_json(run->out, name, NULL);
	else
		output_line(run->out, "%s", name);
	return output_check(run->out, err);
}

static int run_list(struct invocation *run)
{
	if (arg_count(run))
		return usage_error(run, "'token' is followed by new or rm");
	return state_walk(&run->repo->state, TOKEN_AREA, list_token, run, run->err);
}

static int run_new(struct invocation *run)
{
	SCOPED(buffer, secret);

	run->op->kind = OPERATION_PASSIVE;
	TRY(token_create(&secret, &run->repo->state, arg(run, 0), run->err));
	if (run->json)
		print_json(run->out, arg(run, 0), secret.data);
	else
		output_line(run->out, "%s", secret.data);
	if (run->out->terminal)
		report_notice(
			run->reporter,
			"this is shown only once; 'loam perm allow read %s DESK' lets it read",
			arg(run, 0));
	return STATUS_OK;
}

static int run_rm(struct invocation *run)
{
	run->op->kind = OPERATION_PASSIVE;
	if (run->json)
		print_json(run->out, arg(run, 0), NULL);
	else
		output_line(run->out, "Revoked the token %s, and removed its rules.", arg(run, 0));
	return token_remove(&run->repo->state, arg(run, 0), run->err);
}

#define TOKEN_COMMAND(full_name, function)                                             \
	.name = (full_name), .run = (function), .usage = "NAME", .least_arguments = 1, \
	.most_arguments = 1, .group = GROUP_SHARE, .needs = NEED_OPERATION, .flags = COMMAND_JSON

static const struct command token_new = {
	TOKEN_COMMAND("token new", run_new),
	.summary = "make a token, and print it once",
};

static const struct command token_rm = {
	TOKEN_COMMAND("token rm", run_rm),
	.summary = "revoke a token",
};

const struct command command_token = {
	.name = "token",
	.summary = "list, make or revoke the tokens that admit clients",
	.group = GROUP_SHARE,
	.subcommands = (const struct command *const[]){ &token_new, &token_rm, NULL },
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_list,
};
