#include "core/base/varnat.h"

size_t varnat_size(uint64_t value)
{
	size_t size = 1;

	while (value >>= VARNAT_BITS)
		size++;
	return size;
}

void buffer_append_varnat(struct buffer *buffer, uint64_t value)
{
	size_t size;
	char *bytes;

	if (value < VARNAT_MORE) {
		buffer_append_byte(buffer, (char)value);
		return;
	}
	size = varnat_size(value);
	bytes = buffer_extend(buffer, size);
	if (!bytes)
		return;
	for (size_t i = size; i-- > 0; value >>= VARNAT_BITS)
		bytes[i] = (char)(value | VARNAT_MORE);
	bytes[size - 1] &= VARNAT_MORE - 1;
}

void buffer_append_signed(struct buffer *buffer, int64_t value)
{
	uint64_t doubled = (uint64_t)value << 1;

	buffer_append_varnat(buffer, value < 0 ? ~doubled : doubled);
}

void buffer_append_sized(struct buffer *buffer, struct span bytes)
{
	buffer_append_varnat(buffer, bytes.size);
	buffer_append_span(buffer, bytes);
}

void buffer_append_fixed(struct buffer *buffer, uint64_t value, size_t width)
{
	char *bytes = buffer_extend(buffer, width);

	for (size_t i = 0; bytes && i < width; i++)
		bytes[i] = (char)(value >> (i * CHAR_BIT));
}

void reader_text(char *text, size_t capacity, struct reader *reader)
{
	struct span bytes = reader_sized(reader);

	if (bytes.size >= capacity || span_contains(bytes, '\0')) {
		reader_fail(reader);
		bytes.size = 0;
	}
	if (bytes.size)
		memcpy(text, bytes.data, bytes.size);
	text[bytes.size] = '\0';
}

void reader_copy(void *bytes, size_t size, struct reader *reader)
{
	struct span found = reader_bytes(reader, size);

	if (found.size)
		memcpy(bytes, found.data, size);
	else
		memset(bytes, 0, size);
}
