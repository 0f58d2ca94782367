#include "core/store/likeness.h"

#include "core/base/hash.h"

enum {
	LONGEST_LINE = 1024,
	SHORTEST_TELLING_LINE = 8, /* shorter ones occur in any file */
	MINIMUM_WEIGHT = 8,	   /* in sums */
	SUM_SHIFT = 16,
	MINIMUM_SHIFT = 32,
};

void likeness_take(struct likeness *likeness, struct span content)
{
	*likeness = (struct likeness){ 0 };
	while (content.size) {
		size_t reach = MIN(content.size, (size_t)LONGEST_LINE);
		const char *end = memchr(content.data, '\n', reach);
		size_t size = end ? (size_t)(end - content.data) + 1 : reach;
		uint64_t hash = hash_bytes(span_slice(content, 0, size));
		uint32_t *minimum = &likeness->minima[hash % LIKENESS_MINIMA];
		uint32_t value = (uint32_t)(hash >> MINIMUM_SHIFT);

		likeness->sums[hash % LIKENESS_SUMS] += (uint8_t)(hash >> SUM_SHIFT);
		if (size >= SHORTEST_TELLING_LINE && (!*minimum || value < *minimum))
			*minimum = value;
		content = span_from(content, size);
	}
}

bool likeness_overlaps(const struct likeness *a, const struct likeness *b)
{
	for (size_t i = 0; i < LIKENESS_MINIMA; i++)
		if (a->minima[i] && a->minima[i] == b->minima[i])
			return true;
	return false;
}

unsigned likeness_distance(const struct likeness *a, const struct likeness *b)
{
	unsigned minima = 0;
	unsigned sums = 0;

	for (size_t i = 0; i < LIKENESS_MINIMA; i++)
		minima += a->minima[i] != b->minima[i];
	for (size_t i = 0; i < LIKENESS_SUMS; i++)
		sums += a->sums[i] != b->sums[i];
	/* While few sums differ they count the lines, and the minima would only add noise. */
	return sums < LIKENESS_SUMS / 2 ? sums : sums + minima * MINIMUM_WEIGHT;
}
