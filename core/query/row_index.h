/*
 * Where a file's records lie, by the hash of one field. Each index is a file in `cache/query/`,
 * named for the content, the mark and the field, so it never changes and is never out of date.
 * It only proposes records: whoever asks must still read them and compare.
 */
#pragma once

#include "core/history/repository.h"

struct row_place {
	uint32_t hash;
	uint32_t offset;
	uint32_t size;
};

/* In the file's order. */
DEFINE_ARRAY(row_places, struct row_place);

MUST_CHECK int row_index_name(struct id *name, const struct id *content, const char *mark,
			      struct span field, struct error *err);
/* Gives the places with that hash, and the scan's frame. Any failure means there is no index. */
MUST_CHECK int row_index_find(struct row_places *places, struct buffer *frame,
			      const struct repository *repo, const struct id *name, uint32_t hash,
			      struct error *err);
/* Replaces the index at once, and deletes the least recently used ones if they take too much. */
MUST_CHECK int row_index_save(const struct repository *repo, const struct id *name,
			      const struct row_places *places, struct span frame,
			      struct error *err);
