/* Saving what can still be read of damaged packs, so that the rest can be stored again. */
#pragma once

#include "core/store/id_set.h"
#include "core/store/store.h"

/* Objects to be had again, each with the zone that it must be in. */
struct wants {
	struct id_set ids;
	ARRAY_FIELDS(enum zone); /* by number in `ids` */
};

void wants_release(struct wants *wants);
/* ZONE_SHARED wins over ZONE_PRIVATE. */
MUST_CHECK int wants_add(struct wants *wants, const struct id *id, enum zone zone,
			 struct error *err);

/*
 * Replaces each damaged pack with its sound objects, and keeps its file as NAME.damaged until the
 * next repack. A delta that only lacks its base stays, unless there is another copy, and it and its
 * base join `wants`. Adds the packs to `count`. It needs the lock on `packs` and the writers' lock.
 */
MUST_CHECK int store_salvage(uint64_t *count, struct wants *wants, struct store *store,
			     struct error *err);
/* Makes store_has() deny these, so that they can be put again. It borrows them until given NULL. */
void store_doubt(struct store *store, const struct id_set *ids);
