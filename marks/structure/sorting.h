/* Whether, and how, a container's children are kept sorted. */
#pragma once

#include "marks/structure/match.h"

enum collation {
	COLLATE_FOLDED,	 /* letters in either case, and runs of digits by size */
	COLLATE_BYTES,	 /* as `sort` does in the C locale */
	COLLATE_LETTERS, /* as a dictionary does: folded, with no spaces or punctuation */
	COLLATION_COUNT
};

struct sorting {
	uint64_t field; /* of a record; zero sorts by the key or, lacking one, the value */
	enum collation collation;
};

/* Finds the sorting that holds in and around both sides' runs of children. False if none does. */
bool sorting_infer(struct sorting *sorting, const struct matching *matching,
		   const struct range runs[SIDE_COUNT]);
/* Whether `a` sorts strictly ahead of `b`. */
bool sorts_before(const struct sorting *sorting, struct item a, struct item b);
