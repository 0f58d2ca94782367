/* Numbers as text, so that none is ever rounded. */
#pragma once

#include "core/base/buffer.h"

/*
 * Each appends a number in JSON's grammar, or returns false and appends nothing.
 * A decimal may have a plus sign, leading zeros, and no digit on one side of its point.
 */
bool number_append_decimal(struct buffer *out, struct span spelled);
/* `base` is 2, 8 or 16. Also false for more than 4,096 digits, which would take too long. */
bool number_append_based(struct buffer *out, struct span digits, unsigned base);
/* The same for decimals that are equal, as 1.50 and 15e-1 are. */
bool number_append_normal(struct buffer *out, struct span spelled);
