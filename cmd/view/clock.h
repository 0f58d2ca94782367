/* Shows a commit's clock: the lines of first parents that lead to it, and how far along each. */
#pragma once

#include "cmd/command.h"
#include "core/history/clocks.h"

struct line_name {
	uint32_t line;
	const char *desk; /* whose head is on it */
};

DEFINE_ARRAY(clock_rows, struct clock_row);

struct clock_view {
	struct invocation *run; /* NULL until it is opened */
	struct clocks clocks;
	struct clock_rows rows; /* of the selected commit: one for each line, its own first */
	ARRAY_FIELDS(struct line_name);
};

void clock_view_release(struct clock_view *view);
/* For the ancestors of `tips`. */
MUST_CHECK int clock_view_open(struct clock_view *view, struct invocation *run,
			       const struct ids *tips);
MUST_CHECK int clock_view_select(struct clock_view *view, const struct id *commit);
/* ` [(main,50),(dev,2)]`, or the JSON member `clock`. Nothing unless the view was opened. */
void show_clock(struct clock_view *view);
