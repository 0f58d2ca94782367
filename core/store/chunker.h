/*
 * Content-defined chunking. Where a chunk ends depends only on the bytes since it began, so an
 * edit disturbs the chunks around it and no others. Every number here is format.
 */
#pragma once

#include "core/store/content.h"

#define CHUNK_SIZE_MIN (16 * KIB)
#define CHUNK_SIZE_MEAN (64 * KIB)
#define CHUNK_SIZE_MAX BLOB_SIZE_LIMIT

struct chunker {
	uint64_t gear[UCHAR_MAX + 1];
};

void chunker_init(struct chunker *chunker);
/* The size of the first chunk. `bytes` holds CHUNK_SIZE_MAX or more, or all that is left. */
size_t chunker_cut(const struct chunker *chunker, struct span bytes);
