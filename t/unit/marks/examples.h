/* Checks of small merges, to the byte, for any mark. */
#pragma once

#include "t/unit/marks/merging.h"

struct example {
	const char *base;
	const char *ours;
	const char *theirs;
	const char *result; /* NULL for a conflict */
	const char *place;  /* of the first conflict, where it matters */
};

void check_example(const char *path, const struct example *example);
/* Expects a base of this text to be merged by line, with a notice that gives the reason. */
void check_falls_back(const char *path, const char *line, const char *reason);
/* `edits` has a line "PLACE: BEFORE > AFTER" for each, and is empty if only formatting changed. */
void check_described(const char *path, const char *before, const char *after, const char *edits);
