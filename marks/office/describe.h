/* Lists an office file's changed paragraphs or cells, or, if there are none, its changed parts. */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int office_describe(struct description *description, const struct mark *mark,
			       struct span before, struct span after, struct error *err);
