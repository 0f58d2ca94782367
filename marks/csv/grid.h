/* Two versions of a table laid over each other, to be drawn as one: its changed rows in context. */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"

enum grid_change {
	GRID_KEPT,
	GRID_ADDED,
	GRID_REMOVED,
	GRID_CHANGED,
};

/* Users' raw text, without its quotes. */
struct grid_cell {
	enum grid_change change;
	struct span before;
	struct span after;
};

struct grid_column {
	struct grid_cell heading; /* both texts are empty if it has none */
	bool moved;
};

struct grid_row {
	enum grid_change change;
	bool moved;
	size_t number; /* from 1, in the last version that has the row */
	size_t gap;    /* how many unchanged rows are left out above it */
	const struct grid_cell *cells;
};

/* Owns all that it points to. Set the first three fields. */
struct grid {
	const struct strings *key; /* may be NULL */
	size_t context;		   /* unchanged rows to keep around a changed one */
	size_t cell_limit;	   /* no row is begun past it */

	bool differs; /* in more than formatting */
	struct grid_cell preamble;
	/* A row has a cell for each. The last holds whatever a row has beyond the header. */
	struct {
		ARRAY_FIELDS(struct grid_column);
	} columns;
	bool has_excess; /* some row uses that last column */
	struct {
		ARRAY_FIELDS(struct grid_row);
	} rows;
	size_t final_gap;
	size_t omitted; /* changed rows past the limit */
	struct arena arena;
};

void grid_release(struct grid *grid);
/* An empty version makes the whole table added or removed. ERR_MALFORMED if one is no table. */
MUST_CHECK int grid_compare(struct grid *grid, struct span before, struct span after,
			    struct error *err);
