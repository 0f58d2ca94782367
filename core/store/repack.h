/*
 * Replacing all of a store's packs with one of shared objects and one of private ones.
 *
 * Call these in order. The caller says what to keep, and must keep all that a kept object refers
 * to. Others may read and write throughout. Until repack_finish() nothing is deleted, and it takes
 * the old packs away all at once, so a crash leaves at worst two copies of everything.
 */
#pragma once

#include "core/store/store.h"

struct repack;

struct repack_options {
	bool thorough; /* spend several times as long to save space */
	const struct reporter *reporter;
};

/* What an object's place in history suggests. A wrong hint costs only space or time. */
struct repack_hint {
	uint64_t family; /* equal for the versions of one path */
	bool is_newest;	 /* read often: kept whole, and near others that are */
	bool is_chunk;	 /* of a rope */
};

/* Waits until no other process repacks or merges packs, and keeps them out until it is closed. */
MUST_CHECK int repack_open(struct repack **repack, struct store *store,
			   struct repack_options options, struct error *err);
void repack_close(struct repack *repack);
DEFINE_OWNED(repack, repack_close)

/* Marks the present packs for replacement. Call it under the writers' lock, after a refresh. */
MUST_CHECK int repack_start(struct store_totals *before, struct repack *repack, struct error *err);

bool repack_keeps(const struct repack *repack, const struct id *id);
/* Keep newer objects first. Fails as a read would if the object is not stored. */
MUST_CHECK int repack_keep(struct repack *repack, const struct id *id, struct repack_hint hint,
			   struct error *err);

/* Checks the old packs, publishes the new ones, and reads them back. `stamp` is the head's. */
MUST_CHECK int repack_write(struct repack *repack, const struct operation_stamp *stamp,
			    struct error *err);
/*
 * Copies out whatever packs published meanwhile need of the old ones, and deletes those. Call it
 * under the writers' lock, after a refresh.
 */
MUST_CHECK int repack_finish(struct store_totals *after, struct repack *repack, struct error *err);
