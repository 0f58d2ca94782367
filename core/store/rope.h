/*
 * Ropes: the trees that join a large file's chunks.
 *
 * A node refers to its children. Its body is its height, 0 above chunks, and each child's size.
 * Where a node ends depends only on its own children's ids, so equal files have equal ropes.
 */
#pragma once

#include "core/store/content.h"

DEFINE_ARRAY(chunks, struct content);

/* All of a rope that comes before one of its chunks, as the fewest nodes and chunks. */
struct rope_start {
	ARRAY_FIELDS(struct chunks); /* by height: the elder siblings on the way to that chunk */
	uint64_t size;
};

void rope_start_release(struct rope_start *start);
/* Fills an empty start with what precedes the chunk that holds `offset`, in O(log size). */
MUST_CHECK int rope_split(struct rope_start *start, struct content *chunk, struct store *store,
			  const struct content *content, uint64_t offset, struct error *err);
/* Builds the rope over `start`, which may be empty, and one or more chunks. Both are used up. */
MUST_CHECK int rope_build(struct content *root, struct sink sink, struct rope_start *start,
			  struct chunks *chunks, struct error *err);

typedef int chunk_visitor(const struct content *chunk, uint64_t offset, void *context,
			  struct error *err);

/* Visits the chunks that reach into the bytes from `start` up to `end`. A blob is one chunk. */
MUST_CHECK int rope_walk(struct store *store, const struct content *content, uint64_t start,
			 uint64_t end, chunk_visitor *visit, void *context, struct error *err);
