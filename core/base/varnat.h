/*
 * How integers and strings are stored, and a reader that checks every bound.
 *
 * A varnat holds 7 bits a byte, most significant first, with the top bit set on all but the last
 * byte. Only the shortest spelling is valid. Fixed-width integers are little-endian.
 */
#pragma once

#include "core/base/buffer.h"

enum {
	VARNAT_MAX_SIZE = 10,
	VARNAT_BITS = 7,
	VARNAT_MORE = 0x80
};

size_t varnat_size(uint64_t value);
void buffer_append_varnat(struct buffer *buffer, uint64_t value);
/* 0, -1, 1, -2 are stored as the varnats 0, 1, 2, 3. */
void buffer_append_signed(struct buffer *buffer, int64_t value);
/* A varnat length, then the bytes. */
void buffer_append_sized(struct buffer *buffer, struct span bytes);
void buffer_append_fixed(struct buffer *buffer, uint64_t value, size_t width);

static inline uint64_t fixed_load(const char *bytes, size_t width)
{
	uint64_t value = 0;

	for (size_t i = 0; i < width; i++)
		value |= (uint64_t)bytes[i] << (i * CHAR_BIT);
	return value;
}

/* After a bad or missing field, `failed` stays set and every read gives zero or nothing. */
struct reader {
	struct span rest;
	bool failed;
};

static inline void reader_fail(struct reader *reader)
{
	*reader = (struct reader){ .failed = true };
}

/* Whether everything was read, and was well-formed. */
static inline bool reader_finished(const struct reader *reader)
{
	return !reader->failed && reader->rest.size == 0;
}

static inline struct span reader_bytes(struct reader *reader, uint64_t size)
{
	struct span bytes = { reader->rest.data, size };

	if (size > reader->rest.size) {
		reader_fail(reader);
		return (struct span){ 0 };
	}
	reader->rest = span_from(reader->rest, size);
	return bytes;
}

static inline uint64_t reader_fixed(struct reader *reader, size_t width)
{
	struct span bytes = reader_bytes(reader, width);

	return fixed_load(bytes.data, bytes.size);
}

static inline uint64_t reader_varnat(struct reader *reader)
{
	uint64_t value = 0;

	for (size_t i = 0; i < reader->rest.size; i++) {
		char byte = reader->rest.data[i];

		if ((i == 0 && byte == VARNAT_MORE) || value > UINT64_MAX >> VARNAT_BITS)
			break;
		value = value << VARNAT_BITS | (byte & (VARNAT_MORE - 1));
		if (byte < VARNAT_MORE) {
			reader->rest = span_from(reader->rest, i + 1);
			return value;
		}
	}
	reader_fail(reader);
	return 0;
}

static inline int64_t reader_signed(struct reader *reader)
{
	uint64_t folded = reader_varnat(reader);

	return (int64_t)((folded >> 1) ^ (0 - (folded & 1)));
}

static inline struct span reader_sized(struct reader *reader)
{
	return reader_bytes(reader, reader_varnat(reader));
}

/* Copies a sized string to `text`, with a NUL after it. One that holds a NUL, or is too long,
 * fails. */
void reader_text(char *text, size_t capacity, struct reader *reader);
/* Copies that many bytes, or zeros if too few are left. */
void reader_copy(void *bytes, size_t size, struct reader *reader);
