/*
 * Which of a pack's blobs are the cipher text of a class.
 *
 * A class's blobs are those that start with its header, and the chunks of ropes whose first does.
 * That takes no key and no tree, so a bare hub can tell too. Nothing here fetches.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/table.h"
#include "core/store/pack.h"

struct pack_classes {
	struct arena arena;
	struct table names;
	uint32_t *
		of; /* by position: one more than a number in `names`, or 0; NULL if none has one */
	bool is_mixed; /* the pack holds a class, and something else too */
};

void pack_classes_release(struct pack_classes *classes);
/* Fills empty `classes`. The store must list the pack. It reads all of it. */
MUST_CHECK int pack_classes_find(struct pack_classes *classes, struct store *store,
				 const struct pack *pack, struct error *err);
