/* A plain map to compare trees with: a sorted set of paths, and an entry or none for each. */
#pragma once

#include "t/unit/tree/fixture.h"

/* The map before a step is in each change's `before`, and the map after it in `after`. */
struct model {
	struct patch paths;
	struct random random;
};

void model_release(struct model *model);
/* Draws paths that crowd a few directories, share long prefixes and nest in each other. */
void model_start(struct model *model, unsigned round);
/* Changes some of the paths, and fills an empty patch with those changes. */
void model_step(struct patch *changes, struct model *model);
