/* The operations of the `csv` mark. */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int csv_merge(struct merge_outcome *outcome, const struct mark *mark,
			 const struct merge_request *request, struct error *err);
MUST_CHECK int csv_describe(struct description *description, const struct mark *mark,
			    struct span before, struct span after, struct error *err);
MUST_CHECK int csv_list(struct units *units, const struct mark *mark, const struct strings *key,
			struct span file, struct error *err);
MUST_CHECK int csv_trace(struct kept_runs *kept, const struct mark *mark, const struct strings *key,
			 struct span before, struct span after, struct error *err);
MUST_CHECK int csv_scan(struct record_scan *scan, const struct mark *mark, struct span text,
			struct error *err);
