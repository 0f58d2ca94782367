/*
 * Garbage collection: repacks what the unexpired operations reach, and drops the rest.
 * Readers never wait for it, and writers only at its start and its end.
 */
#pragma once

#include "core/history/operation.h"
#include "core/upkeep/evict.h"

/* Files to drop although they are referred to. Their tombstones are committed already. */
struct gc_erasure {
	const struct id_set *ids;
	/* Called under the writers' lock, as the packs to be replaced are chosen. It may refuse. */
	int (*confirm)(void *context, struct error *err);
	void *context;
};

struct gc_options {
	bool thorough;
	bool expires;
	bool only_to_evict; /* it repacks only if it finds files to drop */
	int64_t cutoff;	    /* operations up to this time expire */
	struct evict_limits lazy;
	struct gc_erasure erasure; /* may be zero */
};

struct gc_totals {
	struct store_totals before;
	struct store_totals after;
	uint64_t expired; /* operations */
	uint64_t dropped; /* blobs that a lazy repository can fetch again */
};

/* `op` is begun, and holds no lock. It is committed, as a passive one, if anything expires. */
MUST_CHECK int gc_run(struct gc_totals *totals, struct operation *op, struct gc_options options,
		      struct error *err);
