#include "cmd/view/archiver.h"

enum {
	WRITE_SIZE = 128 * KIB,
	DEFLATED_PIECE_SIZE = 16 * KIB,
	GZIP_WRAPPING = 16,
	DEFLATE_MEMORY_LEVEL = 8,
};

void archiver_release(struct archiver *archiver)
{
	if (archiver->is_deflating)
		deflateEnd(&archiver->deflater);
	buffer_release(&archiver->pending);
	buffer_release(&archiver->catalog);
	*archiver = (struct archiver){ 0 };
}

int archiver_flush(struct archiver *archiver, struct error *err)
{
	TRY(buffer_check(&archiver->pending, err));
	TRY(archiver->write(buffer_span(&archiver->pending), archiver->context, err));
	buffer_clear(&archiver->pending);
	return STATUS_OK;
}

static int emit(struct archiver *archiver, struct span bytes, struct error *err)
{
	archiver->written += bytes.size;
	buffer_append_span(&archiver->pending, bytes);
	return archiver->pending.size < WRITE_SIZE ? STATUS_OK : archiver_flush(archiver, err);
}

static int emit_deflated(struct archiver *archiver, struct span bytes, int flush, struct error *err)
{
	z_stream *stream = &archiver->deflater;
	char piece[DEFLATED_PIECE_SIZE];

	stream->next_in = (const Bytef *)bytes.data;
	stream->avail_in = (uInt)bytes.size;
	do {
		stream->next_out = (Bytef *)piece;
		stream->avail_out = sizeof(piece);
		if (deflate(stream, flush) == Z_STREAM_ERROR)
			return error_set(err, ERR_SYSTEM, "cannot compress the archive");
		TRY(emit(archiver, (struct span){ piece, sizeof(piece) - stream->avail_out }, err));
	} while (!stream->avail_out);
	return STATUS_OK;
}

int archiver_put(struct span bytes, void *context, struct error *err)
{
	struct archiver *archiver = context;

	archiver->taken += bytes.size;
	if (archiver->is_deflating)
		return emit_deflated(archiver, bytes, Z_NO_FLUSH, err);
	return emit(archiver, bytes, err);
}

int archiver_start_deflating(struct archiver *archiver, bool as_gzip, struct error *err)
{
	archiver->deflater = (z_stream){ 0 };
	if (deflateInit2(&archiver->deflater, Z_DEFAULT_COMPRESSION, Z_DEFLATED,
			 as_gzip ? MAX_WBITS + GZIP_WRAPPING : -MAX_WBITS, DEFLATE_MEMORY_LEVEL,
			 Z_DEFAULT_STRATEGY) != Z_OK)
		return error_memory(err);
	archiver->is_deflating = true;
	return STATUS_OK;
}

int archiver_end_deflating(struct archiver *archiver, struct error *err)
{
	if (!archiver->is_deflating)
		return STATUS_OK;
	TRY(emit_deflated(archiver, SPAN_LITERAL(""), Z_FINISH, err));
	deflateEnd(&archiver->deflater);
	archiver->is_deflating = false;
	return STATUS_OK;
}
