/*
 * Purging: erasing every stored version of a path, while trees and commits keep their ids.
 *
 * Tombstones are committed first, and then a repack leaves the files out. A tombstone alone erases
 * nothing, so a purge that is cut off leaves a sound repository, and the same purge finishes it.
 * Content is erased by id: every path that has the same loses it too. Empty files are left.
 */
#pragma once

#include "core/base/table.h"
#include "core/history/operation.h"

/* Set the first two or three. */
struct purge {
	struct repository *repo;
	const char *path; /* borrowed */
	bool is_guest;	  /* learns nothing of snapshots or parked edits, and purges only what was
			     committed */

	struct id_set ids;
	struct contents versions; /* by number in `ids` */
	struct strings others;	  /* the paths elsewhere that have one of them, sorted */
	struct table other_names;
	struct arena arena;
};

void purge_release(struct purge *purge);
/*
 * Finds the versions and the other paths, in all that the heads and the unexpired operations reach.
 * ERR_NOT_FOUND if there is no version, and ERR_REFUSED as from purge_check_unused().
 */
MUST_CHECK int purge_plan(struct purge *purge, struct error *err);
uint64_t purge_count_bytes(const struct purge *purge);
/* ERR_REFUSED if a desk's head, or work that is under way, has one of the versions at any path. */
MUST_CHECK int purge_check_unused(struct purge *purge, struct error *err);
/*
 * Commits `op`, which has held the writers' lock since before the search, and erases the versions.
 * It succeeds only once the old packs and the caches are gone.
 */
MUST_CHECK int purge_erase(struct purge *purge, struct operation *op, struct error *err);
