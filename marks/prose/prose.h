/* The operations that the marks of prose share. A mark's `rules` point at its `enum dialect`. */
#pragma once

#include "core/merge/mark.h"
#include "marks/prose/blocks.h"
#include "marks/text/encoding.h"

/* Larger files go by lines: they are rarely prose, and words take much more memory. */
#define PROSE_SIZE_LIMIT (16 * MIB)

/* ERR_MALFORMED for a script, or past the limit. */
MUST_CHECK int prose_check(struct span text, struct error *err);
struct prose_version {
	struct decoded decoded;
	struct blocks blocks;
	struct blocks sentences;
};

void prose_version_release(struct prose_version *version);
/* Fills an empty one. The sentences' texts go in `arena`. */
MUST_CHECK int prose_version_read(struct prose_version *version, struct arena *arena,
				  const struct mark *mark, struct span file, struct error *err);

MUST_CHECK int prose_merge(struct merge_outcome *outcome, const struct mark *mark,
			   const struct merge_request *request, struct error *err);
MUST_CHECK int prose_describe(struct description *description, const struct mark *mark,
			      struct span before, struct span after, struct error *err);
MUST_CHECK int prose_list(struct units *units, const struct mark *mark, const struct strings *key,
			  struct span file, struct error *err);
MUST_CHECK int prose_trace(struct kept_runs *kept, const struct mark *mark,
			   const struct strings *key, struct span before, struct span after,
			   struct error *err);
