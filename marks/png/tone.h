/*
 * Changes of colour that treat every pixel alike, fitted to pairs of pixels of which a minority
 * may have been painted over. They are worked out in levels of 8 bits.
 */
#pragma once

#include "marks/png/picture.h"

struct colour {
	uint8_t level[CHANNEL_COUNT];
};

struct colour_pair {
	struct colour before;
	struct colour after;
};

struct colour_pairs {
	ARRAY_FIELDS(struct colour_pair);
	bool was_deep; /* `before` has lost bits, so equal levels may have been unequal values */
};

enum tone_kind {
	TONE_SAME,
	TONE_CURVES, /* one for each channel */
	TONE_MATRIX,
	TONE_TABLE, /* any function of the colour, such as a matrix and then curves */
};

struct tone {
	enum tone_kind kind;
	bool was_deep;
	uint8_t curves[CHANNEL_COUNT][LEVEL_COUNT];
	float matrix[ALPHA][CHANNEL_COUNT]; /* the last column is added */
	uint32_t *table;		    /* owned */
};

void colour_pairs_release(struct colour_pairs *pairs);
void tone_release(struct tone *tone);
/*
 * Fills an empty tone with the simplest kind, up to `richest`, that explains the most, and counts
 * the pairs that it leaves.
 */
MUST_CHECK int tone_fit(struct tone *tone, size_t *unexplained, const struct colour_pairs *pairs,
			enum tone_kind richest, struct error *err);
/* To within rounding. */
bool tone_explains(const struct tone *tone, struct colour_pair pair);
/* A table leaves a colour that it has not seen as it is. */
struct colour tone_apply(const struct tone *tone, struct colour colour);

static inline struct colour colour_of(const struct pixel *pixel)
{
	return (struct colour){ { level_of(pixel->channel[RED]), level_of(pixel->channel[GREEN]),
				  level_of(pixel->channel[BLUE]),
				  level_of(pixel->channel[ALPHA]) } };
}

static inline int colour_distance(struct colour a, struct colour b)
{
	int largest = 0;

	for (int i = 0; i < CHANNEL_COUNT; i++)
		largest = MAX(largest, abs(a.level[i] - b.level[i]));
	return a.level[ALPHA] || b.level[ALPHA] ? largest : 0;
}

/* The parts of tone_fit(). */
MUST_CHECK int tone_fit_curves(struct tone *tone, bool *is_monotonic,
			       const struct colour_pairs *pairs, struct error *err);
void tone_fit_matrix(struct tone *tone, const struct colour_pairs *pairs);
