#include "marks/convert/mime.h"

#include <strings.h>

void mime_wrap(struct buffer *out, const struct mark *mark, struct span body)
{
	buffer_printf(out, "Content-Type: %s\r\nContent-Length: %zu\r\n\r\n", mark_mime_type(mark),
		      body.size);
	buffer_append_span(out, body);
}

static bool is_word(struct span text, const char *word)
{
	return text.size == strlen(word) && !strncasecmp(text.data, word, text.size);
}

static int take_header(struct mime_parts *parts, struct span *length, struct span line,
		       struct error *err)
{
	bool continues = line.data[0] == ' ' || line.data[0] == '\t';
	struct span value = line;
	struct span name = span_cut(&value, ':');

	if (!continues && !span_contains(line, ':'))
		return error_set(err, ERR_MALFORMED,
				 "this is not a header, such as 'Content-Type: text/csv'");
	value = span_trim(value);
	if (is_word(name, "Content-Type"))
		parts->type = span_trim(span_cut(&value, ';'));
	else if (is_word(name, "Content-Length"))
		*length = value;
	else if (!is_word(name, "Content-Transfer-Encoding") && !is_word(name, "Content-Encoding"))
		parts->has_other_headers = true;
	else if (!is_word(value, "binary") && !is_word(value, "8bit") && !is_word(value, "7bit"))
		return error_set(err, ERR_MALFORMED,
				 "the body is encoded as '%.*s'; decode it first",
				 SPAN_FORMAT(value));
	return STATUS_OK;
}

int mime_unwrap(struct mime_parts *parts, struct span file, struct error *err)
{
	struct span length = { 0 };
	uint64_t size;

	*parts = (struct mime_parts){ .body = file };
	for (size_t number = 1;; number++) {
		struct span line;

		if (!span_contains(parts->body, '\n'))
			return error_set(err, ERR_MALFORMED, "no empty line ends the header");
		line = span_cut(&parts->body, '\n');
		if (!line.size || span_is(line, "\r"))
			break;
		if (take_header(parts, &length, line, err) != STATUS_OK)
			return error_context(err, "line %zu", number);
	}
	if (!parts->type.size)
		return error_set(err, ERR_MALFORMED, "the header has no Content-Type");
	if (length.data && (!span_to_number(&size, length) || size != parts->body.size))
		return error_set(err, ERR_MALFORMED,
				 "Content-Length is '%.*s', but the body has %zu bytes",
				 SPAN_FORMAT(length), parts->body.size);
	return STATUS_OK;
}

const struct mark *mime_find_mark(const struct mark_set *marks, const struct mark *preferred,
				  const struct mime_parts *parts)
{
	const struct mark *likeliest[] = { preferred, marks->text, marks->binary };

	for (size_t i = 0; i < COUNT_OF(likeliest); i++)
		if (is_word(parts->type, mark_mime_type(likeliest[i])))
			return likeliest[i];
	for (size_t i = 0; i < marks->count; i++)
		if (is_word(parts->type, mark_mime_type(marks->marks[i])))
			return marks->marks[i];
	return content_is_text(parts->body) ? marks->text : marks->binary;
}
