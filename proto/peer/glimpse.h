/*
 * A peer's desks and labels as it listed them, with none of their objects, for commands that only
 * read. They never enter an operation. `.loam/cache/remotes/NAME` keeps the last list, so that a
 * numbered revision is asked for only once.
 */
#pragma once

#include "proto/peer/client.h"

struct glimpse {
	struct mirrors mirrors; /* what was fetched */
	struct offer offer;	/* with every desk built */
	bool is_fresh;
};

void glimpse_release(struct glimpse *glimpse);
/* Reads the cache. One that is missing, damaged or outdated leaves the offer empty. */
MUST_CHECK int glimpse_load(struct glimpse *glimpse, const struct repository *repo,
			    const struct remote *remote, struct error *err);
/* After that: asks the peer for what is new, and writes the cache if it can. */
MUST_CHECK int glimpse_renew(struct glimpse *glimpse, const struct repository *repo,
			     const struct remote *remote, struct error *err);
/* Puts the desks among the remote's in the state, or with `as_own` in place of the state's own. */
MUST_CHECK int glimpse_show(const struct glimpse *glimpse, struct state *state, bool as_own,
			    struct error *err);
void glimpse_forget(const struct repository *repo, const char *remote);
