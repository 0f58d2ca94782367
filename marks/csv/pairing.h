/* Which row, or column, of one version is which in another, and their order in a merge. */
#pragma once

#include "marks/structure/plan.h"

struct pairing {
	uint32_t counts[SIDE_COUNT];
	/* For OURS and THEIRS: an index in the other version, or NO_INDEX. */
	struct numbers to_base[SIDE_COUNT];
	struct numbers from_base[SIDE_COUNT];
	struct numbers twin[SIDE_COUNT]; /* the same addition on the other side */
};

void pairing_release(struct pairing *pairing);
/* Starts with nothing paired. Set `counts` first. */
MUST_CHECK int pairing_start(struct pairing *pairing, struct error *err);
/* Where each version has what `side` has at `index`. */
struct entry pairing_entry(const struct pairing *pairing, enum side side, uint32_t index);
/* Sets a flag for each of our indexes that is out of the base's order. */
MUST_CHECK int pairing_find_moves(struct numbers *moved, const struct pairing *pairing,
				  struct error *err);

static inline void pairing_join(struct pairing *pairing, enum side side, uint32_t in_base,
				uint32_t index)
{
	pairing->from_base[side].items[in_base] = index;
	pairing->to_base[side].items[index] = in_base;
}

static inline bool entry_has(struct entry entry, enum side side)
{
	return entry.index[side] != NO_INDEX;
}

/* The first version that has the entry. */
static inline enum side entry_origin(struct entry entry)
{
	return entry_has(entry, BASE) ? BASE : entry_has(entry, OURS) ? OURS : THEIRS;
}

/* What the order of a merge depends on, besides the pairing. */
struct ordering {
	/* Optional. Appends the text that entries may be sorted by, with no line end in it. */
	void (*sort_text)(struct buffer *out, struct entry entry, void *context);
	/* Optional. Whether `side` changed an entry that the other side removed. */
	bool (*is_edited)(struct entry entry, enum side side, void *context);
	void *context;
	enum side favoured; /* gives the order if that is disputed */
};

/* Fills an empty plan by the engine's rules for a map. */
MUST_CHECK int pairing_plan(struct plan *plan, const struct pairing *pairing,
			    const struct ordering *ordering, struct error *err);
