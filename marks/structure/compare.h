/*
 * Comparing items. Hashes only propose matches and check results: whatever drops one side's bytes
 * rests on a true comparison.
 */
#pragma once

#include "marks/structure/syntax.h"

enum {
	FEATURE_LIMIT = 256,
	LIKENESS_FULL = 100,
	LIKENESS_RELATED = 50, /* enough to be a version of the other */
};

DEFINE_ARRAY(hashes, uint64_t);

/* For qsort() and bsearch(). */
int hash_order(const void *a, const void *b);
uint64_t hash_combine(uint64_t first, uint64_t second);
/* Zero for an item with no key. */
uint64_t item_key_hash(struct item item);
/* A hash of the keys that lead to `child`. List indexes and groups are no part of it. */
uint64_t path_extend(uint64_t path, struct item child);
uint64_t path_extend_by_name(uint64_t path, struct span name);

/* A hash of the value's meaning. The order of a map's entries does not count. */
uint64_t item_digest(struct item item);
/* A hash of what each container holds, in any order, which a merge can add up as it writes. */
uint64_t item_census(struct item item, uint64_t path);
/* The same, given the sum of the children's. */
uint64_t container_census(struct item item, uint64_t path, uint64_t children);

bool equal_but_for_space(struct span a, struct span b);
bool values_are_equal(struct item a, struct item b);
/* Equal in key, value and comments. */
bool entries_are_equal(struct item a, struct item b);
/* The same, but brackets, dashes and quotes may differ too. */
bool value_is_restyled(struct item old, struct item new);
bool entry_is_restyled(struct item old, struct item new);

/* The first leaves of a value with their paths, as sorted hashes. */
struct features {
	uint64_t hashes[FEATURE_LIMIT];
	size_t count;
};

void features_collect(struct features *features, struct item item);
/* The share of features in common, up to LIKENESS_FULL. */
unsigned features_likeness(const struct features *a, const struct features *b);
unsigned item_likeness(struct item a, struct item b);

/* ERR_MALFORMED if a map in `merged` repeats a key more often than on either side. */
MUST_CHECK int check_repeats(struct item merged, struct item ours, struct item theirs,
			     struct error *err);

/* The steps from the root to an item. */
struct trail {
	const struct trail *parent; /* NULL at the root */
	struct item item;
	uint32_t index;
};

/* The item's JSON Pointer, in the arena; NULL when memory runs out. */
const char *trail_place(struct arena *arena, const struct trail *trail);
