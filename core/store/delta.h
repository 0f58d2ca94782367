/*
 * Copy-and-insert deltas between blobs.
 *
 * A delta is the result's size, then instructions. Each starts with a varnat: its length times
 * two, plus one for a copy. An insert's bytes follow. A copy's offset in the base follows, signed,
 * counted from where the last copy ended.
 */
#pragma once

#include "core/base/varnat.h"

/* Replaces `delta`. Leaves it empty if it would be longer than `limit`. */
MUST_CHECK int delta_make(struct buffer *delta, struct span base, struct span target, size_t limit,
			  struct error *err);
/* Replaces `target`. A delta that does not fit the base, or passes `limit`, is ERR_DAMAGED. */
MUST_CHECK int delta_apply(struct buffer *target, struct span base, struct span delta, size_t limit,
			   struct error *err);

/* Gives the pieces that a delta's result is made of, in turn. They borrow from the two inputs. */
struct delta_reader {
	struct span base;
	struct reader rest;
	uint64_t target_size;
	uint64_t copy_end;
};

struct delta_piece {
	struct span bytes;
	bool is_copy;
};

struct delta_reader delta_read(struct span base, struct span delta);
/* False at the end, and where the delta does not fit the base. */
bool delta_next(struct delta_piece *piece, struct delta_reader *reader);
