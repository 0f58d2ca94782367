/*
 * Credits each unit of a file to the commit that last changed it.
 *
 * A unit is handed back to the first parent that has it too, until none does. A version that its
 * mark cannot read takes the units whose lines it has, and they are sought again in the one before.
 */
#pragma once

#include "core/merge/lineage.h"
#include "core/merge/mark.h"

/* All of it is borrowed. */
struct blame_request {
	const struct mark *mark;
	const struct mark *text_mark;
	const struct strings *key; /* as in a merge request */
	struct span file;	   /* the version to explain, which need not be committed */
	const struct units *units; /* its units */
	size_t step;		   /* the version that it is, or was made from */
};

/* Fills an empty array with a step for each unit, or NO_STEP for one that only `file` has. */
MUST_CHECK int blame_compute(struct step_numbers *credits, struct lineage *lineage,
			     const struct blame_request *request, struct error *err);
