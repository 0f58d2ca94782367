/*
 * Finds, for a chunk of a file's new version, the chunk of the old version that it replaces.
 * It is a guess: a wrong one costs only space. Finding is thread-safe, with a `drift` for each.
 */
#pragma once

#include "core/store/id_set.h"
#include "core/store/rope.h"

struct old_chunk {
	struct id id;
	uint64_t offset;
};

struct old_chunks {
	struct store *store;
	ARRAY_FIELDS(struct old_chunk); /* in order */
	struct id_set distinct;
	struct {
		ARRAY_FIELDS(uint64_t);
	} offsets; /* of each distinct chunk's first use */
};

/* How far the old version's bytes lie from the new one's, where the two last met. */
struct drift {
	uint64_t distance; /* wraps, to be negative */
	unsigned misses;   /* in a row */
};

void old_chunks_release(struct old_chunks *old);
/* An old version that is absent or damaged gives as many chunks as can be listed. */
MUST_CHECK int old_chunks_load(struct old_chunks *old, struct store *store,
			       const struct content *content, struct error *err);
/* Learns from a chunk at `offset` that needed no storing. */
void old_chunks_pass(const struct old_chunks *old, struct drift *drift, const struct id *id,
		     uint64_t offset);
/* Borrowed, or NULL if none is alike. */
const struct id *old_chunks_find(const struct old_chunks *old, struct drift *drift,
				 struct span chunk, uint64_t offset);
