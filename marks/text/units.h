/* Lines as the units of plain text. A line's position is its index. */
#pragma once

#include "core/merge/mark.h"

MUST_CHECK int text_list(struct units *units, const struct mark *mark, const struct strings *key,
			 struct span file, struct error *err);
MUST_CHECK int text_trace(struct kept_runs *kept, const struct mark *mark,
			  const struct strings *key, struct span before, struct span after,
			  struct error *err);

/* Counts lines through a text, for offsets that never go back. Set `text`. */
struct line_counter {
	struct span text;
	size_t offset;
	uint32_t passed;
};

/* The number, from 1, of the line that holds `offset`. */
uint32_t line_counter_advance(struct line_counter *counter, size_t offset);
