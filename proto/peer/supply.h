/*
 * Fetching on demand, for one command: the files that a lazy repository lacks, and the revisions of
 * a peer that were not fetched yet.
 *
 * A command that only reads gets just the objects that it touches. Those that no history here holds
 * are private, so gc drops them. One that changes things gets an ordinary fetch, in its operation.
 * Objects are stored through a second handle on the repository, and take no lock.
 */
#pragma once

#include "core/history/operation.h"
#include "proto/url.h"

enum {
	IDS_A_REQUEST = 1 << 20
};

struct supply;
struct remote;

/* Sets the repository's hooks. `*op` is NULL unless an operation is in progress. Borrows both. */
MUST_CHECK int supply_open(struct supply **supply, struct repository *repo,
			   struct operation *const *op, struct error *err);
void supply_close(struct supply *supply);
/* Whether the state shows a remote's desks that were not fetched, so that no operation may begin.
 */
bool supply_has_glimpsed(const struct supply *supply);
/* Whether it has brought files into a lazy repository. */
bool supply_has_fetched(const struct supply *supply);
/*
 * Adds to `held` those of the blobs that a lazy repository's source has, and would give. It fails
 * unless that still has every desk's head as last seen.
 */
MUST_CHECK int supply_confirm(struct id_set *held, const struct repository *repo,
			      const struct ids *ids, struct error *err);

/*
 * Stores those of the objects that the named remote gives, even ones that are here already. ERR_NO
 * if it is git, which knows them by other ids.
 */
MUST_CHECK int supply_get_again(struct supply *supply, const char *remote, const struct ids *ids,
				struct error *err);

/* Opens the user's cache of a peer, which is a lazy, bare repository, and makes it if need be. */
MUST_CHECK int supply_open_cache(struct repository **repo, const char *url,
				 const struct reporter *reporter, struct error *err);
/*
 * For such a repository: shows the peer's desks as its own. It asks only if `must_be_fresh`.
 * It borrows the connection of `peer`, or with NULL makes its own.
 */
MUST_CHECK int supply_stand_in(struct supply *supply, const struct remote *peer, bool must_be_fresh,
			       struct error *err);
/* Deletes the repository in the user's cache that stands in for a peer. */
MUST_CHECK int supply_forget_cache(const struct url *url, struct error *err);
