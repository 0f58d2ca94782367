/* The layout of a pack, which its reader and its writer share. loam-format(5) describes it. */
#pragma once

#include "core/store/group.h"

#define PACK_MAGIC "LOAMPK1\n"
#define PACK_SUFFIX ".pack"
#define PACK_TEMPORARY_PREFIX "tmp-"
#define RETIRED_LIST_NAME "retired" /* packs that count as deleted, a name a line */

enum {
	PACK_HEADER_SIZE = sizeof(PACK_MAGIC) - 1,
	PACK_ROW_SIZE = 31,
	PACK_FOOTER_SIZE = 78,
	FANOUT_BITS_LIMIT = 24,
};

enum pack_form {
	PACK_FULL_IDS,
	PACK_ORDINALS,	      /* a reference is a position in the index */
	PACK_MAPPED_ORDINALS, /* a reference is a row in a table of such positions */
	PACK_FORM_LIMIT
};

struct pack_footer {
	uint64_t index_offset;
	uint32_t object_count;
	uint32_t outside_count; /* ids that are referred to by ordinal, and stored elsewhere */
	uint32_t group_count;
	unsigned fanout_bits;
	enum pack_form form;
	struct operation_stamp stamp;
	uint64_t index_checksum;
};

/* The bytes that each position takes, in an index of `id_count` ids. */
static inline size_t pack_position_width(uint64_t id_count)
{
	size_t width = 1;

	while (id_count >>= CHAR_BIT)
		width++;
	return width;
}

static inline size_t pack_fanout_bucket(const struct id *id, unsigned bits)
{
	size_t top = 0;

	for (size_t i = 0; i < FANOUT_BITS_LIMIT / CHAR_BIT; i++)
		top = top << CHAR_BIT | id->bytes[i];
	return top >> (FANOUT_BITS_LIMIT - bits);
}

/* An object as a pack holds it, with references spelled in full. */
struct packed_object {
	enum object_type type;
	enum zone zone;
	bool is_delta;
	struct id base;
	bool is_checked; /* it is whole, and known to match its id */
};

/* The id for an ordinal, or NULL if there is none. */
typedef const struct id *ordinal_resolver(uint64_t ordinal, const void *context);

/*
 * Replaces `payload` with a member's content or delta, and completes `object`, whose type is set.
 * `resolve` is NULL where ids are full. `previous` is the id of the member before, if any.
 */
MUST_CHECK int member_unpack(struct buffer *payload, struct packed_object *object,
			     const struct group *group, size_t index, const struct id *previous,
			     ordinal_resolver *resolve, const void *context, struct error *err);

typedef int ordinal_giver(uint64_t *ordinal, const struct id *id, void *context, struct error *err);

/* The reverse: adds a member to a group. `give` is NULL where ids are full. */
MUST_CHECK int member_pack(struct group *group, const struct packed_object *object,
			   struct span payload, const struct id *previous, ordinal_giver *give,
			   void *context, struct error *err);
