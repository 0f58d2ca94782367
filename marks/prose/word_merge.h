/*
 * The merge of one paragraph, item or row that both sides edited. Each function appends the
 * result, or gives ERR_NO, with part of it appended, if the edits do not safely combine.
 */
#pragma once

#include "core/base/buffer.h"
#include "marks/prose/words.h"

MUST_CHECK int merge_words(struct buffer *out, const struct span texts[SIDE_COUNT],
			   struct error *err);
MUST_CHECK int merge_cells(struct buffer *out, const struct span rows[SIDE_COUNT],
			   struct error *err);
