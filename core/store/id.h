/*
 * An object's name: the SHA-256 of one type byte and its content.
 * The zero id names no object. As a tree it is the empty one, which is never stored.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/span.h"

enum {
	ID_SIZE = 32,
	ID_HEX_SIZE = 2 * ID_SIZE,
	ID_SHORT_HEX_SIZE = 10, /* as shown to people */
	ID_SHORTEST_PREFIX = 4,
};

enum object_type {
	OBJECT_BLOB = 1, /* a small file, or one chunk of a large one */
	OBJECT_ROPE,
	OBJECT_PAGE,
	OBJECT_COMMIT,
	OBJECT_TAG,
	OBJECT_RECORD, /* a part of the repository's state */
	OBJECT_OPERATION,
	OBJECT_TYPE_LIMIT
};

struct id {
	char bytes[ID_SIZE];
};

DEFINE_ARRAY(ids, struct id);

/* Returned by value, so that `id_hex(&id).text` can be an argument. */
struct id_hex {
	char text[ID_HEX_SIZE + 1];
};

/* The first `digits` hex digits of an id; the rest are zero. */
struct id_prefix {
	struct id id;
	size_t digits;
};

void id_compute(struct id *id, enum object_type type, struct span content);
/* The same for each of `count` objects, up to twice as fast where they are of like sizes. */
void id_compute_many(struct id *ids, enum object_type type, const struct span *contents,
		     size_t count);
/* The SHA-256 of just those bytes, for other people's protocols. */
void id_compute_untyped(struct id *id, struct span bytes);
struct id_hex id_hex(const struct id *id);
struct id_hex id_short_hex(const struct id *id);
/* Whether `text` is 1 to 64 hex digits, in either case. */
bool id_prefix_parse(struct id_prefix *prefix, struct span text);
bool id_has_prefix(const struct id *id, const struct id_prefix *prefix);
const char *object_type_name(enum object_type type);

static inline bool id_equal(const struct id *a, const struct id *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

static inline bool id_is_zero(const struct id *id)
{
	return id_equal(id, &(struct id){ { 0 } });
}

static inline struct span id_span(const struct id *id)
{
	return (struct span){ id->bytes, ID_SIZE };
}

/* Byte order, also for ARRAY_SORT. */
static inline int id_compare(const void *a, const void *b)
{
	return memcmp(a, b, ID_SIZE);
}
