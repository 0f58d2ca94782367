/*
 * A store: a remote that only keeps files. It is called a depot here, as `struct store` is the
 * local one. loam-store(5) has the format, and loam-stores(7) what its keeper can and cannot do.
 *
 * Crashes and races: files are written once. Every change uploads what it needs and then makes the
 * next numbered manifest, only if that is absent, so of writers that race exactly one wins, and the
 * others build on it. A reader that misses a pack reads the manifest again.
 *
 * Commands reach a store as they would a peer, through a process that answers from it. One thread.
 */
#pragma once

#include "proto/depot/trust.h"
#include "proto/url.h"

struct mark_set;

/* Answers the peer protocol until the client hangs up. */
MUST_CHECK int depot_serve(int input, int output, const char *url, const struct mark_set *marks,
			   struct error *err);
/* Holds the store to `trust`, and brings that up to date. ERR_NOT_FOUND if none has been made
 * there. */
MUST_CHECK int depot_inspect(struct trust *trust, const struct url *url, struct error *err);

struct depot_totals {
	struct store_totals before; /* of files, listed or not; objects are not counted */
	struct store_totals after;
};

/* Merges small packs, empties old manifests, and deletes what is unlisted and `grace` seconds old.
 */
MUST_CHECK int depot_collect(struct depot_totals *totals, const struct url *url, int64_t grace,
			     struct error *err);
