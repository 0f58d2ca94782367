#include "cmd/ui/json.h"

#include <inttypes.h>

#include "cmd/ui/base64.h"
#include "core/base/date.h"
#include "core/base/unicode.h"
#include <endian.h>

enum {
	REPLACEMENT_CHARACTER = 0xfffd,
	PLAIN_BLOCK = 4 * KIB,
};

static void begin_value(struct output *out, const char *key, const char *suffix)
{
	if (out->json_needs_comma)
		buffer_append_byte(&out->pending, ',');
	if (!key)
		return;
	buffer_append_byte(&out->pending, '"');
	buffer_append_text(&out->pending, key);
	buffer_append_text(&out->pending, suffix);
	buffer_append_text(&out->pending, "\":");
}

static void end_value(struct output *out)
{
	out->json_needs_comma = out->json_depth > 0;
	if (out->json_depth == 0)
		output_newline(out);
}

static void open_container(struct output *out, const char *key, const char *suffix, char bracket)
{
	begin_value(out, key, suffix);
	buffer_append_byte(&out->pending, bracket);
	out->json_depth++;
	out->json_needs_comma = false;
}

static void close_container(struct output *out, struct span bracket)
{
	output_bytes(out, bracket);
	out->json_depth--;
	end_value(out);
}

void json_begin(struct output *out, const char *key)
{
	open_container(out, key, "", '{');
}

void json_end(struct output *out)
{
	close_container(out, SPAN_LITERAL("}"));
}

void json_begin_array(struct output *out, const char *key)
{
	open_container(out, key, "", '[');
}

void json_end_array(struct output *out)
{
	close_container(out, SPAN_LITERAL("]"));
}

/* What follows the backslash, for the bytes that have a short escape. */
static const char short_escapes[UCHAR_MAX + 1] = {
	['"'] = '"', ['\\'] = '\\', ['\n'] = 'n', ['\t'] = 't'
};

#define EACH_BYTE(byte) (UINT64_MAX / UCHAR_MAX * (byte))

/* How many of the next eight bytes are printable ASCII that needs no escape. */
static size_t count_plain(const char *bytes)
{
	uint64_t word;
	uint64_t marks;

	memcpy(&word, bytes, sizeof(word));
	word = le64toh(word);
	/* Each term sets the top bit of a byte to stop at. Carries spoil only the bytes after it.
	 */
	marks = word | (word + EACH_BYTE(1)) | (word - EACH_BYTE(' ')) |
		((word ^ EACH_BYTE('"')) - EACH_BYTE(1)) |
		((word ^ EACH_BYTE('\\')) - EACH_BYTE(1));
	marks &= EACH_BYTE(SCHAR_MAX + 1);
	return marks ? (size_t)__builtin_ctzll(marks) / CHAR_BIT : sizeof(word);
}

/* The quick way through ordinary text. Returns what is left, which is never nothing. */
static struct span append_plain(struct buffer *out, struct span text)
{
	size_t size = MIN(text.size, (size_t)PLAIN_BLOCK);
	size_t at = 0;
	char *next;

	if (size <= sizeof(uint64_t) || !buffer_reserve(out, 2 * size))
		return text;
	next = out->data + out->size;
	while (at + sizeof(uint64_t) < size) {
		size_t plain = count_plain(text.data + at);
		char escape;

		memcpy(next, text.data + at, sizeof(uint64_t));
		next += plain;
		at += plain;
		if (plain == sizeof(uint64_t))
			continue;
		escape = short_escapes[(unsigned char)text.data[at]];
		if (!escape)
			break;
		*next++ = '\\';
		*next++ = escape;
		at++;
	}
	*next = '\0';
	out->size = (size_t)(next - out->data);
	return span_from(text, at);
}

/* Says whether the text was UTF-8. */
static bool append_string(struct buffer *out, struct span text)
{
	bool exact = true;

	buffer_append_byte(out, '"');
	while (text.size) {
		uint32_t point;

		text = append_plain(out, text);
		point = text.data[0];

		if (point <= '~') {
			text = span_from(text, 1);
		} else if (!unicode_take_scalar(&point, &text)) {
			point = REPLACEMENT_CHARACTER;
			text = span_from(text, 1);
			exact = false;
		}
		if (point == '"' || point == '\\')
			buffer_append_byte(out, '\\');
		if (point >= ' ' && point <= '~')
			buffer_append_byte(out, (char)point);
		else if (point == '\n' || point == '\t')
			buffer_append_text(out, point == '\n' ? "\\n" : "\\t");
		else if (code_point_is_control(point))
			buffer_printf(out, "\\u%04x", point);
		else
			unicode_append(out, point);
	}
	buffer_append_byte(out, '"');
	return exact;
}

static void write_base64(struct output *out, const char *key, struct span bytes)
{
	begin_value(out, key, "_base64");
	buffer_append_byte(&out->pending, '"');
	base64_append(&out->pending, bytes);
	buffer_append_byte(&out->pending, '"');
	end_value(out);
}

void json_span(struct output *out, const char *key, struct span text)
{
	bool exact;

	begin_value(out, key, "");
	exact = append_string(&out->pending, text);
	end_value(out);
	if (!exact && key)
		write_base64(out, key, text);
}

void json_content(struct output *out, const char *key, struct span bytes)
{
	size_t start = out->pending.size;

	if (!span_contains(bytes, '\0')) {
		begin_value(out, key, "");
		if (append_string(&out->pending, bytes)) {
			end_value(out);
			return;
		}
		buffer_truncate(&out->pending, start);
	}
	write_base64(out, key, bytes);
}

void json_verbatim(struct output *out, const char *key, struct span value)
{
	begin_value(out, key, "");
	output_bytes(out, value);
	end_value(out);
}

static void write_literal(struct output *out, const char *key, const char *literal)
{
	begin_value(out, key, "");
	buffer_append_text(&out->pending, literal);
	end_value(out);
}

void json_null(struct output *out, const char *key)
{
	write_literal(out, key, "null");
}

void json_bool(struct output *out, const char *key, bool value)
{
	write_literal(out, key, value ? "true" : "false");
}

void json_text(struct output *out, const char *key, const char *text)
{
	if (text)
		json_span(out, key, span_of(text));
	else
		json_null(out, key);
}

void json_texts(struct output *out, const char *key, const char *const *texts, size_t count)
{
	bool exact = true;

	json_begin_array(out, key);
	for (size_t i = 0; i < count; i++) {
		json_text(out, NULL, texts[i]);
		exact = exact && unicode_is_valid(span_of(texts[i]));
	}
	json_end_array(out);
	if (exact || !key)
		return;
	open_container(out, key, "_base64", '[');
	for (size_t i = 0; i < count; i++)
		write_base64(out, NULL, span_of(texts[i]));
	json_end_array(out);
}

void json_number(struct output *out, const char *key, uint64_t number)
{
	begin_value(out, key, "");
	buffer_printf(&out->pending, "%" PRIu64, number);
	end_value(out);
}

void json_ordinal(struct output *out, const char *key, uint64_t number)
{
	if (number)
		json_number(out, key, number);
	else
		json_null(out, key);
}

void json_id(struct output *out, const char *key, const struct id *id)
{
	json_text(out, key, id_is_zero(id) ? NULL : id_hex(id).text);
}

void json_time(struct output *out, const char *key, int64_t time, int zone_minutes)
{
	json_text(out, key, date_rfc3339(time, zone_minutes).text);
}
