/* The parser has refused keys that clash, but has not checked the digits of numbers and dates. */
#include "marks/toml/values.h"

#include <ctype.h>

#include "core/merge/number.h"
#include "marks/toml/token.h"

enum {
	BINARY = 2,
	OCTAL = 8,
	HEXADECIMAL = 16,
	DATE_SIZE = sizeof("1979-05-27") - 1,
};

struct reading {
	struct data *data;
	struct value *root;
	struct buffer text;
	struct buffer digits;
	struct error *err;
};

struct place {
	struct value *value;
	unsigned depth;
};

static int read_members(struct reading *reading, struct place table, struct item item);

static void reading_release(struct reading *reading)
{
	buffer_release(&reading->text);
	buffer_release(&reading->digits);
}

static int fail(const struct reading *reading, struct item item, const char *problem)
{
	return syntax_error(item.document->text, item.origin + item.node->value, problem,
			    reading->err);
}

/* A 9 in the shape stands for any digit. */
static bool take_shape(struct span *rest, const char *shape)
{
	size_t size = strlen(shape);

	for (size_t i = 0; i < size; i++)
		if (i == rest->size || (shape[i] == '9' ? !isdigit(rest->data[i])
							: toupper(rest->data[i]) != shape[i]))
			return false;
	*rest = span_from(*rest, size);
	return true;
}

static bool append_date(struct buffer *out, struct span spelled)
{
	struct span rest = spelled;
	bool has_date = take_shape(&rest, "9999-99-99");

	if (has_date) {
		buffer_append(out, spelled.data, DATE_SIZE);
		if (!take_shape(&rest, "T") && !take_shape(&rest, " "))
			return !rest.size;
		buffer_append_byte(out, 'T');
	}
	spelled = rest;
	if (!take_shape(&rest, "99:99"))
		return false;
	buffer_append(out, spelled.data, spelled.size - rest.size);
	spelled = rest;
	if (!take_shape(&rest, ":99"))
		buffer_append_text(out, ":00");
	else if (take_shape(&rest, ".9"))
		while (take_shape(&rest, "9"))
			continue;
	for (size_t i = 0; i < spelled.size; i++)
		buffer_append_byte(out, (char)toupper(spelled.data[i]));
	if (!rest.size || !has_date)
		return !rest.size;
	return (take_shape(&rest, "Z") || take_shape(&rest, "+99:99") ||
		take_shape(&rest, "-99:99")) &&
	       !rest.size;
}

static unsigned base_of(struct span spelled)
{
	if (span_starts_with(spelled, SPAN_LITERAL("0x")))
		return HEXADECIMAL;
	if (span_starts_with(spelled, SPAN_LITERAL("0o")))
		return OCTAL;
	return span_starts_with(spelled, SPAN_LITERAL("0b")) ? BINARY : 0;
}

static bool append_number(struct reading *reading, struct span spelled)
{
	unsigned base = base_of(spelled);
	struct span rest = span_from(spelled, base ? strlen("0x") : 0);

	buffer_clear(&reading->digits);
	while (rest.size)
		buffer_append_span(&reading->digits, span_cut(&rest, '_'));
	rest = buffer_span(&reading->digits);
	return base ? number_append_based(&reading->text, rest, base)
		    : number_append_decimal(&reading->text, rest);
}

/* Leaves its text in `reading`. False if it is misspelled. */
static bool decode_scalar(enum value_kind *kind, struct reading *reading, struct span spelled)
{
	struct span word = span_from(spelled, spelled.data[0] == '-' || spelled.data[0] == '+');
	struct span ahead = spelled;

	buffer_clear(&reading->text);
	if (spelled.data[0] == '"' || spelled.data[0] == '\'') {
		*kind = VALUE_STRING;
		return toml_append_string(&reading->text, spelled);
	}
	if (span_is(spelled, "true") || span_is(spelled, "false")) {
		*kind = VALUE_BOOLEAN;
		buffer_append_span(&reading->text, spelled);
		return true;
	}
	if (span_is(word, "inf") || span_is(word, "nan")) {
		*kind = VALUE_NONFINITE;
		buffer_append_text(&reading->text, span_is(spelled, "-inf") ? "-" : "");
		buffer_append_text(&reading->text, span_is(word, "inf") ? "Infinity" : "NaN");
		return true;
	}
	*kind = take_shape(&ahead, "9999-") || take_shape(&ahead, "99:") ? VALUE_DATE
									 : VALUE_NUMBER;
	return *kind == VALUE_DATE ? append_date(&reading->text, spelled)
				   : append_number(reading, spelled);
}

static int read_scalar(struct value **value, struct reading *reading, struct item item)
{
	enum value_kind kind;
	bool is_valid = decode_scalar(&kind, reading, item_part(item, PART_VALUE));

	TRY(buffer_check(&reading->digits, reading->err));
	TRY(buffer_check(&reading->text, reading->err));
	if (!is_valid)
		return fail(reading, item,
			    kind == VALUE_STRING ? "a string has a bad escape"
						 : "this is no number or date; put text in quotes");
	return value_new(value, reading->data, kind, buffer_span(&reading->text), reading->err);
}

/* Follows the item's dotted key from `*place`, making tables on the way, to its last member. */
static int follow_key(struct member **member, struct place *place, struct reading *reading,
		      struct item item)
{
	for (struct span key = item_part(item, PART_KEY);;) {
		if (++place->depth > NESTING_LIMIT)
			return fail(reading, item, "this is nested too deep");
		buffer_clear(&reading->text);
		toml_take_name(&reading->text, &key);
		TRY(buffer_check(&reading->text, reading->err));
		TRY(value_member(member, place->value, reading->data, buffer_span(&reading->text),
				 reading->err));
		if (!key.size)
			return STATUS_OK;
		if (!(*member)->value)
			TRY(value_new(&(*member)->value, reading->data, VALUE_MAP, SPAN_LITERAL(""),
				      reading->err));
		place->value = (*member)->value;
		if (place->value->kind == VALUE_LIST && place->value->last)
			place->value = place->value->last->value;
		if (place->value->kind != VALUE_MAP)
			return fail(reading, item, "this key is not a table");
	}
}

/* Adds to `*value` if that is set, as when a table was implied before its header came. */
static int read_value(struct value **value, struct reading *reading, struct item item,
		      unsigned depth)
{
	enum value_kind kind = item.node->kind == NODE_MAP ? VALUE_MAP : VALUE_LIST;

	if (item_is_leaf(item))
		return read_scalar(value, reading, item);
	if (!*value)
		TRY(value_new(value, reading->data, kind, SPAN_LITERAL(""), reading->err));
	if ((*value)->kind != kind)
		return fail(reading, item, "this key or table is already defined");
	if (kind == VALUE_MAP)
		return read_members(reading, (struct place){ *value, depth }, item);
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		/* It is in the list before it is read, so that its subtables find it. */
		TRY(value_append(*value, reading->data, NULL, reading->err));
		TRY(read_value(&(*value)->last->value, reading, item_child(item, i), depth + 1));
	}
	return STATUS_OK;
}

/* A group holds tables, whose names start from the root. */
static int read_members(struct reading *reading, struct place table, struct item item)
{
	for (uint32_t i = 0, count = item_count(item); i < count; i++) {
		struct item child = item_child(item, i);
		struct place place = table;
		struct member *member;

		if (child.node->flags & NODE_GROUP) {
			TRY(read_members(reading, (struct place){ reading->root, 0 }, child));
			continue;
		}
		TRY(follow_key(&member, &place, reading, child));
		TRY(read_value(&member->value, reading, child, place.depth));
	}
	return STATUS_OK;
}

int toml_to_value(struct value **value, struct data *data, struct item root, struct error *err)
{
	SCOPED(reading, reading);

	TRY(value_new(value, data, VALUE_MAP, SPAN_LITERAL(""), err));
	reading = (struct reading){ data, *value, .err = err };
	return read_members(&reading, (struct place){ *value, 0 }, root);
}
