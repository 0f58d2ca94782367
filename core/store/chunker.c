#include "core/store/chunker.h"

#include "core/base/hash.h"

#define BOUNDARY_BELOW (UINT64_MAX / (CHUNK_SIZE_MEAN - CHUNK_SIZE_MIN))

enum {
	/* Each byte shifts the hash by one bit, so only this many count. */
	HASH_WINDOW = 64
};

void chunker_init(struct chunker *chunker)
{
	uint64_t state = 0;

	for (size_t i = 0; i < COUNT_OF(chunker->gear); i++)
		chunker->gear[i] = splitmix_next(&state);
}

size_t chunker_cut(const struct chunker *chunker, struct span bytes)
{
	size_t end = MIN(bytes.size, CHUNK_SIZE_MAX);
	uint64_t hash = 0;

	if (end <= CHUNK_SIZE_MIN)
		return end;
	for (size_t at = CHUNK_SIZE_MIN - HASH_WINDOW; at < CHUNK_SIZE_MIN - 1; at++)
		hash = 2 * hash + chunker->gear[(unsigned char)bytes.data[at]];
#pragma GCC unroll 8
	for (size_t at = CHUNK_SIZE_MIN - 1; at < end; at++) {
		hash = 2 * hash + chunker->gear[(unsigned char)bytes.data[at]];
		if (__builtin_expect(hash < BOUNDARY_BELOW, 0))
			return at + 1;
	}
	return end;
}
