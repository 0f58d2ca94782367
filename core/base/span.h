/* A borrowed run of bytes. It owns nothing, and need not end in NUL. Zero is the empty span. */
#pragma once

#include <string.h>

#include "core/base/common.h"

struct span {
	const char *data;
	size_t size;
};

#define SPAN_LITERAL(text) ((struct span){ "" text, sizeof(text) - 1 })
/* The two arguments of "%.*s". */
#define SPAN_FORMAT(span) (int)(span).size, (span).size ? (span).data : ""

static inline struct span span_of(const char *text)
{
	return (struct span){ text, text ? strlen(text) : 0 };
}

/* The bytes from `start` up to `end`, both of which must lie within the span. */
static inline struct span span_slice(struct span span, size_t start, size_t end)
{
	return (struct span){ start ? span.data + start : span.data, end - start };
}

static inline struct span span_from(struct span span, size_t start)
{
	return span_slice(span, start, span.size);
}

static inline bool span_equal(struct span a, struct span b)
{
	return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool span_is(struct span span, const char *text)
{
	return span_equal(span, span_of(text));
}

static inline bool span_starts_with(struct span span, struct span prefix)
{
	return span.size >= prefix.size && span_equal(span_slice(span, 0, prefix.size), prefix);
}

static inline bool span_ends_with(struct span span, struct span suffix)
{
	return span.size >= suffix.size &&
	       span_equal(span_from(span, span.size - suffix.size), suffix);
}

static inline bool span_contains(struct span span, char byte)
{
	return span.size && memchr(span.data, byte, span.size);
}

/* Byte order; a prefix sorts first. */
int span_compare(struct span a, struct span b);
size_t span_common_prefix(struct span a, struct span b);
size_t span_common_suffix(struct span a, struct span b);
/* Returns what comes before the first `separator`, or all, and leaves in `rest` what follows it. */
struct span span_cut(struct span *rest, char separator);
/* Drops ASCII white space from both ends. */
struct span span_trim(struct span span);
/* Whether the span is one or more decimal digits, and fits. */
bool span_to_number(uint64_t *number, struct span digits);
