#include "cmd/choosing.h"
#include "cmd/message.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/committing.h"

static struct span suggested_message(const struct commit_plan *plan)
{
	return plan->amends ? plan->amended.message : buffer_span(&plan->merge.message);
}

static int ask_for_message(struct buffer *message, struct invocation *run,
			   const struct commit_plan *plan, const struct changed_files *files)
{
	SCOPED(output, notes);

	notes.held = true;
	output_text(&notes, "On %s: ", run->session->position.desk);
	changed_files_print_counts(&notes, files);
	output_newline(&notes);
	changed_files_print_abridged(&notes, files);
	TRY(output_check(&notes, run->err));
	TRY(buffer_set(message, suggested_message(plan), run->err));
	return message_edit(message, run, buffer_span(&notes.pending));
}

/* New files are named, so that one taken by accident is seen at once. */
static void print_new_files(struct output *out, struct changed_files *files)
{
	size_t kept = 0;

	ARRAY_EACH(file, files)
		if (file->change == FILE_ADDED)
			files->items[kept++] = *file;
	files->count = kept;
	changed_files_print_abridged(out, files);
}

static int commit_and_report(struct invocation *run, const struct commit_plan *plan,
			     struct changed_files *files, struct span message)
{
	const char *desk = run->session->position.desk;
	struct output *out = run->out;
	struct signature author;
	struct numbered revision;

	TRY(invocation_author(&author, run));
	TRY(work_commit(&revision, run->session, plan, &author, message, run->err));
	if (run->json) {
		json_begin(out, NULL);
		report_revision_json(out, desk, revision.number, &revision.commit);
		changed_files_json(out, files);
		json_end(out);
	} else {
		output_text(out, "%s %s", plan->amends ? "Amended" : "Committed",
			    id_is_zero(&plan->merge.theirs) ? "" : "the merge as ");
		report_revision(out, desk, revision.number, &revision.commit);
		output_text(out, ": ");
		changed_files_print_counts(out, files);
		output_line(out, ".");
		print_new_files(out, files);
	}
	return invocation_finish(run);
}

static int choose(struct commit_plan *plan, struct invocation *run)
{
	if (plan->merge.active)
		return error_set(run->err, ERR_REFUSED, "a merge cannot be committed in part");
	TRY(choose_hunks(&plan->changes, run));
	if (plan->changes.count || plan->amends)
		return STATUS_OK;
	return error_set(run->err, ERR_NO, "nothing to commit: no change was chosen");
}

static int run_commit(struct invocation *run)
{
	SCOPED(buffer, message);
	SCOPED(strings, paths);
	SCOPED(commit_plan, plan);
	SCOPED(changed_files, files);
	int status;

	/* Before the lock is taken, since the message may come down a slow pipe. */
	TRY(invocation_message(&message, run));
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(invocation_paths(&paths, run, 0));
	plan.amends = option_given(run, "amend");
	TRY(work_plan_commit(&plan, run->session, &paths, run->err));
	if (option_given(run, "patch"))
		TRY(choose(&plan, run));
	TRY(changed_files_list(&files, &plan.changes, NULL, NULL, run->err));
	if (message.size)
		return commit_and_report(run, &plan, &files, buffer_span(&message));
	if ((plan.merge.active || plan.amends) &&
	    (option_given(run, "no-edit") || !run->out->terminal))
		return commit_and_report(run, &plan, &files, suggested_message(&plan));
	TRY(ask_for_message(&message, run, &plan, &files));
	status = commit_and_report(run, &plan, &files, buffer_span(&message));
	if (status == STATUS_OK)
		message_forget(run);
	else
		message_report_kept(run);
	return status;
}

static const struct option_spec commit_options[] = {
	MESSAGE_OPTIONS,
	{ "patch", 'p', NULL, "ask which hunks to take" },
	{ "amend", 0, NULL, "replace the last commit, if it is a draft" },
	{ "no-edit", 0, NULL, "keep the message of the merge or the amended commit" },
	{ 0 },
};

const struct command command_commit = {
	.name = "commit",
	.summary = "save the changes as the desk's next revision",
	.usage = "[-m MSG | -F FILE] [--amend] [-p] [PATH...]",
	.group = GROUP_CHANGE,
	.options = commit_options,
	.most_arguments = ANY_NUMBER,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_commit,
};
