/* The operations that the notebook mark does not share with JSON. */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int ipynb_merge(struct merge_outcome *outcome, const struct mark *mark,
			   const struct merge_request *request, struct error *err);
MUST_CHECK int ipynb_describe(struct description *description, const struct mark *mark,
			      struct span before, struct span after, struct error *err);
