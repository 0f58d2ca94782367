/* The bin mark's diffs, for other marks whose files are not text. They are exact for any bytes. */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int bin_diff(struct buffer *change, const struct mark *mark, struct span before,
			struct span after, struct error *err);
MUST_CHECK int bin_pact(struct buffer *after, const struct mark *mark, struct span before,
			struct span change, struct error *err);
