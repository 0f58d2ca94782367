/*
 * The one interface to other repositories. Commands see a `struct remote`, and each kind of remote
 * supplies a `struct remote_kind`. The kinds are git, and a peer that runs loam.
 *
 * A kind moves history, and keeps the remote's desks in the state true to what it saw there. It
 * never changes a local desk or a file, and it leaves the operation for its caller to commit.
 * Reports name a desk as BRANCH_PREFIX and its name, and a label as TAG_PREFIX and its name.
 */
#pragma once

#include "core/history/remotes.h"
#include "proto/depot/trust.h"
#include "proto/git/exchange.h"
#include "proto/url.h"

struct connection;
struct remote;

struct push_request {
	const char *desk;
	bool replace; /* may drop commits there, if the desk is still as it was last fetched */
};

/* A desk or label that is refused goes in the report, and is no failure. */
struct remote_kind {
	const char *name;
	/*
	 * Brings one desk, or with NULL all of them, and the labels. Sets the report's `head_desk`
	 * to the remote's default desk. Call it before anything else is put.
	 */
	int (*fetch)(struct exchange *report, const struct remote *remote, struct operation *op,
		     const char *desk, struct error *err);
	/* Sends a desk, and the labels of its revisions. */
	int (*push)(struct exchange *report, const struct remote *remote, struct operation *op,
		    const struct push_request *request, struct error *err);
};

/* Borrows all that it points to but the connection. It must not move once it has one. */
struct remote {
	const char *name;
	struct url url;
	const struct remote_kind *kind;	  /* NULL until remote_settle(), if the URL does not tell */
	struct connection *connection;	  /* a peer's */
	const struct foreign_driver *git; /* the caller sets it, if the kind is git's */
	struct trust trust;		  /* a store's, as the state had it */
};

extern const struct remote_kind remote_kind_git;
extern const struct remote_kind remote_kind_peer;

void remote_release(struct remote *remote);

/* Finds the kind if it can, contacting nobody. Refuses a URL of a kind that loam does not have. */
MUST_CHECK int remote_describe(struct remote *remote, struct arena *arena, const char *name,
			       const char *url, struct error *err);
/* The same for a remote in the state. With no name, the usual one. */
MUST_CHECK int remote_find(struct remote *remote, struct arena *arena, const struct state *state,
			   const char *name, struct error *err);
/* Asks the remote what kind it is, unless that is known, and makes a peer ready for use. */
MUST_CHECK int remote_settle(struct remote *remote, const struct reporter *reporter,
			     struct error *err);
/* The same, but refuses any other kind. */
MUST_CHECK int remote_require_peer(struct remote *remote, const struct reporter *reporter,
				   struct error *err);
/* Notes in the state what kind answered, so that it need not be asked again. */
MUST_CHECK int remote_note_sort(const struct remote *remote, struct state *state,
				struct error *err);
/* These two call the kind's function, and then that. */
MUST_CHECK int remote_fetch(struct exchange *report, const struct remote *remote,
			    struct operation *op, const char *desk, struct error *err);
MUST_CHECK int remote_push(struct exchange *report, const struct remote *remote,
			   struct operation *op, const struct push_request *request,
			   struct error *err);
/* Refuses a name that is taken. */
MUST_CHECK int remote_add(struct state *state, const struct remote *remote, struct error *err);
