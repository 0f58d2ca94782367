#include "proto/git/pack_encoding.h"

#include "core/store/delta.h"

#define INDEX_LARGE_OFFSET 0x80000000U

enum {
	VERSION = 2,
	TYPE_OFFSET_DELTA = 6,
	FIRST_SIZE_BITS = 4,
	MORE = 0x80,
	LOW_BITS = 7,
	LOW_MASK = 0x7f,

	DELTA_COPY = 0x80,
	INSERT_SIZE_LIMIT = 0x7f,
	COPY_SIZE_LIMIT = 0xffff,
	COPY_OFFSET_BYTES = 4,
	COPY_SIZE_BYTES = 3,
};

static void append_big_endian(struct buffer *out, uint64_t value, size_t width)
{
	while (width--)
		buffer_append_byte(out, (char)(value >> (width * CHAR_BIT)));
}

static void append_size(struct buffer *out, uint64_t size)
{
	for (; size > LOW_MASK; size >>= LOW_BITS)
		buffer_append_byte(out, (char)(size | MORE));
	buffer_append_byte(out, (char)size);
}

void pack_encode_header(struct buffer *out, uint32_t count)
{
	buffer_append_text(out, "PACK");
	append_big_endian(out, VERSION, sizeof(uint32_t));
	append_big_endian(out, count, sizeof(uint32_t));
}

static void append_head(struct buffer *out, unsigned type, uint64_t size)
{
	uint64_t rest = size >> FIRST_SIZE_BITS;

	buffer_append_byte(out, (char)((rest ? MORE : 0) | type << FIRST_SIZE_BITS |
				       (size - (rest << FIRST_SIZE_BITS))));
	if (rest)
		append_size(out, rest);
}

void pack_encode_whole_head(struct buffer *out, enum foreign_type type, uint64_t size)
{
	append_head(out, type, size);
}

void pack_encode_delta_head(struct buffer *out, uint64_t size, uint64_t distance)
{
	char bytes[VARNAT_MAX_SIZE];
	size_t start = sizeof(bytes) - 1;

	append_head(out, TYPE_OFFSET_DELTA, size);
	bytes[start] = (char)(distance & LOW_MASK);
	while (distance >>= LOW_BITS)
		bytes[--start] = (char)(--distance | MORE);
	buffer_append(out, bytes + start, sizeof(bytes) - start);
}

/* Only the bytes that are not zero are written, and the first byte says which those are. */
static void append_copy(struct buffer *out, uint64_t offset, uint64_t size)
{
	uint64_t fields = offset | size << (COPY_OFFSET_BYTES * CHAR_BIT);
	char bytes[1 + COPY_OFFSET_BYTES + COPY_SIZE_BYTES] = { (char)DELTA_COPY };
	size_t count = 1;

	for (unsigned i = 0; i < COPY_OFFSET_BYTES + COPY_SIZE_BYTES; i++, fields >>= CHAR_BIT) {
		bytes[count] = (char)fields;
		if (bytes[count]) {
			bytes[0] |= (char)(1 << i);
			count++;
		}
	}
	buffer_append(out, bytes, count);
}

static void append_piece(struct buffer *out, struct span base, struct delta_piece piece)
{
	while (piece.bytes.size) {
		size_t size = MIN(piece.bytes.size,
				  (size_t)(piece.is_copy ? COPY_SIZE_LIMIT : INSERT_SIZE_LIMIT));

		if (piece.is_copy) {
			append_copy(out, (uint64_t)(piece.bytes.data - base.data), size);
		} else {
			buffer_append_byte(out, (char)size);
			buffer_append(out, piece.bytes.data, size);
		}
		piece.bytes = span_from(piece.bytes, size);
	}
}

int pack_encode_delta(struct buffer *out, struct span base, struct span delta, struct error *err)
{
	struct delta_reader reader = delta_read(base, delta);
	struct delta_piece piece;

	append_size(out, base.size);
	append_size(out, reader.target_size);
	while (delta_next(&piece, &reader))
		append_piece(out, base, piece);
	return buffer_check(out, err);
}

static int compare_entries(const void *a, const void *b)
{
	return memcmp(a, b, SHA1_SIZE);
}

int pack_encode_index(struct buffer *out, struct pack_entries *entries,
		      const struct sha1 *pack_checksum, struct error *err)
{
	struct sha1_hasher hasher;
	struct sha1 checksum;
	uint32_t large = 0;
	size_t count = 0;

	ARRAY_SORT(entries, compare_entries);
	buffer_append_text(out, "\377tOc");
	append_big_endian(out, VERSION, sizeof(uint32_t));
	for (unsigned byte = 0; byte <= UCHAR_MAX; byte++) {
		while (count < entries->count && entries->items[count].id.bytes[0] == byte)
			count++;
		append_big_endian(out, count, sizeof(uint32_t));
	}
	ARRAY_EACH(entry, entries)
		buffer_append_span(out, sha1_span(&entry->id));
	ARRAY_EACH(entry, entries)
		append_big_endian(out, entry->crc, sizeof(uint32_t));
	ARRAY_EACH(entry, entries)
		append_big_endian(out,
				  entry->offset < INDEX_LARGE_OFFSET ? entry->offset
								     : INDEX_LARGE_OFFSET | large++,
				  sizeof(uint32_t));
	ARRAY_EACH(entry, entries)
		if (entry->offset >= INDEX_LARGE_OFFSET)
			append_big_endian(out, entry->offset, sizeof(uint64_t));
	buffer_append_span(out, sha1_span(pack_checksum));
	sha1_begin(&hasher);
	sha1_add(&hasher, buffer_span(out));
	checksum = sha1_end(&hasher);
	buffer_append_span(out, sha1_span(&checksum));
	return buffer_check(out, err);
}
