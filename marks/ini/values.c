#include "marks/ini/values.h"

#include "core/base/unicode.h"
#include "marks/json/json.h"
#include "marks/text/lines.h"

struct spelling {
	void (*decode)(struct buffer *out, struct span spelled);
	bool decodes_keys;
	bool gathers;		   /* a key that repeats has all its values */
	bool has_subsections;	   /* as in [remote "origin"] */
	enum value_kind bare_kind; /* of a key with no value */
	const char *bare_text;
};

struct reading {
	struct data *data;
	const struct spelling *spelling;
	struct buffer text;
	struct error *err;
};

static void reading_release(struct reading *reading)
{
	buffer_release(&reading->text);
}

static void decode_lines(struct buffer *out, struct span rest)
{
	buffer_append_span(out, span_trim(line_take(&rest)));
	while (rest.size) {
		struct span line = span_trim(line_take(&rest));

		if (line.size && (line.data[0] == '#' || line.data[0] == ';'))
			continue;
		buffer_append_byte(out, '\n');
		buffer_append_span(out, line);
	}
}

/* A backslash and the line end after it become a space. */
static void decode_unit(struct buffer *out, struct span rest)
{
	while (rest.size) {
		struct span line = span_trim(line_take(&rest));

		buffer_append(out, line.data, line.size - (rest.size && line.size));
		buffer_append_text(out, rest.size ? " " : "");
	}
}

/* Takes one byte, or one escape. Each of `letters` means what it does in JSON. */
static void take_escaped(struct buffer *out, struct span *rest, const char *letters,
			 bool keeps_backslash)
{
	bool is_escape = rest->size > 1 && rest->data[0] == '\\';
	uint32_t code_point;

	if (is_escape && span_contains(span_of(letters), rest->data[1]) &&
	    json_take_escape(&code_point, rest)) {
		unicode_append(out, code_point);
		return;
	}
	*rest = span_from(*rest, is_escape && !keeps_backslash);
	if (!span_starts_with(*rest, SPAN_LITERAL("\r\n")))
		buffer_append_byte(out, rest->data[0]);
	*rest = span_from(*rest, 1);
}

static bool take_continuation(struct span *rest)
{
	bool found = span_starts_with(*rest, SPAN_LITERAL("\\\n")) ||
		     span_starts_with(*rest, SPAN_LITERAL("\\\r\n"));

	if (found)
		line_take(rest);
	return found;
}

static void decode_gitconfig(struct buffer *out, struct span rest)
{
	while (rest.size)
		if (rest.data[0] == '"')
			rest = span_from(rest, 1);
		else if (!take_continuation(&rest))
			take_escaped(out, &rest, "ntb", false);
}

static void decode_property(struct buffer *out, struct span rest)
{
	while (rest.size)
		if (take_continuation(&rest))
			rest = span_from(rest, line_indent(rest).size);
		else
			take_escaped(out, &rest, "tnrfu", false);
}

/* Variables are not expanded. */
static void decode_env(struct buffer *out, struct span spelled)
{
	bool is_quoted = spelled.size > 1 && span_contains(SPAN_LITERAL("\"'`"), spelled.data[0]) &&
			 spelled.data[spelled.size - 1] == spelled.data[0];
	struct span rest = span_slice(spelled, is_quoted, spelled.size - is_quoted);

	while (rest.size)
		take_escaped(out, &rest, is_quoted && spelled.data[0] == '"' ? "nrt\"\\" : "",
			     true);
}

static int decode(struct reading *reading, struct span spelled)
{
	buffer_clear(&reading->text);
	reading->spelling->decode(&reading->text, spelled);
	return buffer_check(&reading->text, reading->err);
}

static int read_value(struct value **value, struct reading *reading, struct item item)
{
	const struct spelling *spelling = reading->spelling;
	struct span spelled = item_part(item, PART_VALUE);
	struct data *data = reading->data;

	if (item_is_leaf(item)) {
		if (!spelled.size && item.node->value == item.node->key_end)
			return value_new(value, data, spelling->bare_kind,
					 span_of(spelling->bare_text), reading->err);
		TRY(decode(reading, spelled));
		return value_new(value, data, VALUE_STRING, buffer_span(&reading->text),
				 reading->err);
	}
	TRY(value_new(value, data, VALUE_LIST, SPAN_LITERAL(""), reading->err));
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct value *element;

		TRY(read_value(&element, reading, item_child(item, i)));
		TRY(value_append(*value, data, element, reading->err));
	}
	return STATUS_OK;
}

static int read_setting(struct value *map, struct reading *reading, struct item item)
{
	struct span key = item_part(item, PART_KEY);
	struct value *value;

	TRY(read_value(&value, reading, item));
	if (reading->spelling->decodes_keys) {
		TRY(decode(reading, key));
		key = buffer_span(&reading->text);
	}
	return (reading->spelling->gathers ? value_gather : value_put)(map, reading->data, key,
								       value, reading->err);
}

/* Moves `*map` to its section of that name. A section that repeats goes on where it left off. */
static int enter_section(struct value **map, struct reading *reading, struct span name)
{
	struct member *member;

	TRY(value_member(&member, *map, reading->data, name, reading->err));
	if (member->value && member->value->kind != VALUE_MAP) {
		(*map)->losses |= LOSS_REPEATED_KEY;
		member->value = NULL;
	}
	if (!member->value)
		TRY(value_new(&member->value, reading->data, VALUE_MAP, SPAN_LITERAL(""),
			      reading->err));
	*map = member->value;
	return STATUS_OK;
}

static int enter_heading(struct value **map, struct reading *reading, struct span heading)
{
	struct span rest = span_trim(span_slice(heading, 1, heading.size - 1));

	if (!reading->spelling->has_subsections || !span_contains(rest, '"'))
		return enter_section(map, reading, rest);
	TRY(enter_section(map, reading, span_trim(span_cut(&rest, '"'))));
	TRY(decode(reading, rest));
	return enter_section(map, reading, buffer_span(&reading->text));
}

static int read_settings(struct value **value, struct data *data, struct item root,
			 const struct spelling *spelling, struct error *err)
{
	SCOPED(reading, reading);

	reading = (struct reading){ data, spelling, .err = err };
	TRY(value_new(value, data, VALUE_MAP, SPAN_LITERAL(""), err));
	for (uint32_t i = 0; i < item_count(root); i++) {
		struct item section = item_child(root, i);
		struct value *map = *value;

		if (item_has_key(section))
			TRY(enter_heading(&map, &reading, item_part(section, PART_KEY)));
		for (uint32_t j = 0; j < item_count(section); j++)
			TRY(read_setting(map, &reading, item_child(section, j)));
	}
	return STATUS_OK;
}

/* Defines NAME_to_value from the fields of a `struct spelling`. */
#define SPELLING(name, ...)                                                                      \
	int name##_to_value(struct value **value, struct data *data, struct item root,           \
			    struct error *err)                                                   \
	{                                                                                        \
		return read_settings(value, data, root, &(struct spelling){ __VA_ARGS__ }, err); \
	}                                                                                        \
	_Static_assert(true, "takes the semicolon")

SPELLING(ini, decode_lines, .bare_text = "null");
SPELLING(editorconfig, decode_lines, .bare_text = "null");
SPELLING(gitconfig, decode_gitconfig, .gathers = true, .has_subsections = true,
	 .bare_kind = VALUE_BOOLEAN, .bare_text = "true");
SPELLING(unit, decode_unit, .gathers = true, .bare_text = "null");
SPELLING(properties, decode_property, .decodes_keys = true, .bare_kind = VALUE_STRING,
	 .bare_text = "");
SPELLING(env, decode_env, .bare_text = "null");
