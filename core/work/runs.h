/*
 * Cuts a list of files into runs for parallel_for(). Neighbours stay together, since they share a
 * directory and compress well as a group.
 */
#pragma once

#include "core/base/array.h"

struct run {
	size_t first;
	size_t end;
	uint64_t bytes;
};

DEFINE_ARRAY(runs, struct run);

/* Takes in the file at `index`, which is higher than the last. A run also spans any gaps. */
MUST_CHECK int runs_add(struct runs *runs, size_t index, uint64_t size, struct error *err);
