/*
 * Memory that is freed all at once. What an arena returns stays in place until it is released.
 * Each function returns NULL when memory runs out. Not thread-safe.
 */
#pragma once

#include "core/base/span.h"

struct arena {
	struct arena_block *newest;
	size_t used; /* of the newest block */
};

void arena_release(struct arena *arena);
/* Zeroed, and aligned for any type. */
void *arena_allocate(struct arena *arena, size_t count, size_t size);
/* A copy with a NUL after it. */
char *arena_copy(struct arena *arena, struct span bytes);
char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);
/* Takes over all of `other`'s memory, and leaves it empty. */
void arena_absorb(struct arena *arena, struct arena *other);
