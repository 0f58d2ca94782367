#include "cmd/merge.h"
#include "cmd/report.h"
#include "cmd/table.h"
#include "core/history/revision.h"

static int report_revert(struct invocation *run, const char *label,
			 const struct work_merge_result *result)
{
	SCOPED(changed_files, files);

	if (run->json || result->ending == MERGE_CONFLICTED) {
		if (run->json)
			json_begin(run->out, NULL);
		TRY(merge_report(run, label, result));
		if (run->json)
			json_end(run->out);
		return STATUS_OK;
	}
	TRY(changed_files_list(&files, &result->changes, NULL, NULL, run->err));
	output_text(run->out, "Reverted %s as ", arg(run, 0));
	report_revision(run->out, run->session->position.desk, result->revision.number,
			&result->revision.commit);
	output_line(run->out, ". " UNDO_ADVICE);
	changed_files_print_abridged(run->out, &files);
	return STATUS_OK;
}

static int run_revert(struct invocation *run)
{
	struct work_merge_request request = { 0 };
	SCOPED(work_merge_result, result);
	SCOPED(buffer, message);
	struct revision reverted;
	uint64_t mainline = 1;

	TRY(option_number(&mainline, run, "mainline"));
	TRY(invocation_message(&message, run));
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(invocation_author(&request.author, run));
	TRY(revision_resolve_commit(&reverted, run->repo, arg(run, 0), run->err));
	request.theirs = reverted.commit;
	request.theirs_label = arena_printf(&run->arena, "%s's opposite", arg(run, 0));
	TRY(ALLOCATED(request.theirs_label, run->err));
	request.message = buffer_span(&message);
	TRY(work_revert(&result, run->session, &request, mainline, run->err));
	return report_revert(run, request.theirs_label, &result);
}

static const struct option_spec revert_options[] = {
	MESSAGE_OPTIONS,
	{ "mainline", 0, "N", "for a merge, go back to this parent (default: 1)" },
	{ "no-edit", 0, NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_revert = {
	.name = "revert",
	.summary = "take a commit back with a new one",
	.usage = "[-m MSG] [--mainline N] REV",
	.group = GROUP_BACK,
	.options = revert_options,
	.least_arguments = 1,
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_revert,
};
