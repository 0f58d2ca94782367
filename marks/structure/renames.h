/*
 * To structure, a rename against an edit is a removal against an edit. Lines can carry the edit
 * over, but would as readily give it to any entry that looks like the one that is gone.
 */
#pragma once

#include "marks/structure/plan.h"

/* Sets `renamed` where a disputed removal is plainly a rename, and `misleads_lines` where not. */
void plan_find_renames(struct plan *plan, const struct matching *matching);
