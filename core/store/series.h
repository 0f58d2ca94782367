/*
 * Stores the versions of one file one after another, each as a delta against one just before it.
 * It keeps those versions in memory, so nothing is read back. One thread, and one lane.
 */
#pragma once

#include "core/store/content.h"

struct series_link {
	struct id id;
	struct buffer content;
};

/* Set `sink`. The links are the chain of deltas that leads to the last blob, whole one first. */
struct series {
	struct sink sink;
	struct content last; /* may be set beforehand, to a version that is stored already */
	ARRAY_FIELDS(struct series_link);
	size_t depth; /* the links in use; the rest only keep their memory */
	struct buffer delta;
};

void series_release(struct series *series);
MUST_CHECK int series_add(struct content *content, struct series *series, struct span bytes,
			  struct error *err);
