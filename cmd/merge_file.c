#include "cmd/table.h"
#include "core/base/io.h"
#include "core/merge/mark.h"

static int unknown_mark(struct invocation *run, const char *name)
{
	const struct mark_set *marks = run->program->marks;
	SCOPED(buffer, names);

	for (size_t i = 0; i < marks->count; i++)
		buffer_printf(&names, "%s%s", i ? ", " : "", mark_name(marks->marks[i]));
	TRY(buffer_check(&names, run->err));
	error_record(run->err, ERR_USAGE, "there is no mark '%s'", name);
	return error_hint(run->err, "the marks are %s", buffer_text(&names));
}

static int merge_files(struct merge_outcome *outcome, struct invocation *run)
{
	const char *mark = option_value(run, "mark");
	struct merge_request request = {
		.path = option_given(run, "path") ? option_value(run, "path") : arg(run, 0),
		.ours_label = arg(run, 0),
		.theirs_label = arg(run, 2),
		.mark = mark ? mark_find(run->program->marks, mark) : NULL,
	};
	SCOPED(buffer, ours);
	SCOPED(buffer, base);
	SCOPED(buffer, theirs);

	if (mark && !request.mark)
		return unknown_mark(run, mark);
	TRY(io_read_file(&ours, NULL, arg(run, 0), run->err));
	TRY(io_read_file(&base, NULL, arg(run, 1), run->err));
	TRY(io_read_file(&theirs, NULL, arg(run, 2), run->err));
	request.ours = buffer_span(&ours);
	request.base = buffer_span(&base);
	request.theirs = buffer_span(&theirs);
	return mark_merge(outcome, run->program->marks, &request, run->err);
}

/* A symlink stays one, and its target gets the content. */
static int replace_ours(struct invocation *run, struct span content)
{
	SCOPED(buffer, path);

	TRY(io_real_path(&path, arg(run, 0), run->err));
	return io_replace_file(NULL, buffer_text(&path), content, IO_DURABLE, run->err);
}

static int run_merge_file(struct invocation *run)
{
	SCOPED(merge_outcome, outcome);

	TRY(merge_files(&outcome, run));
	if (option_given(run, "stdout"))
		output_content(run->out, buffer_span(&outcome.content));
	else
		TRY(replace_ours(run, buffer_span(&outcome.content)));
	if (outcome.notice)
		report_notice(run->reporter, "%s", outcome.notice);
	ARRAY_EACH(place, &outcome.places)
		report_notice(run->reporter, "conflict at %s", *place);
	run->verdict = outcome.places.count ? ERR_NO : STATUS_OK;
	return STATUS_OK;
}

const struct command command_merge_file = {
	.name = "merge-file",
	.summary = "merge three versions of a file, with no repository",
	.usage = "[-p] [--mark MARK] [--path NAME] OURS BASE THEIRS",
	.group = GROUP_TOOLS,
	.options =
		(const struct option_spec[]){
			{ "stdout", 'p', NULL, "print the result, and leave OURS alone" },
			{ "mark", 0, "MARK", "merge by this mark, whatever the file's name" },
			{ "path", 0, "NAME", "choose the mark by this name, not that of OURS" },
			{ 0 },
		},
	.least_arguments = 3,
	.most_arguments = 3,
	.run = run_merge_file,
};
