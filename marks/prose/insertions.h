/* Blocks that both sides inserted at one place. */
#pragma once

#include "core/base/buffer.h"
#include "marks/prose/blocks.h"

/* A stretch of each version. */
struct stretch {
	const struct blocks *blocks; /* by side */
	struct range of[SIDE_COUNT];
};

/*
 * Appends both sides' items, rows or whole sections. ERR_NO, with part of them appended, if they
 * are something else, or may be rival versions of one thing.
 */
MUST_CHECK int merge_insertions(struct buffer *out, struct stretch stretch, struct error *err);
