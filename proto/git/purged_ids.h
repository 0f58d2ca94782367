/*
 * The git ids of purged files. They cannot be derived again, so the state keeps them. With them
 * trees and commits keep their git ids, and an import knows what to leave out.
 */
#pragma once

#include "core/history/absence.h"
#include "proto/git/sha1.h"

/* The three are numbered alike. */
struct purged_ids {
	struct id_set git; /* padded */
	struct id_set loam;
	struct contents contents;
};

void purged_ids_release(struct purged_ids *purged);
MUST_CHECK int purged_ids_load(struct purged_ids *purged, const struct state *state,
			       struct error *err);
bool purged_ids_find_loam(struct content *content, const struct purged_ids *purged,
			  const struct sha1 *git);
bool purged_ids_find_git(struct sha1 *git, const struct purged_ids *purged, const struct id *loam);
/* Reads each file that is here, and records its git id. */
MUST_CHECK int purged_ids_record(struct state *state, const struct contents *files,
				 struct error *err);
/* Makes a file's tombstone, but for the time. It has a git id if the file can be read. */
MUST_CHECK int purged_ids_derive(struct tombstone *tombstone, struct store *store,
				 const struct content *file, struct error *err);
/* Gives the tombstones the git ids that are recorded. */
MUST_CHECK int purged_ids_describe(struct tombstones *tombstones, const struct state *state,
				   struct error *err);
/* Records the git ids that the tombstones have. */
MUST_CHECK int purged_ids_add(struct state *state, const struct tombstones *tombstones,
			      struct error *err);
