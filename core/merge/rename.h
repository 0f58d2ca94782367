/* Finds which deleted and added files of a patch are one file under two names. */
#pragma once

#include "core/tree/patch.h"

/*
 * Equal content always pairs, unless it is empty. Other files pair if they are regular, not sealed,
 * and within these limits, of which the total is for the deleted files that are compared.
 */
#define RENAME_FILE_SIZE_LIMIT (32 * MIB)
#define RENAME_TOTAL_SIZE_LIMIT (512 * MIB)

enum {
	RENAME_LEAST_SIMILARITY = 50 /* percent of the larger file */
};

/* Both changes are borrowed from the patch. */
struct rename {
	const struct change *from;
	const struct change *to;
	unsigned similarity; /* percent; 100 only for equal content */
};

DEFINE_ARRAY(renames, struct rename);

/* Replaces `bytes` with an added file's content, for files that are not in the store. */
typedef int added_content_loader(struct buffer *bytes, const struct change *change, void *context,
				 struct error *err);

/*
 * Fills an empty array, in the order of the new paths. Each change is in at most one rename.
 * With `load_added` NULL, all content comes from the store.
 */
MUST_CHECK int renames_find(struct renames *renames, struct store *store, const struct patch *patch,
			    added_content_loader *load_added, void *context, struct error *err);
