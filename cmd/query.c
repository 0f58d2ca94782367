#include "core/query/query.h"

#include "cmd/rules.h"
#include "cmd/table.h"
#include "core/history/revision.h"

/* The losses that may make an answer other than the file's author meant. */
#define DOUBTS \
	(LOSS_TAG | LOSS_NONFINITE | LOSS_REPEATED_KEY | LOSS_ENTITY | LOSS_ENCODING | LOSS_ORDER)

struct inquiry {
	struct query query;
	struct ruled_marks marks;
	struct output *out;
	struct buffer line;
	uint64_t answers;
	unsigned losses;
};

static void inquiry_release(struct inquiry *inquiry)
{
	conditions_release(&inquiry->query.conditions);
	buffer_release(&inquiry->line);
	ruled_marks_release(&inquiry->marks);
}

static int print_answer(const struct value *value, void *context, struct error *err)
{
	struct inquiry *inquiry = context;
	bool is_element = query_gives_elements(&inquiry->query);

	buffer_clear(&inquiry->line);
	if (is_element)
		buffer_append_byte(&inquiry->line, inquiry->answers ? ',' : '[');
	inquiry->answers++;
	inquiry->losses |= value_append_json(&inquiry->line, value);
	TRY(buffer_check(&inquiry->line, err));
	output_bytes(inquiry->out, buffer_span(&inquiry->line));
	if (!is_element)
		output_newline(inquiry->out);
	return output_check(inquiry->out, err);
}

static int read_question(struct query *query, struct invocation *run)
{
	query->pointer = span_of(arg(run, 1));
	if (!pointer_is_valid(query->pointer)) {
		error_record(run->err, ERR_USAGE, "'%s' is not a JSON Pointer", arg(run, 1));
		return error_hint(
			run->err,
			"write it like /servers/0/name, with ~1 for a slash in a key and ~0 for a tilde");
	}
	ARRAY_EACH(option, &run->arguments.options) {
		struct condition condition = { .wanted = span_of(option->value) };

		if (strcmp(option->spec->name, "where") != 0)
			continue;
		condition.field = span_cut(&condition.wanted, '=');
		if (!condition.field.size || !strchr(option->value, '='))
			return usage_error(run, "--where takes FIELD=VALUE, not '%s'",
					   option->value);
		TRY(ARRAY_PUSH(&query->conditions, condition, run->err));
	}
	return STATUS_OK;
}

static int find_file(struct location *location, struct invocation *run, const char *name)
{
	int status = location_resolve(location, run->repo, name, run->err);

	if (!revision_find_colon(name) && !location->has_path && status != ERR_DAMAGED)
		return usage_error(run, "'%s' is not of the form REV:PATH", name);
	TRY(status);
	if (!entry_is_regular(&location->data))
		return error_set(run->err, ERR_REFUSED, "'%s' is not a regular file", name);
	return STATUS_OK;
}

static int apply_rules(struct query *query, struct ruled_marks *marks, struct invocation *run,
		       const struct location *location)
{
	const char *path = buffer_text(&location->path);

	TRY(rules_for_showing(marks, run, &location->revision.tree));
	query->mark = mark_claim(&marks->set, path).mark;
	if (option_given(run, "mark"))
		TRY(mark_named(&query->mark, run, &marks->set, option_value(run, "mark")));
	if (!query->mark || !query->mark->read) {
		error_record(run->err, ERR_REFUSED, "'%s' has no structured mark", arg(run, 0));
		return error_hint(run->err,
				  "name one, as in --mark json, or give it a rule in " RULES_NAME);
	}
	ARRAY_EACH(condition, &query->conditions)
		condition->is_indexed = mark_is_indexed(&marks->set, path, condition->field);
	return STATUS_OK;
}

static int explain_failure(struct invocation *run, const struct query *query, int status)
{
	if (status == ERR_MALFORMED && !*run->err->hint)
		error_record_hint(run->err,
				  "it was read as %s; mend it, or choose another mark with --mark",
				  mark_name(query->mark));
	if (status == ERR_MALFORMED || status == ERR_DAMAGED || status == ERR_ABSENT)
		return error_context(run->err, "%s", arg(run, 0));
	return status;
}

static int run_query(struct invocation *run)
{
	SCOPED(location, location);
	SCOPED(inquiry, inquiry);
	struct query *query = &inquiry.query;

	inquiry.out = run->out;
	*query = (struct query){ .answer = print_answer, .context = &inquiry };
	TRY(read_question(query, run));
	TRY(find_file(&location, run, arg(run, 0)));
	TRY(apply_rules(query, &inquiry.marks, run, &location));
	query->file = location.data;
	TRY(explain_failure(run, query, query_run(&inquiry.losses, query, run->repo, run->err)));
	if (query_gives_elements(query))
		output_line(run->out, "%s]", inquiry.answers ? "" : "[");
	else if (!inquiry.answers)
		run->verdict = ERR_NO;
	for (unsigned loss = 1; loss < LOSS_LIMIT; loss <<= 1)
		if (inquiry.losses & loss & DOUBTS)
			report_notice(run->reporter, "%s: %s", arg(run, 0), loss_describe(loss));
	return STATUS_OK;
}

const struct command command_query = {
	.name = "query",
	.summary = "print a value or matching records from a file, as JSON",
	.usage = "[--mark MARK] REV:PATH [POINTER] [--where FIELD=VALUE]...",
	.group = GROUP_SCRIPTS,
	.options =
		(const struct option_spec[]){
			{ "where", 'w', "FIELD=VALUE",
			  "print the records that have this; repeatable" },
			{ "mark", 0, "MARK", "use this mark, whatever the file's name" },
			{ 0 },
		},
	.least_arguments = 1,
	.most_arguments = 2,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_REMOTE | COMMAND_ONE_NAME | COMMAND_BATCH,
	.run = run_query,
};
