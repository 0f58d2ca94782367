/* Which blocks or sentences of one version became which of another. */
#pragma once

#include "marks/prose/blocks.h"

enum {
	ALIKE_PERCENT = 50, /* from here on, one text is taken for an edit of the other */
};

/* The words of a range of blocks, ready to be compared. */
struct word_bags {
	struct numbers hashes; /* sorted within each block */
	struct numbers starts; /* one a block, and then the count of hashes */
};

void word_bags_release(struct word_bags *bags);
MUST_CHECK int word_bags_fill(struct word_bags *bags, const struct blocks *blocks,
			      struct range range, struct error *err);
/* The percentage of words that two blocks share. Indexes count from the start of each range. */
unsigned word_bags_likeness(const struct word_bags *first, uint32_t first_index,
			    const struct word_bags *second, uint32_t second_index);

/*
 * Appends the changes in order. A block that was edited is a hunk of its own, one block for one,
 * so hunks may touch. Time is near-linear.
 */
MUST_CHECK int blocks_align(struct hunks *changes, const struct blocks *before,
			    const struct blocks *after, struct error *err);
