#include "cmd/view/needle.h"

#include <strings.h>

enum {
	CASE_BIT = 0x20,
	VECTOR_SIZE = 16,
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

/* Many places are tried at once, by the needle's first, middle and last bytes. */
const char *needle_find(struct span text, struct span needle, bool folds)
{
	const char fold = folds ? CASE_BIT : 0;
	size_t middle = needle.size / 2;
	size_t last = needle.size - 1;
	size_t at = 0;

	if (!needle.size)
		return text.data;
	for (; at + last + VECTOR_SIZE <= text.size; at += VECTOR_SIZE) {
		const char *here = text.data + at;
		byte_vector hits =
			((load(here) | fold) == (char)(needle.data[0] | fold)) &
			((load(here + middle) | fold) == (char)(needle.data[middle] | fold)) &
			((load(here + last) | fold) == (char)(needle.data[last] | fold));
		uint64_t halves[2];

		memcpy(halves, &hits, sizeof(halves));
		if (!(halves[0] | halves[1]))
			continue;
		for (size_t i = 0; i < VECTOR_SIZE; i++)
			if (hits[i] && is_at(here + i, needle, folds))
				return here + i;
	}
	for (; at + last < text.size; at++)
		if (is_at(text.data + at, needle, folds))
			return text.data + at;
	return NULL;
}
