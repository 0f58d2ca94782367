#include "proto/git/packet.h"

#include <ctype.h>

#define REFUSAL SPAN_LITERAL("ERR ")

enum {
	LENGTH_SIZE = 4,
	PACKET_SIZE_LIMIT = 65520,
	HEX_BASE = 16,
};

int packet_printf(struct buffer *out, struct error *err, const char *format, ...)
{
	SCOPED(buffer, payload);
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&payload, format, arguments);
	va_end(arguments);
	TRY(buffer_check(&payload, err));
	if (payload.size + LENGTH_SIZE > PACKET_SIZE_LIMIT)
		return error_set(err, ERR_USAGE, "a name is too long for git's protocol");
	buffer_printf(out, "%04zx", payload.size + LENGTH_SIZE);
	buffer_append_span(out, buffer_span(&payload));
	return buffer_check(out, err);
}

void packet_reader_release(struct packet_reader *reader)
{
	buffer_release(&reader->pending);
}

static int read_length(size_t *length, const char *digits, struct error *err)
{
	char text[LENGTH_SIZE + 1] = "";

	for (size_t i = 0; i < LENGTH_SIZE && isxdigit(digits[i]); i++)
		text[i] = digits[i];
	*length = strtoul(text, NULL, HEX_BASE);
	if (text[LENGTH_SIZE - 1] && *length <= PACKET_SIZE_LIMIT &&
	    (*length == 0 || *length >= LENGTH_SIZE))
		return STATUS_OK;
	error_record(err, ERR_MALFORMED, "the server's answer is not in git's protocol");
	return error_hint(err,
			  "check the URL; over ssh, the login scripts there must print nothing");
}

int packet_reader_hear(struct span bytes, void *context, struct error *err)
{
	struct packet_reader *reader = context;
	struct span rest;
	size_t length;

	buffer_append_span(&reader->pending, bytes);
	TRY(buffer_check(&reader->pending, err));
	for (rest = buffer_span(&reader->pending); rest.size >= LENGTH_SIZE;) {
		struct span payload = { 0 };

		TRY(read_length(&length, rest.data, err));
		if (length > rest.size)
			break;
		if (length)
			payload = span_slice(rest, LENGTH_SIZE, length);
		if (span_starts_with(payload, REFUSAL))
			return error_set(err, ERR_REFUSED, "the server says: %.*s",
					 SPAN_FORMAT(span_trim(span_from(payload, REFUSAL.size))));
		TRY(reader->take(payload, reader->context, err));
		rest = span_from(rest, MAX(length, (size_t)LENGTH_SIZE));
	}
	if (rest.size)
		memmove(reader->pending.data, rest.data, rest.size);
	buffer_truncate(&reader->pending, rest.size);
	return STATUS_OK;
}
