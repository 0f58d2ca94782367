/*
 * One published pack, open for reading from any thread.
 *
 * An object's position is its place in storage order. A large index is mapped and not checked
 * up front, so every value from it is bounded before use, and the store checks what it leads to.
 */
#pragma once

#include "core/store/group_cache.h"
#include "core/store/pack_format.h"

struct pack {
	struct file file;
	struct pack *spare; /* in a pool, the copy on another disk; owned */
	uint64_t size;
	struct pack_footer footer;
	bool retired; /* its file was deleted: still readable, but nothing may rely on it */

	struct group_cache *cache; /* borrowed */
	uint64_t cache_owner;
	struct buffer tail;	/* holds a small index */
	struct mapping mapping; /* or a large one */
	struct span index;
	size_t width; /* of a position */
	const struct id *ids;
	const char *sorted;
	const char *fanout;
	const char *ordinals;
	const char *rows;
};

DEFINE_ARRAY(packs, struct pack *);

MUST_CHECK int pack_open(struct pack **pack, const struct file *directory, const char *name,
			 struct group_cache *cache, struct error *err);
void pack_close(struct pack *pack);
DEFINE_OWNED(pack, pack_close)
const char *pack_name(const struct pack *pack);

/* Finds the shared copy, if the pack has two. */
bool pack_find(uint32_t *position, const struct pack *pack, const struct id *id);
/* Quick, but finds only some of what was referred to lately, and either of two copies. */
bool pack_guess(uint32_t *position, const struct pack *pack, const struct id *id);
/* How many of the pack's ids sort before `id`. */
uint32_t pack_rank(const struct pack *pack, const struct id *id);
/* Whether there is an object of that rank. */
bool pack_position_of_rank(uint32_t *position, const struct pack *pack, uint32_t rank);

/* These two are false where the index is damaged. */
bool pack_row(struct group_row *row, const struct pack *pack, uint32_t group);
bool pack_row_holding(struct group_row *row, const struct pack *pack, uint32_t position);
/* Fills the error for that case. */
int pack_index_damaged(const struct pack *pack, struct error *err);

/* Its context is the pack. */
ordinal_resolver pack_resolve_ordinal;
/* Replaces `payload` with the content or delta at `position`, which `row` holds. */
MUST_CHECK int pack_fetch(struct buffer *payload, struct packed_object *object,
			  const struct pack *pack, const struct group_row *row, uint32_t position,
			  struct error *err);
/* The same for a caller that will check it, unless this finds it cheaper to do so, and says it has.
 */
MUST_CHECK int pack_fetch_to_check(struct buffer *payload, struct packed_object *object,
				   const struct pack *pack, const struct group_row *row,
				   uint32_t position, struct error *err);
/* Replaces `stored` with a group as it is stored, checked. */
MUST_CHECK int pack_read_stored(struct buffer *stored, const struct pack *pack,
				const struct group_row *row, struct error *err);
/* Checks the header and the whole index, and that the groups fill the rest of the file. */
MUST_CHECK int pack_check_index(const struct pack *pack, struct error *err);
/* The same, and every group against its checksum. */
MUST_CHECK int pack_check_stored(const struct pack *pack, struct error *err);
