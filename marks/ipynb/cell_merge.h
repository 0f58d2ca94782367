/* The merge of one cell that both sides have. */
#pragma once

#include "marks/ipynb/writer.h"

/*
 * Writes the cell with `id`, or with none if that is empty. The base may be NULL. Giving one cell
 * as all three versions copies it. Unless `*clean`, what was written is to be dropped.
 */
MUST_CHECK int cell_merge(bool *clean, struct json_writer *writer,
			  const struct cell *const of[SIDE_COUNT], struct span id,
			  struct error *err);
