/*
 * Changing, checking and mending a repository's pool. Each change holds the lock on `packs` and the
 * writers' lock, makes copies before it deletes any, and can be run again if it is cut off.
 * None is an operation, so undo passes them by.
 */
#pragma once

#include "core/history/repository.h"
#include "core/store/pool.h"

/*
 * Makes the directory if need be. It must be empty, or a disk whose clearance is to change.
 * `clearance` is NULL, or names classes with commas between.
 */
MUST_CHECK int pooling_add(struct repository *repo, const char *path, const char *clearance,
			   struct error *err);
/* Moves the disk's packs to the others, and empties it. A lost one is just given up. */
MUST_CHECK int pooling_remove(struct repository *repo, const char *path, struct error *err);
MUST_CHECK int pooling_set_copies(struct repository *repo, uint64_t copies, struct error *err);
/* Restores what copies can be, and counts them in `made`. With no pool it does nothing. */
MUST_CHECK int pooling_repair(uint64_t *made, struct repository *repo, struct error *err);
/* Passes each fault of a disk, a head or a copy to `visit`. With no pool there is none. */
MUST_CHECK int pooling_verify(const struct repository *repo, damage_visitor *visit, void *context,
			      struct error *err);
/* ERR_DAMAGED, with the first fault, unless the disks that are there hold all of history. */
MUST_CHECK int pooling_require_whole(const struct repository *repo, struct error *err);
/* Makes `path` the repository that owns the pool of `disk`, and opens it. */
MUST_CHECK int pooling_recover(struct repository **repo, const char *disk, const char *path,
			       struct error *err);
