/* The asking end of the peer protocol: the kind of remote that is another loam repository. */
#pragma once

#include "proto/peer/connection.h"
#include "proto/peer/delivery.h"
#include "proto/remote.h"

/* Gives the remote a connection, unless it has one. It contacts nobody. */
MUST_CHECK int peer_connect(struct remote *remote, const struct reporter *reporter,
			    struct error *err);
/* Asks whether loam answers at a URL that may be git's. It sends no token. */
MUST_CHECK int peer_greet(bool *is_peer, struct remote *remote, const struct reporter *reporter,
			  struct error *err);
/* Returns once the desk there is not as it was last fetched. */
MUST_CHECK int peer_wait(const struct remote *remote, const char *desk, const struct desk *seen,
			 struct error *err);
/*
 * Renews a digest of the desks and labels there, once they have changed or the time is up. Take the
 * first before looking at them, with no wait, and then no change is missed.
 */
MUST_CHECK int peer_await_news(uint64_t *digest, const struct remote *remote, int milliseconds,
			       struct error *err);
MUST_CHECK int peer_fetch(struct exchange *report, const struct remote *remote,
			  struct operation *op, const char *desk, struct error *err);
MUST_CHECK int peer_push(struct exchange *report, const struct remote *remote, struct operation *op,
			 const struct push_request *request, struct error *err);

/* The remote's desks as they were last seen, and the area of the state that holds them. */
struct mirrors {
	struct buffer area;
	struct desks desks;

	struct strings names; /* in order, and by the same index */
	struct arena arena;
};

void mirrors_release(struct mirrors *mirrors);
MUST_CHECK int mirrors_read(struct mirrors *mirrors, const struct state *state, const char *remote,
			    struct error *err);

MUST_CHECK int mirrors_send(const struct mirrors *mirrors, struct frames *frames,
			    struct error *err);
/*
 * Adds to `changes` what makes the mirror of a desk that has been built. It refuses a numbering
 * that has lost or changed a revision, and retires one that was replaced. `report` may be NULL.
 */
MUST_CHECK int mirrors_take(struct patch *changes, struct exchange *report,
			    const struct mirrors *mirrors, struct state *state,
			    const struct offered_desk *offered, const struct frames *frames,
			    struct error *err);
/* Notes an outcome under a prefix and a name. */
MUST_CHECK int peer_note(struct exchange *report, const char *prefix, const char *name,
			 enum ref_outcome outcome, const char *reason, struct error *err);
