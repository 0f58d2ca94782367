#include "cmd/convert.h"

#include <unistd.h>

#include "cmd/rules.h"
#include "cmd/table.h"
#include "marks/convert/convert.h"

#define STANDARD_INPUT "standard input"

int print_converted(struct invocation *run, const struct conversion *conversion)
{
	const struct mark_set *marks = conversion->marks;
	const struct mark *from = mark_choose(marks, conversion->path, conversion->file);
	const struct mark *to;
	SCOPED(converted, result);
	int status;

	TRY(mark_named(&to, run, marks, conversion->to));
	if (option_given(run, "from"))
		TRY(mark_named(&from, run, marks, option_value(run, "from")));
	status = mark_convert(&result, marks, from, to, conversion->file, run->err);
	if (status == ERR_MALFORMED && !*run->err->hint)
		error_record_hint(run->err,
				  "it was read as %s; mend it, or choose another mark with --from",
				  mark_name(from));
	if (status != STATUS_OK)
		return error_context(run->err, "%s", conversion->name);
	ARRAY_EACH(loss, &result.losses)
		report_notice(run->reporter, "%s: %s", conversion->name, *loss);
	if (result.losses.count && option_given(run, "strict")) {
		error_record(run->err, ERR_REFUSED, "%s: converting it to %s would lose data",
			     conversion->name, mark_name(to));
		return error_hint(run->err, "leave out --strict to accept that");
	}
	output_content(run->out, buffer_span(&result.content));
	return output_check(run->out, run->err);
}

static int run_convert(struct invocation *run)
{
	const char *typed = arg_or(run, 0, "-");
	bool is_piped = strcmp(typed, "-") == 0;
	char input_name[] = STANDARD_INPUT;
	SCOPED(file_marks, marks);
	SCOPED(buffer, file);

	if (!option_given(run, "to"))
		return usage_error(run, "--to must name the mark to convert to");
	if (is_piped && !option_given(run, "from"))
		return usage_error(run, "--from must name the mark of " STANDARD_INPUT);
	TRY(file_marks_find(&marks, run, typed));
	TRY(is_piped ? io_read_rest(&file, &(struct file){ input_name, STDIN_FILENO }, run->err)
		     : io_read_file(&file, NULL, typed, run->err));
	return print_converted(
		run, &(struct conversion){ &marks.ruled.set, is_piped ? input_name : typed,
					   buffer_text(&marks.path), option_value(run, "to"),
					   buffer_span(&file) });
}

const struct command command_convert = {
	.name = "convert",
	.summary = "print a file in another format",
	.usage = "--to MARK [--from MARK] [--strict] [FILE]",
	.group = GROUP_TOOLS,
	.options =
		(const struct option_spec[]){
			{ "to", 0, "MARK", "convert to this mark" },
			CONVERSION_OPTIONS,
			{ 0 },
		},
	.most_arguments = 1,
	.run = run_convert,
};
