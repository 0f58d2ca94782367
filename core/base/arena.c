#include "core/base/arena.h"

#include <stdalign.h>

#include "core/base/buffer.h"

#define SMALLEST_BLOCK KIB
#define LARGEST_BLOCK (256 * KIB)

struct arena_block {
	struct arena_block *older;
	size_t size;
	alignas(max_align_t) char bytes[];
};

void arena_release(struct arena *arena)
{
	while (arena->newest) {
		struct arena_block *block = arena->newest;

		arena->newest = block->older;
		free(block);
	}
	arena->used = 0;
}

static char *take_bytes(struct arena *arena, size_t size, size_t alignment)
{
	size_t start = (arena->used + alignment - 1) & ~(alignment - 1);
	struct arena_block *block = arena->newest;

	if (size > SIZE_MAX / 2)
		return NULL;
	if (!block || start + size > block->size) {
		size_t usual = block ? MIN(2 * block->size, LARGEST_BLOCK) : SMALLEST_BLOCK;

		block = malloc(sizeof(*block) + MAX(size, usual));
		if (!block)
			return NULL;
		block->older = arena->newest;
		block->size = MAX(size, usual);
		arena->newest = block;
		start = 0;
	}
	arena->used = start + size;
	return block->bytes + start;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
	size_t total;
	char *bytes;

	if (__builtin_mul_overflow(count, size, &total))
		return NULL;
	bytes = take_bytes(arena, total, alignof(max_align_t));
	return bytes ? memset(bytes, 0, total) : NULL;
}

char *arena_copy(struct arena *arena, struct span bytes)
{
	char *copy = take_bytes(arena, bytes.size + 1, 1);

	if (!copy)
		return NULL;
	if (bytes.size)
		memcpy(copy, bytes.data, bytes.size);
	copy[bytes.size] = '\0';
	return copy;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
	SCOPED(buffer, text);
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&text, format, arguments);
	va_end(arguments);
	return text.failed ? NULL : arena_copy(arena, buffer_span(&text));
}

void arena_absorb(struct arena *arena, struct arena *other)
{
	struct arena_block *oldest = other->newest;

	if (!oldest)
		return;
	while (oldest->older)
		oldest = oldest->older;
	oldest->older = arena->newest;
	*arena = *other;
	*other = (struct arena){ 0 };
}
