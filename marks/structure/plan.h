/* What a merged container holds, and in what order. */
#pragma once

#include "marks/structure/match.h"

struct entry {
	uint32_t index[SIDE_COUNT]; /* NO_INDEX in a version that lacks it */
	bool disputed;		    /* only one side has it, and the other side's work says no */
	bool bare;		    /* the comment above it is on an earlier entry too */
	bool renamed;		    /* an addition that is a disputed entry under a new name */
};

DEFINE_ARRAY(entries, struct entry);

struct plan {
	struct entries entries;
	bool order_disputed;
	bool misleads_lines; /* lines would double, revive or mistake an entry */
};

static inline void plan_release(struct plan *plan)
{
	entries_release(&plan->entries);
}

/* A disputed order is taken from `favoured`. */
MUST_CHECK int plan_make(struct plan *plan, const struct matching *matching, enum side favoured,
			 struct error *err);

static inline enum side side_opposite(enum side side)
{
	return side == OURS ? THEIRS : OURS;
}

/* For each child that OURS or THEIRS added: how it stands to the other side's work. */
struct additions {
	const struct matching *matching;
	struct numbers twin[SIDE_COUNT]; /* the same addition on the other side, or NO_INDEX */
	struct numbers disputed[SIDE_COUNT];
};

void additions_release(struct additions *additions);
MUST_CHECK int additions_compare(struct additions *additions, const struct matching *matching,
				 struct error *err);
/* Whether only this side has the child. */
bool addition_is_own(const struct additions *additions, enum side side, uint32_t index);
/* Whether two additions at one place look like two tries at the same thing. */
bool additions_are_rivals(const struct additions *additions, uint32_t ours, uint32_t theirs);
