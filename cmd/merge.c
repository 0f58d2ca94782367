#include "cmd/merge.h"

#include "cmd/table.h"
#include "core/history/remotes.h"
#include "core/work/pulling.h"

#define RESOLVE_ADVICE \
	"Edit each and run 'loam resolve PATH', or pick a side with --ours or --theirs."

static const char *const ending_names[] = {
	[MERGE_UP_TO_DATE] = "up-to-date", [MERGE_FAST_FORWARD] = "fast-forward",
	[MERGE_COMMITTED] = "merged",	   [MERGE_CONFLICTED] = "conflicted",
	[MERGE_STOPPED] = "stopped",
};

/* What is being reported. */
struct report {
	struct invocation *run;
	const char *desk;
	const char *theirs;
	const struct work_merge_result *result;
	bool is_dry_run;
};

void merge_print_waiting(struct invocation *run, const struct changed_files *files)
{
	const char *verb = run->command->name;

	run->verdict = ERR_NO;
	changed_files_print_abridged(run->out, files);
	output_line(run->out, RESOLVE_ADVICE);
	output_line(run->out, "Then run 'loam %s --continue'. 'loam %s --abort' gives it up.", verb,
		    verb);
}

static void print_conflicts(const struct report *report, const struct changed_files *files)
{
	size_t count = report->result->conflicts.count;
	struct output *out = report->run->out;

	output_line(out, "The merge of %s %s at %zu conflict%s%s.", report->theirs,
		    report->is_dry_run ? "would stop" : "stopped", count, plural(count),
		    report->result->ending == MERGE_STOPPED && !report->is_dry_run
			    ? ", and changed nothing"
			    : "");
	changed_files_print_abridged(out, files);
	if (report->result->ending == MERGE_STOPPED)
		return;
	output_line(out, RESOLVE_ADVICE);
	output_line(out, "Then 'loam commit' ends the merge. 'loam merge --abort' gives it up.");
}

static void print_merged(const struct report *report, const struct changed_files *files)
{
	const struct work_merge_result *result = report->result;
	bool is_forward = result->ending == MERGE_FAST_FORWARD;
	struct output *out = report->run->out;

	if (result->ending == MERGE_UP_TO_DATE) {
		output_line(out, "Nothing to merge: %s already has all of %s.", report->desk,
			    report->theirs);
		return;
	}
	if (report->is_dry_run) {
		output_line(out, "%s would %s %s.", report->desk,
			    is_forward ? "move forward to" : "merge", report->theirs);
	} else {
		output_text(out, "%s %s as ", is_forward ? "Fast-forwarded to" : "Merged",
			    report->theirs);
		report_revision(out, report->desk, result->revision.number,
				&result->revision.commit);
		output_line(out, ". " UNDO_ADVICE);
	}
	changed_files_print_abridged(out, files);
	if (result->conflicts.count)
		output_line(out,
			    "Each conflicted file has the version from before the two parted.");
}

static int print_report(const struct report *report)
{
	const struct work_merge_result *result = report->result;
	struct invocation *run = report->run;
	SCOPED(changed_files, files);

	TRY(changed_files_list(&files, &result->changes, NULL, &result->conflicts, run->err));
	if (result->ending == MERGE_CONFLICTED || result->ending == MERGE_STOPPED)
		run->verdict = ERR_NO;
	if (run->json) {
		json_text(run->out, "result", ending_names[result->ending]);
		report_revision_json(run->out, report->desk, result->revision.number,
				     &result->revision.commit);
		changed_files_json(run->out, &files);
	} else if (result->ending == MERGE_CONFLICTED || result->ending == MERGE_STOPPED) {
		print_conflicts(report, &files);
	} else {
		print_merged(report, &files);
	}
	return STATUS_OK;
}

static int print_whole_report(const struct report *report)
{
	if (report->run->json)
		json_begin(report->run->out, NULL);
	TRY(print_report(report));
	if (report->run->json)
		json_end(report->run->out);
	return STATUS_OK;
}

int merge_report(struct invocation *run, const char *theirs, const struct work_merge_result *result)
{
	return print_report(&(struct report){ run, run->session->position.desk, theirs, result });
}

int merge_report_whole(struct invocation *run, const char *theirs,
		       const struct work_merge_result *result)
{
	return print_whole_report(
		&(struct report){ run, run->session->position.desk, theirs, result });
}

static int abort_merge(struct invocation *run)
{
	if (arg_count(run))
		return usage_error(run, "--abort takes no revision");
	TRY(invocation_prepare(run, NEED_SESSION));
	TRY(work_merge_abort(run->session, run->err));
	return report_files(run, &run->session->wanted, "Gave up the merge. " UNDO_ADVICE);
}

int merge_read_strategy(enum strategy *strategy, struct invocation *run)
{
	const char *name = option_value(run, "strategy");
	SCOPED(buffer, names);

	for (*strategy = STRATEGY_DEFAULT; *strategy < STRATEGY_LIMIT; ++*strategy) {
		if (!name || strcmp(name, strategy_names[*strategy]) == 0)
			return STATUS_OK;
		buffer_printf(&names, "%s%s", names.size ? ", " : "", strategy_names[*strategy]);
	}
	error_record(run->err, ERR_USAGE, "there is no strategy '%s'", name);
	return error_hint(run->err, "the strategies are %s", buffer_text(&names));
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
	struct report report = { run, option_value(run, "into"), arg(run, 0), &result,
				 option_given(run, "dry-run") };
	bool needs_files = !report.desk && !report.is_dry_run && run->repo->work_root;
	SCOPED(buffer, message);
	struct position position;
	struct revision theirs;

	if (option_given(run, "abort"))
		return abort_merge(run);
	if (!arg_count(run))
		return usage_error(run, "'merge' needs a desk or revision to merge");
	TRY(merge_read_strategy(&request.strategy, run));
	TRY(invocation_message(&message, run));
	if (!report.is_dry_run)
		TRY(invocation_prepare(run, needs_files ? NEED_SESSION : NEED_OPERATION));
	TRY(invocation_author(&request.author, run));
	TRY(revision_resolve_commit(&theirs, run->repo, arg(run, 0), run->err));
	TRY(position_read(&position, &run->repo->state, run->err));
	report.desk = report.desk ? report.desk : position.desk;
	request.theirs = theirs.commit;
	request.message = buffer_span(&message);
	if (needs_files)
		TRY(merge_or_pull(&result, run, &theirs, &request));
	else
		TRY(merge_into_desk(&result, run->repo, report.desk, &request,
				    &(struct desk_merge_options){ run->program->marks, &theirs,
								  report.is_dry_run },
				    run->err));
	return print_whole_report(&report);
}

static const struct option_spec merge_options[] = {
	MESSAGE_OPTIONS,
	{ "strategy", 's', "S", "merge in that way: see 'man loam-merge'" },
	{ "into", 0, "DESK", "merge into that desk, and touch no file" },
	{ "dry-run", 0, NULL, "only say what would happen" },
	{ "abort", 0, NULL, "give up a merge that stopped at conflicts" },
	{ "no-edit", 0, NULL, "accepted, as in git", OPTION_HIDDEN },
	{ 0 },
};

const struct command command_merge = {
	.name = "merge",
	.summary = "bring another desk's work into this one",
	.usage = "[-m MSG] [--strategy S] [--into DESK] [--dry-run] REV\n--abort",
	.group = GROUP_DESKS,
	.options = merge_options,
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_BATCH,
	.run = run_merge,
};
