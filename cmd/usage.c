#include "cmd/usage.h"

#include <ctype.h>

#include "cmd/dispatch.h"
#include "cmd/ui/suggest.h"

static const struct option_spec json_options[] = {
	{ "json", 0, NULL, "print JSON" },
	{ 0 },
};

/* loam(1) describes these, so that each command's help need not. */
static const struct option_spec global_options[] = {
	{ "directory", 'C', "DIR", "run as if started in DIR", OPTION_HIDDEN },
	{ "remote", 'R', "URL", "use the loam repository at URL, with no clone", OPTION_HIDDEN },
	{ "color", 0, "WHEN", "always, never or auto", OPTION_HIDDEN | OPTION_VALUE_OPTIONAL },
	{ "no-color", 0, NULL, "the same as --color=never", OPTION_HIDDEN },
	{ "no-pager", 0, NULL, "do not use a pager", OPTION_HIDDEN },
	{ "help", 'h', NULL, "show this help" },
	{ 0 },
};

struct option_tables command_options(const struct command *command)
{
	struct option_tables tables = { 0 };
	size_t count = 0;

	if (command->options)
		tables.items[count++] = command->options;
	if (command->flags & COMMAND_JSON)
		tables.items[count++] = json_options;
	tables.items[count] = global_options;
	return tables;
}

int command_find(const struct command **command, const struct program *program, const char *name,
		 struct error *err)
{
	struct suggestion suggestion = { .typed = span_of(name) };
	const char *advice;

	for (const struct command *const *each = program->commands; *each; each++) {
		if (strcmp((*each)->name, name) == 0) {
			*command = *each;
			return STATUS_OK;
		}
	}
	error_record(err, ERR_USAGE, "'%s' is not a loam command", name);
	advice = git_habit_advice(name, span_of(""));
	if (advice)
		return error_hint(err, "%s", advice);
	for (const struct command *const *each = program->commands; *each; each++)
		suggestion_offer(&suggestion, (*each)->name);
	if (suggestion.best)
		return error_hint(err, "did you mean 'loam %s'?", suggestion.best);
	return error_hint(err, "'loam help --all' lists the commands");
}

const struct command *command_find_subcommand(const struct command *command, const char *name)
{
	for (const struct command *const *each = command->subcommands; each && *each; each++)
		if (strcmp((*each)->name + strlen(command->name) + 1, name) == 0)
			return *each;
	return NULL;
}

static void describe_forms(struct output *out, const struct command *command, const char *lead)
{
	struct span forms = span_of(command->usage);

	do {
		struct span form = span_cut(&forms, '\n');

		output_line(out, "%6s loam %s%s%.*s", lead, command->name, form.size ? " " : "",
			    SPAN_FORMAT(form));
		lead = "or:";
	} while (forms.size);
	for (const struct command *const *each = command->subcommands; each && *each; each++)
		describe_forms(out, *each, lead);
}

void command_describe(struct output *out, const struct command *command)
{
	struct span name = span_of(command->name);
	struct span page = span_cut(&name, ' ');

	describe_forms(out, command, "usage:");
	output_newline(out);
	output_line(out, "%c%s.", toupper(command->summary[0]), command->summary + 1);
	output_newline(out);
	options_describe(out, command_options(command).items);
	output_newline(out);
	output_line(out, "The manual has more: man loam-%.*s", SPAN_FORMAT(page));
}

int usage_error(struct invocation *run, const char *format, ...)
{
	const struct command *command = run->command;
	struct span forms = span_of(command->usage);
	struct span form = span_cut(&forms, '\n');
	SCOPED(buffer, text);
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&text, format, arguments);
	va_end(arguments);
	TRY(buffer_check(&text, run->err));
	error_record(run->err, ERR_USAGE, "%s", buffer_text(&text));
	if (forms.size || command->subcommands)
		return error_hint(run->err, "'loam help %s' shows how to use it", command->name);
	return error_hint(run->err, "usage: loam %s%s%.*s", command->name, form.size ? " " : "",
			  SPAN_FORMAT(form));
}
