/*
 * Which revisions others have seen, and so are permanent. Never undone.
 *
 * `published/NUMBERING` is a desk as it was when it was last pushed, served or received. It
 * outlives the desk, so its commits stay readable. `published/NUMBERING:REMOTE` is the same for a
 * push whose outcome is not known yet.
 */
#pragma once

#include "core/history/desk.h"

#define PUBLISHED_AREA "published"

/* How many of the numbering's revisions are known to have been seen. */
MUST_CHECK int publication_count(uint64_t *count, const struct state *state,
				 const struct desk *desk, struct error *err);
/* Publishes every revision of each desk. */
MUST_CHECK int publication_record(struct state *state, const struct desk *desks, size_t count,
				  struct error *err);
/* Holds the desk's revisions as if they were published, while they are sent to a remote. */
MUST_CHECK int publication_begin(struct state *state, const struct desk *desk, const char *remote,
				 struct error *err);
/* Ends that for each desk that was sent there. Those that the remote's desks hold are published. */
MUST_CHECK int publication_settle(struct state *state, const char *remote, struct error *err);
/* Whether the commit is in any published revision's history. */
MUST_CHECK int publication_holds(bool *holds, const struct state *state, const struct id *commit,
				 struct error *err);
/* ERR_REFUSED if a desk that changed since the root `before` has lost a published revision. */
MUST_CHECK int publication_guard(const struct state *state, const struct id *before,
				 struct error *err);
/* The same for a desk that is not in the state yet. */
MUST_CHECK int publication_guard_desk(const struct state *state, const char *name,
				      const struct desk *desk, struct error *err);
/* Fills the error for a published revision that was to be changed. */
int publication_refuse(const char *name, uint64_t number, struct error *err);
