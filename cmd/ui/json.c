#include "cmd/ui/json.h"

#include <inttypes.h>

#include "core/base/date.h"
#include "core/base/unicode.h"

enum {
	REPLACEMENT_CHARACTER = 0xfffd,
	BASE64_BITS = 6,
	BASE64_GROUP = 3,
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

/* Says whether the text was UTF-8. */
static bool append_string(struct buffer *out, struct span text)
{
	bool exact = true;

	buffer_append_byte(out, '"');
	while (text.size) {
		uint32_t point = text.data[0];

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
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

	begin_value(out, key, "_base64");
	buffer_append_byte(&out->pending, '"');
	for (size_t at = 0; at < bytes.size; at += BASE64_GROUP) {
		size_t count = MIN(bytes.size - at, BASE64_GROUP);
		uint32_t group = 0;

		for (size_t i = 0; i < BASE64_GROUP; i++)
			group = group << CHAR_BIT | (i < count ? bytes.data[at + i] : 0);
		for (size_t i = 0; i <= BASE64_GROUP; i++) {
			size_t digit =
				(group >> (BASE64_GROUP - i) * BASE64_BITS) % (1 << BASE64_BITS);

			buffer_append_byte(&out->pending, (char)(i <= count ? digits[digit] : '='));
		}
	}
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
