/* A small summary of a blob's lines, from which to guess how well two blobs make a delta. */
#pragma once

#include "core/base/span.h"

enum {
	LIKENESS_MINIMA = 16,
	LIKENESS_SUMS = 128,
};

/*
 * Lines fall into bins by their hashes. The minima find blobs that share much, and the sums tell
 * apart close versions, whose minima are all equal.
 */
struct likeness {
	uint32_t minima[LIKENESS_MINIMA]; /* 0 for an empty bin */
	uint8_t sums[LIKENESS_SUMS];
};

void likeness_take(struct likeness *likeness, struct span content);
/* Whether the two are known to have a line in common. */
bool likeness_overlaps(const struct likeness *a, const struct likeness *b);
/* Grows with the number of lines that only one has. */
unsigned likeness_distance(const struct likeness *a, const struct likeness *b);
