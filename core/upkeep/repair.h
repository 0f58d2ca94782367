/*
 * Mending a damaged repository from other copies of its objects. Each is checked against its id, so
 * no source is trusted. Nothing that can be read is given up, and if it is cut off it can be run
 * again.
 */
#pragma once

#include "core/history/operation.h"

/* Somewhere that lost objects may still be. */
struct repair_source {
	/* Stores any of them that it has, and whatever else it likes, in any zone. */
	int (*give)(const struct ids *ids, void *context, struct error *err);
	void *context;
};

struct repair_totals {
	uint64_t packs;	  /* set aside */
	uint64_t objects; /* stored again */
	uint64_t expired; /* the number of the last operation that is lost, or 0 */
};

/* `op` is begun, and holds no lock. What cannot be mended is no failure, and is for fsck to name.
 */
MUST_CHECK int repair_run(struct repair_totals *totals, struct operation *op,
			  const struct repair_source *source, struct error *err);
