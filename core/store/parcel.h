/*
 * Objects on their way from one store to another, as a sequence of parts that becomes one pack.
 * loam-protocol(5) describes the parts.
 *
 * A stored group travels as it is if all its objects are to go and the receiver will have every
 * delta base. The rest is encoded anew. The same cargo from the same packs gives the same parts.
 */
#pragma once

#include "core/store/group.h"
#include "core/store/id_set.h"

#define PARCEL_PART_LIMIT (GROUP_SIZE_LIMIT + 2 * MIB)

enum cargo_mark {
	CARGO_UNMARKED,
	CARGO_KNOWN, /* the receiver has it, and all that it refers to */
	CARGO_FRESH,
	CARGO_LEFT_OUT, /* it is referred to, but is not to go, nor be a delta base */
};

/* What a receiver lacks, and enough of what it has to send deltas against. */
struct cargo {
	struct id_set ids;
	ARRAY_FIELDS(enum cargo_mark); /* by number in `ids` */
};

void cargo_release(struct cargo *cargo);
enum cargo_mark cargo_find(const struct cargo *cargo, const struct id *id);
/* Leaves an id that has a mark as it is, and then sets `*added`, which may be NULL, to false. */
MUST_CHECK int cargo_add(bool *added, struct cargo *cargo, const struct id *id,
			 enum cargo_mark mark, struct error *err);

/* Changes the mark of an id that has one. */
void cargo_remark(struct cargo *cargo, const struct id *id, enum cargo_mark mark);
/* Leaves out what the receiver has, so that no delta is on any of that. */
void cargo_forbid_known_bases(struct cargo *cargo);

typedef int part_visitor(struct span part, void *context, struct error *err);

/* Gives the parts of the fresh objects. With `may_abbreviate`, references may be ordinals. */
MUST_CHECK int parcel_send(struct store *store, const struct cargo *cargo, bool may_abbreviate,
			   part_visitor *visit, void *context, struct error *err);

/* Takes a parcel into the pack that a store is writing. Set the first four. One thread. */
struct parcel_receiver {
	struct store *store;
	/* By type: whether such objects go in ZONE_PRIVATE, as no history here holds them. */
	bool keeps_private[OBJECT_TYPE_LIMIT];
	/* Says if a stored object may be a delta base. NULL allows all. Never called twice at once.
	 */
	int (*may_be_base)(bool *may, const struct id *id, void *context, struct error *err);
	void *context;
	bool begun;
	bool abbreviates;
	struct ids table;      /* by ordinal */
	struct id_set objects; /* all that came, in order */

	ARRAY_FIELDS(uint32_t); /* the number in `objects` that each group ends at */
	uint64_t bytes;
};

void parcel_receiver_release(struct parcel_receiver *receiver);
/* Whether the store can take ordinals, which it can only if nothing has been put yet. */
bool parcel_may_abbreviate(const struct store *store);
/* ERR_DAMAGED for a part that is malformed. */
MUST_CHECK int parcel_receive(struct parcel_receiver *receiver, struct span part,
			      struct error *err);
/*
 * Checks every object against its id, on every core. After a failure of either function the store
 * holds objects that are not to be trusted, so it must discard what was put.
 */
MUST_CHECK int parcel_finish(struct parcel_receiver *receiver, const struct reporter *reporter,
			     struct error *err);

/* Stored first in each part. */
enum part_kind {
	PART_BEGIN = 1, /* 1 if references are ordinals, else 0 */
	PART_TABLE,	/* runs of ordinals: how many are unused, how many follow, and their ids */
	PART_GROUP,	/* type, codec, raw size, count, each member's id or ordinal, the bytes */
};
