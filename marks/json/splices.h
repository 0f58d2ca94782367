/*
 * The diff of a structured mark: a JSON list of {"offset", "remove", "insert"}, in order of their
 * byte offsets in the old file. It is exact for any bytes: one that is not part of valid UTF-8 is
 * written as the lone surrogate \udcXX.
 */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int splices_diff(struct buffer *change, const struct mark *mark, struct span before,
			    struct span after, struct error *err);
MUST_CHECK int splices_pact(struct buffer *after, const struct mark *mark, struct span before,
			    struct span change, struct error *err);
