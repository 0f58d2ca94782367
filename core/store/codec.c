#include "core/store/codec.h"

#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
	SMALLEST_COMPRESSED = 96,
	LEAST_SAVING = 32,   /* one part in this many */
	LEAST_PROMISE = 128, /* the same, for a quick trial */
};

static const int zstd_levels[EFFORT_LIMIT] = { 1, 6, 19 };
/* 0 is the level's own. Level 1 would take 7, which leaves source code 1.5% larger. */
static const int zstd_shortest_matches[EFFORT_LIMIT] = { 6, 0, 0 };
static const int zlib_levels[EFFORT_LIMIT] = { 3, 6, 9 };

void codec_context_release(struct codec_context *context)
{
	ZSTD_freeCCtx(context->compressor);
	ZSTD_freeDCtx(context->expander);
	*context = (struct codec_context){ 0 };
}

static int compress_zstd(struct buffer *out, struct codec_context *context, enum effort effort,
			 struct span raw, struct error *err)
{
	size_t size;

	if (!context->compressor)
		context->compressor = ZSTD_createCCtx();
	TRY(ALLOCATED(context->compressor, err));
	TRY(ALLOCATED(buffer_extend(out, ZSTD_compressBound(raw.size)), err));
	ZSTD_CCtx_setParameter(context->compressor, ZSTD_c_compressionLevel, zstd_levels[effort]);
	ZSTD_CCtx_setParameter(context->compressor, ZSTD_c_minMatch, zstd_shortest_matches[effort]);
	size = ZSTD_compress2(context->compressor, out->data, out->size, raw.data, raw.size);
	/* With room for the worst case, only memory can run out. */
	if (ZSTD_isError(size))
		return error_memory(err);
	buffer_truncate(out, size);
	return STATUS_OK;
}

static int compress_zlib(struct buffer *out, enum effort effort, struct span raw, struct error *err)
{
	uLongf size = compressBound(raw.size);

	TRY(ALLOCATED(buffer_extend(out, size), err));
	if (compress2((Bytef *)out->data, &size, (const Bytef *)raw.data, raw.size,
		      zlib_levels[effort]) != Z_OK)
		return error_memory(err);
	buffer_truncate(out, size);
	return STATUS_OK;
}

int codec_compress(struct buffer *out, enum codec *codec, struct codec_context *context,
		   enum effort effort, struct span raw, struct error *err)
{
	buffer_clear(out);
	if (raw.size < SMALLEST_COMPRESSED)
		*codec = CODEC_NONE;
	/* The highest level is slowest on just the data that it cannot shrink. */
	if (*codec == CODEC_ZSTD && effort == EFFORT_MAX) {
		TRY(compress_zstd(out, context, EFFORT_FAST, raw, err));
		if (out->size > raw.size - raw.size / LEAST_PROMISE)
			*codec = CODEC_NONE;
		buffer_clear(out);
	}
	if (*codec == CODEC_ZSTD)
		TRY(compress_zstd(out, context, effort, raw, err));
	if (*codec == CODEC_ZLIB)
		TRY(compress_zlib(out, effort, raw, err));
	if (out->size > raw.size - raw.size / LEAST_SAVING)
		*codec = CODEC_NONE;
	return STATUS_OK;
}

int codec_expand(char *raw, size_t size, enum codec codec, struct codec_context *context,
		 struct span stored, struct error *err)
{
	if (codec == CODEC_ZSTD) {
		size_t got;

		if (!context->expander)
			context->expander = ZSTD_createDCtx();
		TRY(ALLOCATED(context->expander, err));
		got = ZSTD_decompressDCtx(context->expander, raw, size, stored.data, stored.size);
		if (got == size)
			return STATUS_OK;
		if (ZSTD_getErrorCode(got) == ZSTD_error_memory_allocation)
			return error_memory(err);
	} else if (codec == CODEC_ZLIB) {
		uLongf got = size;
		int result =
			uncompress((Bytef *)raw, &got, (const Bytef *)stored.data, stored.size);

		if (result == Z_OK && got == size)
			return STATUS_OK;
		if (result == Z_MEM_ERROR)
			return error_memory(err);
	}
	return error_set(err, ERR_DAMAGED, "it does not decompress");
}
