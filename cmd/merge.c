#include "cmd/merge.h"

#include "cmd/report.h"
#include "cmd/table.h"
#include "core/history/remotes.h"
#include "core/history/revision.h"
#include "core/work/pulling.h"

static const char *const ending_names[] = {
	[MERGE_UP_TO_DATE] = "up-to-date",
	[MERGE_FAST_FORWARD] = "fast-forward",
	[MERGE_COMMITTED] = "merged",
	[MERGE_CONFLICTED] = "conflicted",
};

static void print_json(struct invocation *run, const struct work_merge_result *result,
		       const struct changed_files *files)
{
	json_text(run->out, "result", ending_names[result->ending]);
	report_revision_json(run->out, run->session->position.desk, result->revision.number,
			     &result->revision.commit);
	changed_files_json(run->out, files);
}

static void print_conflicts(struct invocation *run, const char *theirs, size_t count,
			    const struct changed_files *files)
{
	struct output *out = run->out;

	output_line(out, "The merge of %s stopped at %zu conflict%s.", theirs, count,
		    plural(count));
	changed_files_print_abridged(out, files);
	output_line(
		out,
		"Edit each and run 'loam resolve PATH', or pick a side with --ours or --theirs.");
	output_line(out, "Then 'loam commit' ends the merge. 'loam merge --abort' gives it up.");
}

static void print_merged(struct invocation *run, const char *theirs,
			 const struct work_merge_result *result, const struct changed_files *files)
{
	struct output *out = run->out;

	if (result->ending == MERGE_UP_TO_DATE) {
		output_line(out, "Nothing to merge: %s already has all of %s.",
			    run->session->position.desk, theirs);
		return;
	}
	output_text(out, "%s %s as ",
		    result->ending == MERGE_FAST_FORWARD ? "Fast-forwarded to" : "Merged", theirs);
	report_revision(out, run->session->position.desk, result->revision.number,
			&result->revision.commit);
	output_line(out, ". " UNDO_ADVICE);
	changed_files_print_abridged(out, files);
}

int merge_report(struct invocation *run, const char *theirs, const struct work_merge_result *result)
{
	SCOPED(changed_files, files);

	TRY(changed_files_list(&files, &result->changes, NULL, &result->conflicts, run->err));
	if (result->ending == MERGE_CONFLICTED)
		run->verdict = ERR_NO;
	if (run->json)
		print_json(run, result, &files);
	else if (result->ending == MERGE_CONFLICTED)
		print_conflicts(run, theirs, result->conflicts.count, &files);
	else
		print_merged(run, theirs, result, &files);
	return STATUS_OK;
}

static int abort_merge(struct invocation *run)
{
	if (arg_count(run))
		return usage_error(run, "--abort takes no revision");
	TRY(work_merge_abort(run->session, run->err));
	return report_files(run, &run->session->wanted, "Gave up the merge. " UNDO_ADVICE);
}

/* Merging a remote's revision is a pull of it, so that the two desks keep the same numbers. */
static int merge_or_pull(struct work_merge_result *result, struct invocation *run,
			 const struct revision *theirs, const struct work_merge_request *request)
{
	const struct state *state = &run->repo->state;
	struct desk sender;

	if (!theirs->number || desk_read(&sender, state, theirs->desk, run->err) == STATUS_OK)
		return work_merge(result, run->session, request, run->err);
	TRY(desk_read_any(&sender, state, theirs->desk, run->err));
	TRY(desk_fork(&sender, state->store, &sender, theirs->number, run->err));
	return work_pull(result, run->session, &sender, *request, run->err);
}

static int run_merge(struct invocation *run)
{
	struct work_merge_request request = { .theirs_label = arg(run, 0) };
	SCOPED(work_merge_result, result);
	SCOPED(buffer, message);
	struct revision theirs;

	if (option_given(run, "abort"))
		return abort_merge(run);
	if (!arg_count(run))
		return usage_error(run, "'merge' needs a desk or revision to merge");
	TRY(invocation_message(&message, run));
	TRY(invocation_author(&request.author, run));
	TRY(revision_resolve_commit(&theirs, run->repo, arg(run, 0), run->err));
	request.theirs = theirs.commit;
	request.message = buffer_span(&message);
	TRY(merge_or_pull(&result, run, &theirs, &request));
	if (run->json)
		json_begin(run->out, NULL);
	TRY(merge_report(run, arg(run, 0), &result));
	if (run->json)
		json_end(run->out);
	return STATUS_OK;
}

static const struct option_spec merge_options[] = {
	MESSAGE_OPTIONS,
	{ "abort", 0, NULL, "give up a merge that stopped at conflicts" },
	{ "no-edit", 0, NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_merge = {
	.name = "merge",
	.summary = "bring another desk's work into this one",
	.usage = "[-m MSG] REV\n--abort",
	.group = GROUP_DESKS,
	.options = merge_options,
	.most_arguments = 1,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_merge,
};
