#include "cmd/ui/options.h"

#include "cmd/ui/suggest.h"

enum {
	HELP_COLUMN = 24
};

#define EACH_OPTION(spec, tables)                                                \
	for (const struct option_spec *const *table = (tables); *table; table++) \
		for (const struct option_spec *spec = *table; spec->name; spec++)

struct parser {
	struct arguments *arguments;
	char *const *next;
	const struct option_spec *const *tables;
	struct error *err;
};

void arguments_release(struct arguments *arguments)
{
	given_options_release(&arguments->options);
	strings_release(&arguments->words);
}

/* `attached` is the value within the option's own word, or NULL. */
static int give(struct parser *parser, const struct option_spec *spec, const char *attached)
{
	struct given_option given = { spec, attached ? attached : "" };

	if (attached && !spec->value)
		return error_set(parser->err, ERR_USAGE, "--%s takes no value", spec->name);
	if (!attached && spec->value && !(spec->flags & OPTION_VALUE_OPTIONAL)) {
		if (!*parser->next)
			return error_set(parser->err, ERR_USAGE, "--%s needs a value: %s",
					 spec->name, spec->value);
		given.value = *parser->next++;
	}
	return ARRAY_PUSH(&parser->arguments->options, given, parser->err);
}

static int unknown_option(struct parser *parser, struct span spelling, struct span name)
{
	struct suggestion suggestion = { .typed = name };

	parser->arguments->unknown = spelling;
	error_record(parser->err, ERR_USAGE, "there is no option '-%.*s'", SPAN_FORMAT(spelling));
	EACH_OPTION(spec, parser->tables)
		suggestion_offer(&suggestion, spec->name);
	if (suggestion.best)
		error_record_hint(parser->err, "did you mean '--%s'?", suggestion.best);
	return ERR_USAGE;
}

static int parse_long(struct parser *parser, const char *word)
{
	const char *end = strchrnul(word, '=');
	struct span spelling = { word + 1, (size_t)(end - word) - 1 };
	struct span name = span_from(spelling, 1);

	EACH_OPTION(spec, parser->tables)
		if (span_is(name, spec->name))
			return give(parser, spec, *end ? end + 1 : NULL);
	return unknown_option(parser, spelling, name);
}

static const struct option_spec *find_letter(const struct parser *parser, char letter)
{
	EACH_OPTION(spec, parser->tables)
		if (spec->letter == letter)
			return spec;
	return NULL;
}

static int parse_letters(struct parser *parser, const char *word)
{
	for (const char *letter = word + 1; *letter; letter++) {
		const struct option_spec *spec = find_letter(parser, *letter);

		if (!spec)
			return unknown_option(parser, (struct span){ letter, 1 },
					      span_of(word + 1));
		if (spec->value && !(spec->flags & OPTION_VALUE_OPTIONAL))
			return give(parser, spec, letter[1] ? letter + 1 : NULL);
		TRY(give(parser, spec, NULL));
	}
	return STATUS_OK;
}

static int parse_word(struct parser *parser, const char *word)
{
	struct arguments *arguments = parser->arguments;
	uint64_t number;

	if (arguments->has_dashes || word[0] != '-' || !word[1])
		return ARRAY_PUSH(&arguments->words, word, parser->err);
	if (strcmp(word, "--") == 0) {
		arguments->has_dashes = true;
		arguments->before_dashes = arguments->words.count;
		return STATUS_OK;
	}
	if (!span_to_number(&number, span_of(word + 1)))
		return word[1] == '-' ? parse_long(parser, word) : parse_letters(parser, word);
	EACH_OPTION(spec, parser->tables)
		if (spec->flags & OPTION_BARE_NUMBER)
			return give(parser, spec, word + 1);
	return ARRAY_PUSH(&arguments->words, word, parser->err);
}

int arguments_parse(struct arguments *arguments, char *const *words,
		    const struct option_spec *const *tables, struct error *err)
{
	struct parser parser = { arguments, words, tables, err };

	while (*parser.next)
		TRY(parse_word(&parser, *parser.next++));
	return STATUS_OK;
}

const char *arguments_value(const struct arguments *arguments, const char *name)
{
	const char *value = NULL;

	ARRAY_EACH(given, &arguments->options)
		if (strcmp(given->spec->name, name) == 0)
			value = given->value;
	return value;
}

static void describe(struct output *out, const struct option_spec *spec)
{
	SCOPED(buffer, form);

	if (spec->letter)
		buffer_printf(&form, "-%c, --%s", spec->letter, spec->name);
	else
		buffer_printf(&form, "    --%s", spec->name);
	if (spec->value)
		buffer_printf(&form, spec->flags & OPTION_VALUE_OPTIONAL ? "[=%s]" : " %s",
			      spec->value);
	out->pending.failed |= form.failed;
	output_line(out, "  %-*s %s", HELP_COLUMN - 1, buffer_text(&form), spec->help);
}

void options_describe(struct output *out, const struct option_spec *const *tables)
{
	EACH_OPTION(spec, tables)
		if (!(spec->flags & OPTION_HIDDEN))
			describe(out, spec);
}
