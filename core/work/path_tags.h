/*
 * Paths that each carry a tag, arranged for a walk from the root: each step down narrows a range
 * by binary search, however many paths there are.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/span.h"

struct tagged_path {
	const char *path; /* borrowed, and not "" */
	unsigned tag;	  /* not zero */
};

DEFINE_ARRAY(tagged_paths, struct tagged_path);

/* The paths below one directory. Borrows from the array. */
struct tag_range {
	const struct tagged_path *items;
	size_t count;
	size_t prefix_size; /* of the directory's path and the slash after it */
};

/* Sorts the paths, and gives the range below the root. */
struct tag_range tag_range_of(struct tagged_paths *paths);
/* The range below the child `name`. Sets `*tag` only if the child itself has one. */
struct tag_range tag_range_enter(unsigned *tag, struct tag_range range, const char *name);
/* Takes the next child, in strcmp() order, off a range that is not empty, and gives its name. */
struct span tag_range_take_name(struct tag_range *range);
bool tag_range_has(struct tag_range range, unsigned tag);
