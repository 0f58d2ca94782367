#include <inttypes.h>

#include "cmd/merge.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/work/rebasing.h"

static int print_stop(struct invocation *run, const struct rebase_result *result)
{
	SCOPED(changed_files, files);
	SCOPED(commit, commit);

	TRY(changed_files_list(&files, NULL, NULL, &result->merge.conflicts, run->err));
	TRY(commit_read(&commit, run->repo->store, &result->stopped_at, run->err));
	output_line(run->out, "The rebase stopped at %s (%.*s).",
		    id_short_hex(&result->stopped_at).text,
		    SPAN_FORMAT(message_subject(commit.message)));
	merge_print_waiting(run, &files);
	return STATUS_OK;
}

static int report_rebase(struct invocation *run, const struct rebase_result *result)
{
	const struct numbered *head = &result->merge.revision;
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		TRY(merge_report(run, "", &result->merge));
		json_number(out, "made", result->made);
		json_number(out, "dropped", result->dropped);
		json_end(out);
		return STATUS_OK;
	}
	if (result->merge.ending == MERGE_CONFLICTED)
		return print_stop(run, result);
	if (result->merge.ending == MERGE_UP_TO_DATE) {
		output_line(out, "Nothing to rebase: %s already has all of %s.",
			    run->session->position.desk, arg(run, 0));
		return STATUS_OK;
	}
	output_text(out, "Rebased %" PRIu64 " commit%s, up to ", result->made,
		    plural(result->made));
	report_revision(out, run->session->position.desk, head->number, &head->commit);
	output_line(out, ". " UNDO_ADVICE);
	if (result->dropped)
		output_line(out, "Left out %" PRIu64 " that would change nothing.",
			    result->dropped);
	return STATUS_OK;
}

static int run_rebase(struct invocation *run)
{
	bool goes_on = option_given(run, "continue") || option_given(run, "skip");
	SCOPED(rebase_result, result);
	struct signature committer;
	struct revision onto;

	if (arg_count(run) + goes_on + option_given(run, "abort") != 1)
		return usage_error(
			run, "'rebase' takes a revision, or one of --continue, --skip and --abort");
	if (option_given(run, "abort")) {
		TRY(work_rebase_abort(run->session, run->err));
		return report_desk(run, run->session->position.desk, "Gave up the rebase. Back on ",
				   ".");
	}
	TRY(invocation_author(&committer, run));
	if (goes_on) {
		TRY(work_rebase_continue(&result, run->session, option_given(run, "skip"),
					 &committer, run->err));
	} else {
		TRY(revision_resolve_commit(&onto, run->repo, arg(run, 0), run->err));
		TRY(work_rebase(&result, run->session, &onto, arg(run, 0), &committer, run->err));
	}
	return report_rebase(run, &result);
}

static const struct option_spec rebase_options[] = {
	{ "continue", 0, NULL, "go on, once the conflicts are settled" },
	{ "skip", 0, NULL, "leave out the commit that conflicts, and go on" },
	{ "abort", 0, NULL, "put the desk and the files back as they were" },
	{ 0 },
};

const struct command command_rebase = {
	.name = "rebase",
	.summary = "make this desk's commits again, on top of a revision",
	.usage = "REV\n--continue | --skip | --abort",
	.group = GROUP_DESKS,
	.options = rebase_options,
	.most_arguments = 1,
	.needs = NEED_SESSION,
	.flags = COMMAND_JSON,
	.run = run_rebase,
};
