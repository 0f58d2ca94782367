/* How a container sets out its children, and how one side's text is fitted to the merged layout. */
#pragma once

#include "marks/structure/syntax.h"

enum shape {
	SHAPE_UNKNOWN, /* empty or irregular */
	SHAPE_INLINE,
	SHAPE_LINES, /* each child starts a line, at one indent */
};

struct layout {
	const struct item *parents; /* one a side; NULL for the layout around the root */
	enum side model;	    /* whose layout the result has */
	enum shape shape[SIDE_COUNT];
	struct span indent[SIDE_COUNT];
	struct span step[SIDE_COUNT]; /* from the enclosing indent */
	bool separated;
	bool ends_in_separator;
};

void layout_measure(struct layout *layout, const struct item parents[SIDE_COUNT],
		    const struct layout *outer);
/* Appends a part of `item`, which comes from `side`, at the model's indentation. */
void layout_copy(struct buffer *out, const struct layout *layout, enum side side, struct item item,
		 enum part part);
/* These two do the same, but remake white space that no longer suits the child's position. */
void layout_lead(struct buffer *out, const struct layout *layout, enum side side, struct item child,
		 bool is_first);
void layout_trail(struct buffer *out, const struct layout *layout, enum side side,
		  struct item child);
