#include <inttypes.h>

#include "cmd/table.h"
#include "core/base/date.h"

static const char *const kind_names[OPERATION_KIND_LIMIT] = {
	[OPERATION_USER] = "user",
	[OPERATION_PASSIVE] = "passive",
	[OPERATION_UNDO] = "undo",
	[OPERATION_REDO] = "redo",
};

struct operation_listing {
	struct invocation *run;
	uint64_t left;
};

static void print_json(struct output *out, const struct operation_record *record)
{
	json_begin(out, NULL);
	json_number(out, "op", record->number);
	json_time(out, "time", record->time, 0);
	json_span(out, "command", record->command);
	json_text(out, "kind", kind_names[record->kind]);
	json_ordinal(out, "reversed", record->reversed);
	json_end(out);
}

static void print_text(struct output *out, const struct operation_record *record)
{
	output_styled(out, STYLE_NAME, "op:%-4" PRIu64, record->number);
	output_text(out, " %s  %.*s", date_local(record->time).text, SPAN_FORMAT(record->command));
	if (record->kind == OPERATION_UNDO)
		output_styled(out, STYLE_FAINT, "  (back to before op:%" PRIu64 ")",
			      record->reversed);
	if (record->kind == OPERATION_REDO)
		output_styled(out, STYLE_FAINT, "  (took back op:%" PRIu64 ")", record->reversed);
	output_newline(out);
}

static int list_operation(const struct operation_record *record, void *context, struct error *err)
{
	struct operation_listing *listing = context;

	if (listing->left-- == 0)
		return ERR_STOP;
	if (listing->run->json)
		print_json(listing->run->out, record);
	else
		print_text(listing->run->out, record);
	return output_check(listing->run->out, err);
}

static int run_ops(struct invocation *run)
{
	struct operation_listing listing = { run, UINT64_MAX };

	TRY(option_number(&listing.left, run, "max-count"));
	return operation_walk(run->repo, list_operation, &listing, run->err);
}

static const struct option_spec ops_options[] = {
	{ "max-count", 'n', "N", "list at most N", OPTION_BARE_NUMBER },
	{ 0 },
};

const struct command command_ops = {
	.name = "ops",
	.summary = "list what was done, newest first",
	.usage = "[-n N]",
	.group = GROUP_BACK,
	.options = ops_options,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_PAGED,
	.run = run_ops,
};
