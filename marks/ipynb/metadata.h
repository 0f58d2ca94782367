/* The merge by key of all that is neither a source nor an output. */
#pragma once

#include "marks/ipynb/writer.h"

/* A value that the sides changed differently. Ours is written. */
struct clash {
	const char *place;
	struct item of[SIDE_COUNT];
};

struct clashes {
	ARRAY_FIELDS(struct clash);
	struct arena arena;
};

struct key_merge {
	struct json_writer *writer;
	struct clashes *clashes;
	/* For a cell: whose outputs it has, or BASE if they are cleared. */
	enum side runner;
	bool in_cell;
};

void clashes_release(struct clashes *clashes);
/* The side whose value a merge has, or BASE if both changed it differently. */
enum side side_that_changed(const struct item of[SIDE_COUNT]);
/* Writes the merged field of a cell or of the notebook into `map`, unless it is removed. */
MUST_CHECK int field_merge(const struct key_merge *merge, struct bracket *map,
			   const struct field *field, struct error *err);
