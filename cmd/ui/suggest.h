/* Finds what a mistyped word was meant to be. */
#pragma once

#include "core/base/span.h"

struct suggestion {
	struct span typed;
	const char *best; /* borrowed; NULL while nothing is close */
	size_t distance;
};

/* Keeps the candidate if it is close, and closer than any before. */
void suggestion_offer(struct suggestion *suggestion, const char *candidate);
