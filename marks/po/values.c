#include "marks/po/values.h"

#include <ctype.h>

#include "marks/text/lines.h"

enum {
	OCTAL = 8,
	HEXADECIMAL = 16,
	LONGEST_ESCAPE = 3, /* after its backslash, as in \033 and \x1b */
};

/* `rest` follows a backslash, and is not empty. */
static char take_escape(struct span *rest)
{
	static const char letters[] = "abfnrtv";
	static const char meanings[] = "\a\b\f\n\r\t\v";
	const char *letter = memchr(letters, rest->data[0], sizeof(letters) - 1);
	char digits[LONGEST_ESCAPE + 1] = "";
	bool is_hex = rest->data[0] == 'x';
	char byte = letter ? meanings[letter - letters] : rest->data[0];
	char *end = digits + 1;

	memcpy(digits, rest->data, MIN(rest->size, LONGEST_ESCAPE));
	if (is_hex ? isxdigit(digits[1]) : digits[0] >= '0' && digits[0] <= '7')
		byte = (char)strtoul(digits + is_hex, &end, is_hex ? HEXADECIMAL : OCTAL);
	*rest = span_from(*rest, (size_t)(end - digits));
	return byte;
}

static void append_strings(struct buffer *out, struct span lines)
{
	while (lines.size) {
		struct span rest = span_trim(line_take(&lines));

		span_cut(&rest, '"');
		rest.size -= rest.size > 0;
		while (rest.size) {
			buffer_append_span(out, span_cut(&rest, '\\'));
			if (rest.size)
				buffer_append_byte(out, take_escape(&rest));
		}
	}
}

static void append_comments(struct buffer *out, struct span lines, size_t mark_size)
{
	while (lines.size) {
		struct span line = span_trim(line_take(&lines));

		buffer_append_span(out, span_trim(span_from(line, MIN(mark_size, line.size))));
		buffer_append_text(out, lines.size ? "\n" : "");
	}
}

/* Flags and references, of which a message may have several runs. */
static int read_words(struct value *message, struct data *data, struct item part, struct error *err)
{
	struct member *member;

	TRY(value_member(&member, message, data, item_meaning(part, PART_KEY, 0), err));
	if (!member->value || member->value->kind != VALUE_LIST)
		TRY(value_new(&member->value, data, VALUE_LIST, SPAN_LITERAL(""), err));
	for (uint32_t i = 0; i < item_count(part); i++) {
		struct value *word;

		TRY(value_new(&word, data, VALUE_STRING,
			      item_meaning(item_child(part, i), PART_VALUE, 0), err));
		TRY(value_append(member->value, data, word, err));
	}
	return STATUS_OK;
}

static int read_part(struct value *message, struct data *data, struct item part, struct error *err)
{
	struct span key = item_part(part, PART_KEY);
	bool is_comment = span_starts_with(key, SPAN_LITERAL("#"));
	SCOPED(buffer, text);

	if (is_comment && !item_is_leaf(part))
		return read_words(message, data, part, err);
	if (is_comment)
		append_comments(&text, item_part(part, PART_VALUE), key.size);
	else
		append_strings(&text, item_part(part, PART_VALUE));
	TRY(buffer_check(&text, err));
	return value_put_string(message, data, item_meaning(part, PART_KEY, 0), buffer_span(&text),
				err);
}

static int read_message(struct value *catalogue, struct data *data, struct item item,
			struct error *err)
{
	const struct value *context;
	const struct value *id;
	struct value *message;
	SCOPED(buffer, key);

	TRY(value_new(&message, data, VALUE_MAP, SPAN_LITERAL(""), err));
	for (uint32_t i = 0; i < item_count(item); i++)
		TRY(read_part(message, data, item_child(item, i), err));
	context = value_child(message, SPAN_LITERAL("msgctxt"));
	id = value_child(message, SPAN_LITERAL("msgid"));
	if (context)
		buffer_printf(&key, "\"%.*s\" ", SPAN_FORMAT(context->text));
	if (id)
		buffer_append_span(&key, id->text);
	TRY(buffer_check(&key, err));
	return value_put(catalogue, data, buffer_span(&key), message, err);
}

int po_to_value(struct value **value, struct data *data, struct item root, struct error *err)
{
	TRY(value_new(value, data, VALUE_MAP, SPAN_LITERAL(""), err));
	if (span_trim(item_part(root, PART_CLOSING)).size)
		data->losses |= LOSS_COMMENTS;
	for (uint32_t i = 0, count = item_count(root); i < count; i++) {
		struct item message = item_child(root, i);

		if (item_is_leaf(message))
			data->losses |= LOSS_MARKUP;
		else
			TRY(read_message(*value, data, message, err));
	}
	return STATUS_OK;
}
