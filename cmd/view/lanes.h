/* Draws the lines between commits, to the left of their text. Each lane waits for one commit. */
#pragma once

#include "cmd/ui/output.h"
#include "core/store/id.h"

/* A line on its way from one lane to another. */
struct lane_edge {
	size_t at;
	size_t goal;
};

struct lanes {
	struct ids awaited;
	struct {
		ARRAY_FIELDS(struct lane_edge);
	} edges;
	struct buffer row;
};

void lanes_release(struct lanes *lanes);
/*
 * Prints a commit's text, which is ready for the terminal, beside the graph. Each of `parents`
 * must be drawn later. A blank first line parts it from the commit before.
 */
MUST_CHECK int lanes_draw(struct lanes *lanes, struct output *out, const struct id *commit,
			  const struct ids *parents, struct span text, struct error *err);
