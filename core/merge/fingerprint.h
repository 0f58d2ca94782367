/* What is kept of a file in order to judge how much of it another one shares. */
#pragma once

#include "core/base/array.h"
#include "core/base/span.h"

/* A line, or part of a long one. `bytes` adds up all its occurrences. */
struct piece {
	uint32_t hash;
	uint32_t bytes;
};

/* Sorted by hash, one for each. */
struct fingerprint {
	ARRAY_FIELDS(struct piece);
	uint64_t bytes;
};

enum {
	SCORE_PER_PERCENT = 1000,
	SCORE_EQUAL = 100 * SCORE_PER_PERCENT
};

void fingerprint_release(struct fingerprint *print);
/* Fills an empty fingerprint. LF and CRLF count alike. `content` is under 4 GiB. */
MUST_CHECK int fingerprint_take(struct fingerprint *print, struct span content, struct error *err);
/* The share of the larger file that both have, up to SCORE_EQUAL. */
unsigned fingerprint_score(const struct fingerprint *a, const struct fingerprint *b);
