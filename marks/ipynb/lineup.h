/* Which cells a merged notebook holds, in what order, and which of them are in dispute. */
#pragma once

#include "marks/ipynb/notebook.h"

enum slot_kind {
	SLOT_OPEN, /* the three markers of a conflict, in their order */
	SLOT_DIVIDE,
	SLOT_CLOSE,
	SLOT_CELL,
};

struct slot {
	enum slot_kind kind;
	const struct cell *of[SIDE_COUNT]; /* NULL in a version that lacks the cell */
};

DEFINE_ARRAY(lineup, struct slot);

/* The slots point into the notebooks. */
MUST_CHECK int lineup_make(struct lineup *lineup, const struct notebook books[SIDE_COUNT],
			   struct error *err);
