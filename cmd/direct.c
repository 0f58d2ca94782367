#include "cmd/direct.h"

#include <inttypes.h>

#include "cmd/ui/child.h"
#include "core/history/remotes.h"
#include "core/history/revision.h"
#include "proto/peer/writing.h"

static int write_here(struct write_result *result, struct invocation *run,
		      const struct write_request *request)
{
	const struct write_setting setting = { run->program->marks, .seals = true };

	TRY(invocation_prepare(run, NEED_LONG_OPERATION));
	TRY(write_apply(result, run->op, request, &setting, run->err));
	return invocation_finish(run);
}

int direct_write(struct write_result *result, struct invocation *run, struct write_request *request)
{
	const struct remote *peer;
	int status;

	TRY(invocation_peer(&peer, run));
	if (!peer)
		TRY(invocation_prepare(run, NEED_REPOSITORY));
	TRY(invocation_author(&request->author, run));
	if (environment_value("LOAM_DATE"))
		request->flags |= WRITE_DATED;
	status = peer ? peer_write(result, peer, request, run->err)
		      : write_here(result, run, request);
	invocation_end_operation(run);
	if (status == STATUS_OK)
		invocation_note_change(run);
	return status;
}

static void report_json(struct output *out, const struct write_result *result)
{
	const struct receipt *receipt = &result->receipt;

	json_begin(out, NULL);
	json_text(out, "desk", receipt->desk);
	json_ordinal(out, "rev", receipt->number);
	json_id(out, "id", &receipt->commit);
	json_text(out, "txn", *receipt->transaction ? receipt->transaction : NULL);
	json_bool(out, "repeated", result->ending == WRITE_REPEATED);
	json_end(out);
}

static void report_write(struct invocation *run, enum write_action action,
			 const struct write_result *result)
{
	const struct receipt *receipt = &result->receipt;

	if (result->ending == WRITE_REPEATED)
		report_notice(run->reporter, "that had landed already, and was not written again");
	if (result->ending == WRITE_EMPTY) {
		report_notice(run->reporter, "nothing was written to %s, which is now closed",
			      receipt->transaction);
		run->verdict = ERR_NO;
	}
	if (run->json)
		report_json(run->out, result);
	else if (receipt->number)
		output_line(run->out, "%s@%" PRIu64, receipt->desk, receipt->number);
	else if (action == WRITE_START)
		output_line(run->out, "%s", receipt->transaction);
}

int direct_run(struct invocation *run, struct write_request *request)
{
	struct write_result result;
	SCOPED(buffer, message);

	TRY(invocation_message(&message, run));
	request->message = buffer_span(&message);
	request->condition = option_value(run, "if");
	request->request_id = option_value(run, "request");
	TRY(direct_write(&result, run, request));
	report_write(run, request->action, &result);
	return STATUS_OK;
}

int direct_split(const char **target, const char **path, struct invocation *run, const char *name)
{
	const char *colon = revision_find_colon(name);

	*target = "";
	*path = "";
	if (!colon)
		return usage_error(run, "'%s' is not of the form DESK:PATH", name);
	/* An unset shell variable must not send a transaction's write to the desk. */
	if (colon == name) {
		error_record(run->err, ERR_USAGE, "'%s' names no desk", name);
		return error_hint(run->err, "'@:PATH' is on the current one");
	}
	*path = colon + 1;
	*target = arena_copy(&run->arena, (struct span){ name, (size_t)(colon - name) });
	return ALLOCATED(*target, run->err);
}

static int names_desk(bool *names, struct invocation *run, const char *typed)
{
	const char *colon = revision_find_colon(typed);
	struct stat status;
	const char *target;
	const char *path;
	struct desk desk;
	int found;

	*names = false;
	if (!colon || colon == typed || io_stat(&status, NULL, typed, run->err) == STATUS_OK)
		return STATUS_OK;
	TRY(direct_split(&target, &path, run, typed));
	found = desk_read_any(&desk, &run->repo->state, target, run->err);
	*names = found == STATUS_OK || strcmp(target, "@") == 0 || transaction_is_name(target);
	return status_allow(found, ERR_NOT_FOUND);
}

int direct_is_meant(bool *is_meant, struct invocation *run)
{
	static const char *const write_options[] = { "message", "file", "if", "request", "remote" };
	const char *last = arg(run, arg_count(run) - 1);

	*is_meant = true;
	for (size_t i = 0; i < COUNT_OF(write_options); i++)
		if (option_given(run, write_options[i]))
			return STATUS_OK;
	TRY(invocation_prepare(run, NEED_REPOSITORY));
	if (!run->repo->work_root)
		return STATUS_OK;
	*is_meant = false;
	if (arg_count_before_dashes(run) == arg_count(run))
		TRY(names_desk(is_meant, run, last));
	return *is_meant ? STATUS_OK : invocation_prepare(run, NEED_SESSION);
}

static int add_source(struct strings *sources, struct invocation *run,
		      const struct write_request *request, const char *name)
{
	const char *target;
	const char *path;

	if (request->action == WRITE_COPY)
		return ARRAY_PUSH(sources, name, run->err);
	TRY(direct_split(&target, &path, run, name));
	if (strcmp(target, request->target) == 0)
		return ARRAY_PUSH(sources, path, run->err);
	error_record(run->err, ERR_USAGE, "'%s' is not on %s, and one commit is on one desk", name,
		     request->target);
	return error_hint(run->err,
			  "'loam cp' copies between desks, and 'loam rm' removes from one");
}

int direct_run_on_paths(struct invocation *run, enum write_action action)
{
	struct write_request request = { action,
					 .flags = option_given(run, "force") ? WRITE_FORCE : 0 };
	size_t last = arg_count(run) - 1;
	SCOPED(strings, sources);

	TRY(direct_split(&request.target, &request.path, run, arg(run, last)));
	for (size_t i = 0; i < last + (action == WRITE_REMOVE); i++)
		TRY(add_source(&sources, run, &request, arg(run, i)));
	request.sources = sources;
	return direct_run(run, &request);
}
