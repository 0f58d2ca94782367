/* Writes values as block YAML that means the same under versions 1.1 and 1.2. */
#include <ctype.h>
#include <strings.h>

#include "core/base/unicode.h"
#include "marks/convert/writer.h"

enum {
	IMPLICIT_KEY_LIMIT = 1000 /* readers look 1,024 characters ahead for the colon */
};

static bool is_reserved_word(struct span text)
{
	static const char *const words[] = { "y",    "n",     "yes",   "no",  "on", "off",
					     "true", "false", "null",  "~",   "=",  "<<",
					     ".inf", "-.inf", "+.inf", ".nan" };

	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (text.size == strlen(words[i]) && !strncasecmp(text.data, words[i], text.size))
			return true;
	return false;
}

/* Wider than any version's numbers, sexagesimals and timestamps. */
static bool looks_numeric(struct span text)
{
	if (!isdigit(text.data[0]) && !span_contains(SPAN_LITERAL("+-."), text.data[0]))
		return false;
	for (size_t i = 0; i < text.size; i++)
		if (!isxdigit(text.data[i]) &&
		    !span_contains(SPAN_LITERAL("+-._,: xXoOtTzZ"), text.data[i]))
			return false;
	return true;
}

static bool can_be_plain(struct span text)
{
	uint32_t previous = 0;
	uint32_t point;

	if (!text.size || span_contains(SPAN_LITERAL(" ?:,[]{}#&*!|>'\"%@`"), text.data[0]) ||
	    span_starts_with(text, SPAN_LITERAL("- ")) ||
	    span_starts_with(text, SPAN_LITERAL("---")) ||
	    span_starts_with(text, SPAN_LITERAL("...")) || is_reserved_word(text) ||
	    looks_numeric(text))
		return false;
	for (; text.size && unicode_take(&point, &text); previous = point)
		if (code_point_needs_escape(point) || (previous == ':' && point == ' ') ||
		    (previous == ' ' && point == '#'))
			return false;
	return previous != ' ' && previous != ':';
}

static void write_string(struct writer *writer, struct span text)
{
	if (can_be_plain(text))
		buffer_append_span(writer->out, text);
	else
		writer_quote(writer, text);
}

static bool can_be_literal(struct span text)
{
	return text_suits_block(text) && !isspace(text.data[0]) &&
	       !span_ends_with(text, SPAN_LITERAL("\n\n"));
}

static void write_literal(struct writer *writer, struct span text, size_t depth)
{
	buffer_append_text(writer->out, span_ends_with(text, SPAN_LITERAL("\n")) ? "|" : "|-");
	while (text.size) {
		struct span line = span_cut(&text, '\n');

		buffer_append_byte(writer->out, '\n');
		writer_indent(writer, line.size ? depth : 0);
		buffer_append_span(writer->out, line);
	}
}

/* In 1.1, an exponent needs a sign, and a point before it. */
static void write_number(struct writer *writer, struct span text)
{
	struct span exponent = text;
	struct span mantissa = span_cut(&exponent, span_contains(text, 'E') ? 'E' : 'e');

	buffer_append_span(writer->out, mantissa);
	if (exponent.size)
		buffer_printf(writer->out, "%se%s%.*s", span_contains(mantissa, '.') ? "" : ".0",
			      isdigit(exponent.data[0]) ? "+" : "", SPAN_FORMAT(exponent));
}

static void write_leaf(struct writer *writer, const struct trail *trail, const struct value *value,
		       size_t depth)
{
	switch (value->kind) {
	case VALUE_NUMBER:
		write_number(writer, value->text);
		break;
	case VALUE_NONFINITE:
		buffer_append_text(writer->out, span_is(value->text, "NaN")  ? ".nan"
						: value->text.data[0] == '-' ? "-.inf"
									     : ".inf");
		break;
	case VALUE_DATE:
		/* Only 1.1 has dates. */
		writer_lose_each(writer, trail, LOSS_DATE);
		writer_quote(writer, value->text);
		break;
	case VALUE_STRING:
		if (can_be_literal(value->text))
			write_literal(writer, value->text, MAX(depth, 1));
		else
			write_string(writer, value->text);
		break;
	default:
		value_append_json(writer->out, value);
	}
	buffer_append_byte(writer->out, '\n');
}

static void write_key(struct writer *writer, struct span key, size_t depth)
{
	size_t start = writer->out->size;

	write_string(writer, key);
	if (writer->out->size - start > IMPLICIT_KEY_LIMIT) {
		buffer_truncate(writer->out, start);
		buffer_append_text(writer->out, "? ");
		write_string(writer, key);
		buffer_append_byte(writer->out, '\n');
		writer_indent(writer, depth);
	}
	buffer_append_byte(writer->out, ':');
}

/* The first line is already indented. */
static void write_value(struct writer *writer, const struct trail *trail, const struct value *value,
			size_t depth)
{
	if (!value->first)
		write_leaf(writer, trail, value, depth);
	EACH_STEP(step, trail, value) {
		bool starts_below = value->kind == VALUE_MAP && step.member->value->first;

		if (step.member != value->first)
			writer_indent(writer, depth);
		if (value->kind == VALUE_MAP)
			write_key(writer, step.member->key, depth);
		else
			buffer_append_byte(writer->out, '-');
		buffer_append_byte(writer->out, starts_below ? '\n' : ' ');
		writer_indent(writer, starts_below ? depth + 1 : 0);
		write_value(writer, &step, step.member->value, depth + 1);
	}
}

int write_yaml(struct writer *writer, const struct value *root)
{
	write_value(writer, NULL, root, 0);
	return STATUS_OK;
}
