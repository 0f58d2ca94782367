#include "cmd/view/needle.h"

#include <strings.h>

enum {
	CASE_BIT = 0x20,
	VECTOR_SIZE = 16,
	STRETCH_SIZE = 4 * VECTOR_SIZE,
	PROBE_COUNT = 3,
};

/* The compiler uses the processor's vector instructions for this, or else plain ones. */
typedef char byte_vector __attribute__((vector_size(VECTOR_SIZE)));

static bool is_plain(char byte)
{
	return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') ||
	       (byte >= '0' && byte <= '9') || (byte && strchr("_ -/:;,=<>#\"'%&@!~", byte));
}

/* Only what comes before the first bracket or escape is understood. */
struct span needle_of_regex(const char *pattern, bool is_extended)
{
	const char *end = pattern + strcspn(pattern, is_extended ? "[\\({" : "[\\");
	struct span best = { 0 };

	if (strpbrk(pattern, "|\n"))
		return best;
	for (const char *next = pattern; next < end; next++) {
		struct span run = { next, 0 };

		while (is_plain(*next))
			next++;
		run.size = (size_t)(next - run.data);
		/* What follows may make the last letter optional. */
		if (run.size && *next && strchr("*?+{\\", *next))
			run.size--;
		if (run.size > best.size)
			best = run;
	}
	return best;
}

static bool is_at(const char *text, struct span needle, bool folds)
{
	return (folds ? strncasecmp(text, needle.data, needle.size)
		      : memcmp(text, needle.data, needle.size)) == 0;
}

static byte_vector load(const char *bytes)
{
	byte_vector vector;

	memcpy(&vector, bytes, sizeof(vector));
	return vector;
}

/* A needle's first, middle and last bytes, by which many places are tried at once. */
struct probe {
	size_t offsets[PROBE_COUNT];
	byte_vector bytes[PROBE_COUNT];
	byte_vector fold;
};

static inline byte_vector try_places(const struct probe *probe, const char *text)
{
	byte_vector hits = ~(byte_vector){ 0 };

#pragma GCC unroll 3
	for (size_t i = 0; i < PROBE_COUNT; i++)
		hits &= (byte_vector)((load(text + probe->offsets[i]) | probe->fold) ==
				      probe->bytes[i]);
	return hits;
}

static inline bool may_be_in_stretch(const struct probe *probe, const char *text)
{
	byte_vector hits = { 0 };
	uint64_t halves[2];

#pragma GCC unroll 4
	for (size_t at = 0; at < STRETCH_SIZE; at += VECTOR_SIZE)
		hits |= try_places(probe, text + at);
	memcpy(halves, &hits, sizeof(halves));
	return halves[0] | halves[1];
}

const char *needle_find(struct span text, struct span needle, bool folds)
{
	const char fold = folds ? CASE_BIT : 0;
	struct probe probe = { { 0, needle.size / 2, needle.size - 1 },
			       .fold = (byte_vector){ 0 } | fold };
	size_t places = text.size - MIN(text.size, needle.size - 1);

	if (!needle.size)
		return text.data;
	for (size_t i = 0; i < PROBE_COUNT; i++)
		probe.bytes[i] = probe.fold | needle.data[probe.offsets[i]];
	for (size_t start = 0; start < places; start += STRETCH_SIZE) {
		if (places - start >= STRETCH_SIZE && !may_be_in_stretch(&probe, text.data + start))
			continue;
		for (size_t at = start; at < MIN(places, start + STRETCH_SIZE); at++)
			if ((text.data[at] | fold) == (needle.data[0] | fold) &&
			    is_at(text.data + at, needle, folds))
				return text.data + at;
	}
	return NULL;
}
