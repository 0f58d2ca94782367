#include "cmd/ui/base64.h"

enum {
	DIGIT_BITS = 6,
	GROUP_BYTES = 3,
	GROUP_DIGITS = 4,
};

static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

void base64_append(struct buffer *out, struct span bytes)
{
	char *next =
		buffer_extend(out, (bytes.size + GROUP_BYTES - 1) / GROUP_BYTES * GROUP_DIGITS);

	for (size_t at = 0; next && at < bytes.size; at += GROUP_BYTES) {
		size_t count = MIN(bytes.size - at, GROUP_BYTES);
		uint32_t group = 0;

		for (size_t i = 0; i < GROUP_BYTES; i++)
			group = group << CHAR_BIT | (i < count ? bytes.data[at + i] : 0);
		for (size_t i = 0; i < GROUP_DIGITS; i++) {
			size_t digit =
				(group >> (GROUP_BYTES - i) * DIGIT_BITS) % (1 << DIGIT_BITS);

			*next++ = (char)(i <= count ? digits[digit] : '=');
		}
	}
}

bool base64_decode(struct buffer *text)
{
	bool is_padded = false;
	uint32_t bits = 0;
	unsigned held = 0;
	size_t size = 0;

	for (size_t i = 0; i < text->size; i++) {
		char byte = text->data[i];
		const char *digit = memchr(digits, byte, sizeof(digits) - 1);

		is_padded |= byte == '=';
		if (byte == '=' || byte == '\n' || byte == '\r')
			continue;
		if (!digit || is_padded)
			return false;
		bits = bits << DIGIT_BITS | (uint32_t)(digit - digits);
		held += DIGIT_BITS;
		if (held >= CHAR_BIT) {
			held -= CHAR_BIT;
			text->data[size++] = (char)(bits >> held);
		}
	}
	buffer_truncate(text, size);
	return held < DIGIT_BITS;
}
