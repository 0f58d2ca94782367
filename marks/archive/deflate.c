#include "marks/archive/deflate.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
	DEEPEST_NESTING = 4,
	MOST_EXPANDED_MIB = 512,
	STEP_SIZE = 64 * KIB,
	GZIP_WINDOW_FLAG = 16,
	MEMORY_LEVEL = 8,
};

int nesting_enter(struct nesting *inner, struct nesting outer, size_t *counter, struct error *err)
{
	if (outer.depth >= DEEPEST_NESTING)
		return error_set(err, ERR_MALFORMED, "archives nest more than %d deep",
				 DEEPEST_NESTING);
	inner->depth = outer.depth + 1;
	inner->expanded = outer.expanded ? outer.expanded : counter;
	return STATUS_OK;
}

int nesting_charge(struct nesting nesting, size_t size, struct error *err)
{
	if (size > MOST_EXPANDED_MIB * MIB - *nesting.expanded)
		return error_set(err, ERR_MALFORMED, "its versions unpack to more than %d MiB",
				 MOST_EXPANDED_MIB);
	*nesting.expanded += size;
	return STATUS_OK;
}

static int window_of(enum wrapping wrapping)
{
	return wrapping == WRAPPED_AS_GZIP ? MAX_WBITS + GZIP_WINDOW_FLAG : -MAX_WBITS;
}

static int inflate_all(struct buffer *plain, z_stream *stream, struct nesting nesting,
		       struct error *err)
{
	for (int result = Z_OK; result != Z_STREAM_END;) {
		unsigned char step[STEP_SIZE];

		stream->next_out = step;
		stream->avail_out = sizeof(step);
		result = inflate(stream, Z_NO_FLUSH);
		if (result == Z_MEM_ERROR)
			return error_memory(err);
		if (result != Z_OK && result != Z_STREAM_END)
			return error_set(err, ERR_MALFORMED, "the compressed data is damaged: %s",
					 stream->msg ? stream->msg : "it ends too soon");
		TRY(nesting_charge(nesting, sizeof(step) - stream->avail_out, err));
		buffer_append(plain, step, sizeof(step) - stream->avail_out);
		TRY(buffer_check(plain, err));
	}
	return STATUS_OK;
}

int deflate_unpack(struct buffer *plain, struct span *packed, enum wrapping wrapping,
		   struct nesting nesting, struct error *err)
{
	z_stream stream = { .next_in = (const Bytef *)packed->data,
			    .avail_in = (uInt)MIN(packed->size, UINT_MAX) };
	int status;

	if (inflateInit2(&stream, window_of(wrapping)) != Z_OK)
		return error_memory(err);
	status = inflate_all(plain, &stream, nesting, err);
	*packed = span_from(*packed, stream.total_in);
	inflateEnd(&stream);
	return status;
}

int deflate_pack(struct buffer *packed, struct span plain, enum wrapping wrapping,
		 struct error *err)
{
	z_stream stream = { .next_in = (const Bytef *)plain.data, .avail_in = (uInt)plain.size };
	size_t start = packed->size;
	bool finished;

	if (plain.size > INT_MAX)
		return error_set(err, ERR_MALFORMED, "the result is too large to compress");
	if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, window_of(wrapping),
			 MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
		return error_memory(err);
	stream.avail_out = (uInt)deflateBound(&stream, plain.size);
	stream.next_out = (Bytef *)buffer_extend(packed, stream.avail_out);
	finished = stream.next_out && deflate(&stream, Z_FINISH) == Z_STREAM_END;
	buffer_truncate(packed, start + stream.total_out);
	deflateEnd(&stream);
	return finished ? STATUS_OK : error_memory(err);
}

uint32_t deflate_checksum(struct span plain)
{
	return (uint32_t)crc32_z(0, (const Bytef *)plain.data, plain.size);
}
