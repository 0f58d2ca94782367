/* Lists the marks, explains a choice, and runs their operations on plain files. */
#include "cmd/own_marks.h"
#include "cmd/rules.h"
#include "cmd/table.h"
#include "cmd/view/changes.h"
#include "core/base/io.h"

enum {
	OPERAND_LIMIT = 3,
	NAME_COLUMN = 12,
	MIME_COLUMN = 26,
};

static size_t pattern_count(const struct mark *mark)
{
	size_t count = 0;

	while (mark->patterns && mark->patterns[count])
		count++;
	return count;
}

static int list_mark(struct invocation *run, const struct mark *mark)
{
	struct output *out = run->out;
	bool is_allowed = true;

	if (mark->definition)
		TRY(own_mark_is_allowed(&is_allowed, mark->definition, run->err));

	if (run->json) {
		json_begin(out, NULL);
		json_text(out, "name", mark->name);
		json_text(out, "mime", mark->mime_type);
		json_text(out, "form", mark->form);
		json_texts(out, "patterns", mark->patterns, pattern_count(mark));
		json_bool(out, "allowed", is_allowed);
		json_end(out);
		return STATUS_OK;
	}
	output_styled(out, STYLE_NAME, "%-*s ", NAME_COLUMN, mark->name);
	output_text(out, "%-*s", MIME_COLUMN, mark->mime_type);
	for (size_t i = 0; i < pattern_count(mark); i++)
		output_text(out, " %s", mark->patterns[i]);
	if (mark == run->program->marks->text)
		output_text(out, " (other text)");
	if (mark == run->program->marks->binary)
		output_text(out, " (other files)");
	if (mark->definition)
		output_text(out, " (" RULES_NAME ", %s)", is_allowed ? "allowed" : "not allowed");
	output_newline(out);
	return STATUS_OK;
}

static int run_list(struct invocation *run)
{
	SCOPED(file_marks, marks);
	const struct mark_set *set = &marks.ruled.set;

	if (file_marks_find(&marks, run, RULES_NAME) != STATUS_OK) {
		TRY(status_allow(error_status(run->err), ERR_MALFORMED));
		report_notice(run->reporter, "going on without rules: %s", run->err->message);
	}
	for (size_t i = 0; i < set->count; i++)
		if (mark_find(set, set->marks[i]->name) == set->marks[i])
			TRY(list_mark(run, set->marks[i]));
	return STATUS_OK;
}

static void show_program(struct output *out, const char *role, const char *command)
{
	if (command)
		output_line(out, "  %-6s %s", role, command);
}

static int set_allowed(struct invocation *run, bool is_allowed)
{
	const struct mark_definition *definition;
	SCOPED(file_marks, marks);
	const struct mark *mark;

	TRY(file_marks_find(&marks, run, RULES_NAME));
	TRY(mark_named(&mark, run, &marks.ruled.set, arg(run, 0)));
	definition = mark->definition;
	if (!definition)
		return error_set(run->err, ERR_REFUSED, "'%s' is built in, and runs no program",
				 mark->name);
	TRY(own_mark_set_allowed(definition, is_allowed, run->err));
	if (run->json)
		return list_mark(run, mark);
	output_line(run->out, "%s may %s run:", mark->name, is_allowed ? "now" : "no longer");
	show_program(run->out, "grab", definition->grab);
	show_program(run->out, "grow", definition->grow);
	show_program(run->out, "merge", definition->merge);
	return STATUS_OK;
}

static int run_allow(struct invocation *run)
{
	return set_allowed(run, true);
}

static int run_deny(struct invocation *run)
{
	return set_allowed(run, false);
}

static int run_form(struct invocation *run)
{
	SCOPED(file_marks, marks);
	const struct mark *mark;

	TRY(file_marks_find(&marks, run, RULES_NAME));
	TRY(mark_named(&mark, run, &marks.ruled.set, arg(run, 0)));
	if (run->json)
		return list_mark(run, mark);
	output_line(run->out, "%s", mark->form);
	return STATUS_OK;
}

/* A file that is not there counts as text. */
static int sniff(struct buffer *start, const char *path, struct error *err)
{
	char bytes[SNIFF_SIZE];
	struct stat status;
	size_t got;
	SCOPED(file, file);

	if (io_stat(&status, NULL, path, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	if (S_ISDIR(status.st_mode)) {
		error_record(err, ERR_REFUSED, "'%s' is a directory, and only files have marks",
			     path);
		return error_hint(err, "name the files in it");
	}
	if (!S_ISREG(status.st_mode))
		return STATUS_OK;
	TRY(io_open(&file, NULL, path, IO_READ, err));
	TRY(io_read(&got, &file, bytes, sizeof(bytes), err));
	return buffer_set(start, (struct span){ bytes, got }, err);
}

static void explain_as_json(struct output *out, const char *path, const struct mark *mark,
			    const struct mark_claim *claim)
{
	const char *reason = claim->mark ? "name" : "content";

	json_begin(out, NULL);
	json_text(out, "path", path);
	json_text(out, "mark", mark->name);
	json_text(out, "mime", mark->mime_type);
	json_text(out, "form", mark->form);
	json_text(out, "reason", claim->rule ? "rule" : reason);
	json_text(out, "match", claim->pattern);
	json_ordinal(out, "line", claim->rule ? claim->rule->line : 0);
	if (claim->keyed)
		json_texts(out, "key", claim->keyed->key.items, claim->keyed->key.count);
	else
		json_null(out, "key");
	json_end(out);
}

static void explain_in_words(struct output *out, const char *path, const struct mark *mark,
			     const struct mark_claim *claim, bool is_text)
{
	output_text(out, "%s: ", output_quote(out, path));
	output_styled(out, STYLE_NAME, "%s", mark->name);
	if (claim->rule)
		output_text(out, ", by the rule for %s (" RULES_NAME ", line %zu)", claim->pattern,
			    claim->rule->line);
	else if (claim->mark)
		output_text(out, ", as its name matches %s", claim->pattern);
	else
		output_text(out, ", as nothing claims its name%s",
			    is_text ? "" : " and it holds NUL bytes");
	if (claim->keyed) {
		output_text(out, "; key ");
		ARRAY_EACH(field, &claim->keyed->key)
			output_text(out, "%s%s", field == claim->keyed->key.items ? "" : ", ",
				    *field);
		if (claim->keyed != claim->rule)
			output_text(out, " (" RULES_NAME ", line %zu)", claim->keyed->line);
	}
	output_newline(out);
}

static int explain(struct invocation *run, const char *typed)
{
	SCOPED(file_marks, marks);
	SCOPED(buffer, start);
	struct mark_claim claim;
	const struct mark *mark;

	if (!*typed)
		return usage_error(run, "an empty string is not a path");
	TRY(file_marks_find(&marks, run, typed));
	TRY(sniff(&start, typed, run->err));
	claim = mark_claim(&marks.ruled.set, buffer_text(&marks.path));
	mark = mark_choose(&marks.ruled.set, buffer_text(&marks.path), buffer_span(&start));
	if (run->json)
		explain_as_json(run->out, typed, mark, &claim);
	else
		explain_in_words(run->out, typed, mark, &claim, mark == marks.ruled.set.text);
	return STATUS_OK;
}

static int run_of(struct invocation *run)
{
	for (size_t i = 0; i < arg_count(run); i++)
		TRY(explain(run, arg(run, i)));
	return STATUS_OK;
}

/* The files that an operation was given, and the mark of the first. */
struct operands {
	struct file_marks marks;
	const struct mark *mark;
	struct buffer files[OPERAND_LIMIT];
	struct span bytes[OPERAND_LIMIT];
	struct buffer result;
};

static void operands_release(struct operands *operands)
{
	file_marks_release(&operands->marks);
	for (size_t i = 0; i < OPERAND_LIMIT; i++)
		buffer_release(&operands->files[i]);
	buffer_release(&operands->result);
}

static int read_operands(struct operands *operands, struct invocation *run)
{
	bool input_is_taken = false;

	TRY(file_marks_choose(&operands->marks, run));
	for (size_t i = 0; i < MIN(arg_count(run), OPERAND_LIMIT); i++) {
		bool is_input = strcmp(arg(run, i), "-") == 0;
		const char *name = is_input ? "/dev/stdin" : arg(run, i);

		if (is_input && input_is_taken)
			return usage_error(run, "only one file can come from standard input");
		input_is_taken = input_is_taken || is_input;
		TRY(io_read_file(&operands->files[i], NULL, name, run->err));
		operands->bytes[i] = buffer_span(&operands->files[i]);
	}
	operands->mark = mark_choose(&operands->marks.ruled.set, buffer_text(&operands->marks.path),
				     operands->bytes[0]);
	return STATUS_OK;
}

static int print_result(struct invocation *run, const struct operands *operands, const char *key,
			const struct strings *places)
{
	if (!run->json) {
		output_content(run->out, buffer_span(&operands->result));
		return STATUS_OK;
	}
	json_begin(run->out, NULL);
	json_text(run->out, "mark", operands->mark->name);
	json_text(run->out, "form", operands->mark->form);
	if (run->verdict == ERR_NO)
		json_null(run->out, key);
	else
		json_span(run->out, key, buffer_span(&operands->result));
	if (places)
		json_texts(run->out, "places", places->items, places->count);
	json_end(run->out);
	return STATUS_OK;
}

static int run_diff(struct invocation *run)
{
	SCOPED(operands, operands);

	TRY(read_operands(&operands, run));
	if (option_given(run, "show"))
		return show_plain_change(run, &operands.marks.ruled.set,
					 buffer_text(&operands.marks.path), operands.bytes[0],
					 operands.bytes[1]);
	TRY(operands.mark->diff(&operands.result, operands.mark, operands.bytes[0],
				operands.bytes[1], run->err));
	return print_result(run, &operands, "change", NULL);
}

static int refuse_change(struct invocation *run, const struct mark *mark)
{
	error_add_context(run->err, "cannot patch '%s'", arg(run, 0));
	return error_hint(run->err, "make the diff with 'loam mark diff --mark %s %s OTHER'",
			  mark->name, output_shell_quote(run->out, arg(run, 0)));
}

static int run_pact(struct invocation *run)
{
	SCOPED(operands, operands);

	TRY(read_operands(&operands, run));
	if (operands.mark->pact(&operands.result, operands.mark, operands.bytes[0],
				operands.bytes[1], run->err) != STATUS_OK)
		return refuse_change(run, operands.mark);
	return print_result(run, &operands, "content", NULL);
}

static int combine(struct invocation *run, bool annotate)
{
	SCOPED(operands, operands);
	SCOPED(merge_outcome, outcome);
	struct change_pair pair = { .outcome = &outcome };
	int status;

	TRY(read_operands(&operands, run));
	pair.mark = operands.mark;
	pair.path = buffer_text(&operands.marks.path);
	pair.base = operands.bytes[0];
	pair.ours = operands.bytes[1];
	pair.theirs = operands.bytes[2];
	status = (annotate ? mark_mash : mark_join)(&operands.result, &operands.marks.ruled.set,
						    &pair, run->err);
	if (status != STATUS_OK && !outcome.places.count)
		return refuse_change(run, operands.mark);
	TRY(status_allow(status, ERR_NO));
	report_outcome(run, &outcome, NULL);
	run->verdict = status;
	return print_result(run, &operands, "change", &outcome.places);
}

static int run_join(struct invocation *run)
{
	return combine(run, false);
}

static int run_mash(struct invocation *run)
{
	return combine(run, true);
}

#define MARK_COMMAND(full_name, function, least, most)                      \
	.name = (full_name), .run = (function), .least_arguments = (least), \
	.most_arguments = (most), .group = GROUP_TOOLS, .flags = COMMAND_JSON

static const struct option_spec operation_options[] = { MARK_OPTIONS, { 0 } };

static const struct command list_command = {
	MARK_COMMAND("mark list", run_list, 0, 0),
	.summary = "list the marks",
	.usage = "",
};

static const struct command of_command = {
	MARK_COMMAND("mark of", run_of, 1, ANY_NUMBER),
	.summary = "say which mark a path has, and why",
	.usage = "PATH...",
};

static const struct command form_command = {
	MARK_COMMAND("mark form", run_form, 1, 1),
	.summary = "name the mark that a mark's diffs have",
	.usage = "MARK",
};

static const struct command allow_command = {
	MARK_COMMAND("mark allow", run_allow, 1, 1),
	.summary = "let a mark from .loam.yaml run its programs",
	.usage = "MARK",
};

static const struct command deny_command = {
	MARK_COMMAND("mark deny", run_deny, 1, 1),
	.summary = "take that leave back",
	.usage = "MARK",
};

static const struct command diff_command = {
	MARK_COMMAND("mark diff", run_diff, 2, 2),
	.summary = "print the change from one file to another",
	.usage = "[--show] A B",
	.options =
		(const struct option_spec[]){
			MARK_OPTIONS,
			{ "show", 0, NULL, "show it for reading, as 'loam diff' does" },
			{ 0 },
		},
};

static const struct command pact_command = {
	MARK_COMMAND("mark pact", run_pact, 2, 2),
	.summary = "print a file with a change applied",
	.usage = "A DIFF",
	.options = operation_options,
};

static const struct command join_command = {
	MARK_COMMAND("mark join", run_join, 3, 3),
	.summary = "print two changes as one, unless they conflict",
	.usage = "BASE DIFF1 DIFF2",
	.options = operation_options,
};

static const struct command mash_command = {
	MARK_COMMAND("mark mash", run_mash, 3, 3),
	.summary = "print two changes as one, with conflicts annotated",
	.usage = "BASE DIFF1 DIFF2",
	.options = operation_options,
};

const struct command command_mark = {
	MARK_COMMAND("mark", run_list, 0, 0),
	.summary = "list the file types, and diff or merge plain files",
	.subcommands = (const struct command *const[]){ &list_command, &of_command, &form_command,
							&diff_command, &pact_command, &join_command,
							&mash_command, &allow_command,
							&deny_command, NULL },
};
