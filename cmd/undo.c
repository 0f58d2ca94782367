/* undo and redo. */
#include "core/work/undo.h"

#include <inttypes.h>

#include "cmd/report.h"
#include "cmd/table.h"
#include "cmd/track.h"

static int report_operation(struct invocation *run, const struct operation_record *record,
			    const char *lead, const char *advice)
{
	struct output *out = run->out;
	SCOPED(changed_files, files);

	TRY(changed_files_list(&files, run->session ? &run->session->wanted : NULL, NULL, NULL,
			       run->err));
	if (run->json) {
		json_begin(out, NULL);
		json_number(out, "op", record->number);
		json_span(out, "command", record->command);
		changed_files_json(out, &files);
		json_end(out);
		return STATUS_OK;
	}
	output_text(out, "%s ", lead);
	output_styled(out, STYLE_NAME, "op:%" PRIu64, record->number);
	output_line(out, " (%.*s).%s", SPAN_FORMAT(record->command), advice);
	changed_files_print_abridged(out, &files);
	return STATUS_OK;
}

static int go_back_to(struct invocation *run, const char *name)
{
	struct span digits = span_of(name);
	SCOPED(operation_record, record);
	uint64_t number;

	if (span_starts_with(digits, SPAN_LITERAL("op:")))
		digits = span_from(digits, strlen("op:"));
	if (!span_to_number(&number, digits))
		return usage_error(
			run, "'%s' is not an operation's number, as 'loam ops' lists them", name);
	TRY(invocation_prepare(run, NEED_SESSION_TO_UNDO));
	TRY(operation_find(&record, run->repo, number, run->err));
	TRY(undo_to(number, run->op, run->session, run->err));
	return report_operation(run, &record, "Undid everything after",
				" 'loam redo' goes forward again.");
}

static int run_undo(struct invocation *run)
{
	const char *to = option_value(run, "to");
	SCOPED(operation_record, reversed);

	if (to && arg_count(run))
		return usage_error(run, "--to takes back whole operations, so it needs no path");
	if (to)
		return go_back_to(run, to);
	if (arg_count(run))
		return track_step(run, arg(run, 0), -1);
	TRY(invocation_prepare(run, NEED_SESSION_TO_UNDO));
	TRY(undo_last(&reversed, run->op, run->session, run->err));
	return report_operation(run, &reversed, "Undid", " 'loam redo' does it again.");
}

static int run_redo(struct invocation *run)
{
	SCOPED(operation_record, restored);

	if (arg_count(run))
		return track_step(run, arg(run, 0), 1);
	TRY(invocation_prepare(run, NEED_SESSION_TO_UNDO));
	TRY(redo_last(&restored, run->op, run->session, run->err));
	return report_operation(run, &restored, "Redid", "");
}

static const struct option_spec undo_options[] = {
	{ "to", 0, "OP", "take back everything after this operation" },
	{ 0 },
};

const struct command command_undo = {
	.name = "undo",
	.summary = "take back the last command, or step a file back",
	.usage = "[--to OP | PATH]",
	.group = GROUP_BACK,
	.options = undo_options,
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_undo,
};

const struct command command_redo = {
	.name = "redo",
	.summary = "do again what undo took back",
	.usage = "[PATH]",
	.group = GROUP_BACK,
	.most_arguments = 1,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON,
	.run = run_redo,
};
