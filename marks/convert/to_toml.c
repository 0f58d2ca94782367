/* Writes values as TOML 1.0, with headers for tables and for lists of tables. */
#include <ctype.h>

#include "marks/convert/writer.h"

#define LIST_KEY "items"

enum {
	LINE_WIDTH = 80
};

static int write_inline(struct writer *writer, const struct trail *trail,
			const struct value *value);

static void write_key(struct writer *writer, struct span key)
{
	bool is_bare = key.size > 0;

	for (size_t i = 0; i < key.size; i++)
		is_bare &= isascii(key.data[i]) &&
			   (isalnum(key.data[i]) || key.data[i] == '_' || key.data[i] == '-');
	if (is_bare)
		buffer_append_span(writer->out, key);
	else
		writer_quote(writer, key);
}

static void write_number(struct writer *writer, const struct trail *trail, struct span text)
{
	struct span digits = span_from(text, text.data[0] == '-');
	bool is_float =
		span_contains(text, '.') || span_contains(text, 'e') || span_contains(text, 'E');
	uint64_t size;

	if (is_float || (span_to_number(&size, digits) &&
			 size <= (uint64_t)INT64_MAX + (text.data[0] == '-'))) {
		buffer_append_span(writer->out, text);
		return;
	}
	writer_lose(writer, trail, "integers beyond 64 bits became strings");
	writer_quote(writer, text);
}

static void write_block_string(struct writer *writer, struct span text)
{
	buffer_append_text(writer->out, "\"\"\"\n");
	for (size_t i = 0; i < text.size; i++) {
		bool could_close =
			text.data[i] == '"' && (i + 1 == text.size || text.data[i + 1] == '"');

		if (could_close || text.data[i] == '\\')
			buffer_append_byte(writer->out, '\\');
		buffer_append_byte(writer->out, text.data[i]);
	}
	buffer_append_text(writer->out, "\"\"\"");
}

static bool drops(struct writer *writer, const struct trail *step)
{
	if (step->container->kind != VALUE_MAP || step->member->value->kind != VALUE_NULL)
		return false;
	writer_lose(writer, step, "keys whose value is null are left out");
	return true;
}

static int write_members(struct writer *writer, const struct trail *trail,
			 const struct value *value)
{
	bool is_map = value->kind == VALUE_MAP;
	bool is_first = true;

	buffer_append_byte(writer->out, is_map ? '{' : '[');
	EACH_STEP(step, trail, value) {
		if (drops(writer, &step))
			continue;
		buffer_append_text(writer->out, !is_first ? ", " : is_map ? " " : "");
		is_first = false;
		if (is_map) {
			write_key(writer, step.member->key);
			buffer_append_text(writer->out, " = ");
		}
		TRY(write_inline(writer, &step, step.member->value));
	}
	buffer_append_text(writer->out, !is_map ? "]" : is_first ? "}" : " }");
	return STATUS_OK;
}

static int write_inline(struct writer *writer, const struct trail *trail, const struct value *value)
{
	switch (value->kind) {
	case VALUE_NULL:
		writer_refuse(writer, trail,
			      "TOML has no null, and leaving it out would shift the list");
		return error_hint(writer->err, "remove or replace the null");
	case VALUE_LIST:
	case VALUE_MAP:
		return write_members(writer, trail, value);
	case VALUE_NUMBER:
		write_number(writer, trail, value->text);
		break;
	case VALUE_NONFINITE:
		buffer_append_text(writer->out, span_is(value->text, "NaN")  ? "nan"
						: value->text.data[0] == '-' ? "-inf"
									     : "inf");
		break;
	case VALUE_STRING:
		writer_quote(writer, value->text);
		break;
	default:
		buffer_append_span(writer->out, value->text);
	}
	return STATUS_OK;
}

/* About how wide it is on one line. */
static size_t width_of(const struct value *value)
{
	size_t width = value->text.size + strlen("[]");

	for (const struct member *member = value->first; member && width <= LINE_WIDTH;
	     member = member->next)
		width += member->key.size + width_of(member->value) + strlen(", ");
	return width;
}

static int write_pair(struct writer *writer, const struct trail *trail, struct span key,
		      const struct value *value)
{
	write_key(writer, key);
	buffer_append_text(writer->out, " = ");
	if (value->kind == VALUE_STRING && text_suits_block(value->text)) {
		write_block_string(writer, value->text);
	} else if (value->first && key.size + width_of(value) > LINE_WIDTH) {
		buffer_append_text(writer->out, "[\n");
		EACH_STEP(step, trail, value) {
			writer_indent(writer, 1);
			TRY(write_inline(writer, &step, step.member->value));
			buffer_append_text(writer->out, ",\n");
		}
		buffer_append_byte(writer->out, ']');
	} else {
		TRY(write_inline(writer, trail, value));
	}
	buffer_append_byte(writer->out, '\n');
	return STATUS_OK;
}

/* Whether it is a table, or a list of nothing else. */
static bool has_header(const struct value *value)
{
	if (value->kind != VALUE_LIST)
		return value->kind == VALUE_MAP;
	for (const struct member *member = value->first; member; member = member->next)
		if (member->value->kind != VALUE_MAP)
			return false;
	return value->first != NULL;
}

/* Returns whether it wrote a key. A list at the top has no key of its own. */
static bool write_path(struct writer *writer, const struct trail *trail)
{
	bool is_listed;
	bool has_keys;

	if (!trail)
		return false;
	is_listed = trail->container->kind == VALUE_LIST;
	has_keys = write_path(writer, trail->above);
	if (is_listed && has_keys)
		return true;
	buffer_append_text(writer->out, has_keys ? "." : "");
	write_key(writer, is_listed ? SPAN_LITERAL(LIST_KEY) : trail->member->key);
	return true;
}

/* A table that holds only tables is implied by their headers. */
static void write_header(struct writer *writer, const struct trail *trail,
			 const struct value *table)
{
	bool is_listed = trail->container->kind == VALUE_LIST;
	bool is_implied = table->first && !is_listed;

	for (const struct member *member = table->first; member; member = member->next)
		is_implied &= has_header(member->value);
	if (is_implied)
		return;
	buffer_append_text(writer->out, writer->out->size ? "\n" : "");
	buffer_append_text(writer->out, is_listed ? "[[" : "[");
	write_path(writer, trail);
	buffer_append_text(writer->out, is_listed ? "]]\n" : "]\n");
}

static int write_tables(struct writer *writer, const struct trail *trail, const struct value *value)
{
	if (trail && value->kind == VALUE_MAP)
		write_header(writer, trail, value);
	EACH_STEP(step, trail, value)
		if (!has_header(step.member->value) && !drops(writer, &step))
			TRY(write_pair(writer, &step, step.member->key, step.member->value));
	EACH_STEP(step, trail, value)
		if (has_header(step.member->value))
			TRY(write_tables(writer, &step, step.member->value));
	return STATUS_OK;
}

int write_toml(struct writer *writer, const struct value *root)
{
	if (!value_is_container(root))
		return writer_refuse(writer, NULL,
				     "TOML needs a map or a list, not a single value");
	if (root->kind == VALUE_LIST)
		writer_lose(writer, NULL,
			    "the list at the top is put under the key '" LIST_KEY "'");
	return has_header(root) ? write_tables(writer, NULL, root)
				: write_pair(writer, NULL, SPAN_LITERAL(LIST_KEY), root);
}
