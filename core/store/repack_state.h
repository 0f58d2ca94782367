/* What a repack holds, for the files that make up that module. */
#pragma once

#include <stdatomic.h>

#include "core/store/id_set.h"
#include "core/store/likeness.h"
#include "core/store/repack.h"
#include "core/store/store_state.h"

struct kept {
	const struct id *id; /* set once nothing more is kept */
	uint32_t family;     /* numbered as first met */
	uint32_t size;	     /* about what it takes in an expanded group */
	enum object_type type;
	enum zone zone;
	bool is_newest;
	bool is_chunk;

	/* The rest is for blobs. */
	bool is_placed;
	uint8_t depth;
	uint8_t leap;	 /* 0 if the base is the best one, and more the further it was moved */
	uint32_t height; /* of the longest chain of deltas that rests on it */
	uint32_t place;	 /* in `blobs` */
	struct kept *old_base;
	struct kept *base;    /* comes earlier in `blobs`; NULL for a whole one */
	struct kept *sibling; /* the one before it in its family */
	char *delta;	      /* owned, of `size` bytes; NULL if it must be made again */
};

DEFINE_ARRAY(kept_list, struct kept *);

struct repack {
	struct store *store;
	struct repack_options options;
	struct file lock;
	struct packs old;
	struct packs fresh;

	struct id_set ids;
	ARRAY_FIELDS(struct kept); /* by number in `ids` */
	struct id_set families;
	struct kept_list blobs; /* these two in the order of storage */
	struct kept_list others;
	_Atomic size_t delta_bytes; /* held in memory */
};

/* Sets every size, and chooses the bases. It may move chunks within `blobs`. */
MUST_CHECK int repack_choose_bases(struct repack *repack, struct error *err);
/* Replaces `payload` with the object's content or delta, as it is to be stored. */
MUST_CHECK int repack_load(struct buffer *payload, struct repack *repack, const struct kept *kept,
			   struct error *err);
/* Publishes the pack of one zone, unless it would be empty. */
MUST_CHECK int repack_write_zone(struct repack *repack, enum zone zone,
				 const struct operation_stamp *stamp, struct error *err);
