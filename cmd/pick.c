/* pick and revert. */
#include "cmd/merge.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/committing.h"
#include "core/work/picking.h"

static int report_pick(struct invocation *run, const char *name,
		       const struct work_merge_result *result)
{
	const char *verb = run->command->name;
	SCOPED(changed_files, files);
	struct output *out = run->out;

	if (run->json)
		return merge_report_whole(run, name, result);
	TRY(changed_files_list(&files, &result->changes, NULL, &result->conflicts, run->err));
	if (result->ending == MERGE_CONFLICTED) {
		output_line(out, "The %s of %s stopped at %zu conflict%s.", verb, name,
			    result->conflicts.count, plural(result->conflicts.count));
		merge_print_waiting(run, &files);
		return STATUS_OK;
	}
	output_text(out, "%s %s as ", run->command == &command_revert ? "Reverted" : "Picked",
		    name);
	report_revision(out, run->session->position.desk, result->revision.number,
			&result->revision.commit);
	output_line(out, ". " UNDO_ADVICE);
	changed_files_print_abridged(out, &files);
	return STATUS_OK;
}

static int require_waiting(struct invocation *run)
{
	SCOPED(pending_merge, merge);

	if (arg_count(run))
		return usage_error(run, "--continue and --abort take no revision");
	TRY(pending_merge_read(&merge, &run->repo->state, run->err));
	if (merge.began)
		return STATUS_OK;
	TRY(pending_merge_forbid(&run->repo->state, "do that", run->err));
	return error_set(run->err, ERR_REFUSED, "no pick or revert is waiting");
}

static int go_on(struct invocation *run, const struct work_merge_request *request)
{
	SCOPED(work_merge_result, result);
	SCOPED(commit_plan, plan);

	TRY(require_waiting(run));
	if (option_given(run, "abort")) {
		TRY(work_merge_abort(run->session, run->err));
		return report_files(run, &run->session->wanted, "Gave it up. " UNDO_ADVICE);
	}
	TRY(work_plan_commit(&plan, run->session, NULL, run->err));
	TRY(work_commit(&result.revision, run->session, &plan, &request->author,
			request->message.size ? request->message : buffer_span(&plan.merge.message),
			run->err));
	result.ending = MERGE_COMMITTED;
	TRY(patch_compose(&result.changes, &plan.changes, run->err));
	return report_pick(run, "it", &result);
}

static int run_pick(struct invocation *run)
{
	struct pick_request request = { .reverts = run->command == &command_revert, .mainline = 1 };
	SCOPED(work_merge_result, result);
	SCOPED(buffer, message);
	struct revision source;

	TRY(option_number(&request.mainline, run, "mainline"));
	TRY(invocation_message(&message, run));
	request.merge.message = buffer_span(&message);
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(invocation_author(&request.merge.author, run));
	if (option_given(run, "continue") || option_given(run, "abort"))
		return go_on(run, &request.merge);
	if (!arg_count(run))
		return usage_error(run, "'%s' needs a revision", run->command->name);
	TRY(revision_resolve_commit(&source, run->repo, arg(run, 0), run->err));
	request.merge.theirs = source.commit;
	request.merge.theirs_label =
		arena_printf(&run->arena, "%s%s", request.reverts ? "before " : "", arg(run, 0));
	TRY(ALLOCATED(request.merge.theirs_label, run->err));
	TRY(work_pick(&result, run->session, &request, run->err));
	return report_pick(run, arg(run, 0), &result);
}

static const struct option_spec pick_options[] = {
	MESSAGE_OPTIONS,
	{ "mainline", 0, "N", "for a merge, count from this parent" },
	{ "continue", 0, NULL, "commit it, once the conflicts are settled" },
	{ "abort", 0, NULL, "give it up" },
	{ "no-edit", 0, NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

#define PICK_COMMAND                                                                           \
	.usage = "[-m MSG] [--mainline N] REV\n--continue | --abort", .options = pick_options, \
	.most_arguments = 1, .needs = NEED_REPOSITORY, .flags = COMMAND_JSON, .run = run_pick

const struct command command_pick = {
	PICK_COMMAND,
	.name = "pick",
	.summary = "make a commit's change again, on this desk",
	.group = GROUP_DESKS,
};

const struct command command_revert = {
	PICK_COMMAND,
	.name = "revert",
	.summary = "take a commit back with a new one",
	.group = GROUP_BACK,
};
