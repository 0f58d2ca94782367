/* Finds what every label finally names, without reading the tags that the index remembers. */
#pragma once

#include "core/history/commit.h"
#include "core/history/index_memo.h"

/* Releasing it remembers the tags that it met, in place of others, if many were new. */
struct peeler {
	struct index_memo memo;
	bool opened;
	size_t new_count;
	struct buffer met;
};

void peeler_release(struct peeler *peeler);
/* As target_peel(), but gives only the id. After a failure that is the last one reached. */
MUST_CHECK int peeler_peel(struct id *id, struct peeler *peeler, struct store *store,
			   struct target target, struct error *err);
