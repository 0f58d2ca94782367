#include <unistd.h>

#include "cmd/rules.h"
#include "cmd/table.h"
#include "core/base/io.h"

enum {
	MARKER_SIZE_LIMIT = 1000
};

/* What `git merge` calls the commit that it merges, if it merges one. */
static const char *name_from_git(void)
{
	const char *name = NULL;

	for (char **variable = environ; *variable; variable++) {
		if (!span_starts_with(span_of(*variable), SPAN_LITERAL("GITHEAD_")))
			continue;
		if (name || !strchr(*variable, '='))
			return NULL;
		name = strchr(*variable, '=') + 1;
	}
	return name;
}

/* As in git, the labels are for ours, the base and theirs. No marker shows the base's. */
static int read_labels(struct merge_request *request, struct invocation *run)
{
	const char *labels[] = { arg(run, 0), arg(run, 1), arg(run, 2) };
	size_t count = 0;

	ARRAY_EACH(option, &run->arguments.options) {
		if (strcmp(option->spec->name, "label") != 0)
			continue;
		if (count == COUNT_OF(labels))
			return usage_error(run, "-L may be given three times at most");
		labels[count++] = option->value;
	}
	request->ours_label = labels[0];
	request->theirs_label = labels[2];
	/* Before 2.44, git leaves a merge driver's placeholders for labels as they are. */
	if (strcmp(labels[0], "%X") == 0 && strcmp(labels[2], "%Y") == 0) {
		request->ours_label = "HEAD";
		request->theirs_label = name_from_git();
	}
	return STATUS_OK;
}

static int merge_files(struct merge_outcome *outcome, struct invocation *run)
{
	struct merge_request request = { 0 };
	uint64_t marker_size = USUAL_MARKER_SIZE;
	SCOPED(file_marks, marks);
	SCOPED(buffer, ours);
	SCOPED(buffer, base);
	SCOPED(buffer, theirs);

	TRY(read_labels(&request, run));
	TRY(option_number(&marker_size, run, "marker-size"));
	if (!marker_size || marker_size > MARKER_SIZE_LIMIT)
		return usage_error(run, "--marker-size must be from 1 to %d", MARKER_SIZE_LIMIT);
	TRY(file_marks_choose(&marks, run));
	TRY(io_read_file(&ours, NULL, arg(run, 0), run->err));
	TRY(io_read_file(&base, NULL, arg(run, 1), run->err));
	TRY(io_read_file(&theirs, NULL, arg(run, 2), run->err));
	request.path = buffer_text(&marks.path);
	request.marker_size = marker_size;
	request.ours = buffer_span(&ours);
	request.base = buffer_span(&base);
	request.theirs = buffer_span(&theirs);
	return mark_merge(outcome, &marks.ruled.set, &request, run->err);
}

/* A symlink stays one, and its target gets the content. */
static int replace_ours(struct invocation *run, struct span content)
{
	SCOPED(buffer, path);

	TRY(io_real_path(&path, arg(run, 0), run->err));
	return io_replace_file(NULL, buffer_text(&path), content, IO_DURABLE, run->err);
}

static void write_json(struct invocation *run, const struct merge_outcome *outcome)
{
	json_begin(run->out, NULL);
	json_text(run->out, "result", outcome->places.count ? "conflicted" : "merged");
	json_texts(run->out, "places", outcome->places.items, outcome->places.count);
	if (option_given(run, "stdout"))
		json_span(run->out, "content", buffer_span(&outcome->content));
	json_end(run->out);
}

/* Both versions are at hand already. A file that has the name is left as it is. */
static int leave_overlap(struct invocation *run, struct span overlap)
{
	const char *path = arena_printf(&run->arena, "%s~overlap.png", arg(run, 0));
	SCOPED(file, file);

	TRY(ALLOCATED(path, run->err));
	if (io_open(&file, NULL, path, IO_CREATE, run->err) != STATUS_OK) {
		report_notice(run->reporter, "%s", run->err->message);
		return STATUS_OK;
	}
	TRY(io_write(&file, overlap, run->err));
	report_notice(run->reporter, "%s shows what each side changed", path);
	return io_close(&file, run->err);
}

static int run_merge_file(struct invocation *run)
{
	SCOPED(merge_outcome, outcome);

	TRY(merge_files(&outcome, run));
	if (!option_given(run, "stdout")) {
		TRY(replace_ours(run, buffer_span(&outcome.content)));
		invocation_note_change(run);
	}
	if (run->json)
		write_json(run, &outcome);
	else if (option_given(run, "stdout"))
		output_content(run->out, buffer_span(&outcome.content));
	report_outcome(run, &outcome, option_value(run, "path"));
	if (outcome.overlap.size && !option_given(run, "stdout") && !option_given(run, "path"))
		TRY(leave_overlap(run, buffer_span(&outcome.overlap)));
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
			MARK_OPTIONS,
			{ "label", 'L', "LABEL",
			  "name OURS in markers; repeat for BASE and THEIRS" },
			{ "marker-size", 0, "N", "make markers N characters long (7)" },
			{ 0 },
		},
	.least_arguments = 3,
	.most_arguments = 3,
	.flags = COMMAND_JSON,
	.run = run_merge_file,
};
