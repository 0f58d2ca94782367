/* Which cell of one version is which in another: by id, then by equal source, then by likeness. */
#pragma once

#include "marks/ipynb/notebook.h"

/* A cell's index in the other version, or NO_INDEX. */
struct cell_pairing {
	struct numbers forward;
	struct numbers back;
};

void cell_pairing_release(struct cell_pairing *pairing);
/* With `by_place`, a cell that alone stands where one other stood is that cell rewritten. */
MUST_CHECK int cells_pair(struct cell_pairing *pairing, const struct cells *before,
			  const struct cells *after, bool by_place, struct error *err);
