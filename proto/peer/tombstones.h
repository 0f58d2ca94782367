/*
 * Tombstones between peers. A receiver sends its own, so that the content neither comes back nor
 * is a delta's base. A sender sends those that explain what it cannot give.
 */
#pragma once

#include "core/history/repository.h"
#include "core/store/parcel.h"
#include "proto/peer/frames.h"

/* Sends all that the repository has. */
MUST_CHECK int tombstones_send_own(struct frames *frames, const struct repository *repo,
				   struct error *err);
MUST_CHECK int tombstones_send(struct frames *frames, const struct tombstones *tombstones,
			       struct error *err);
MUST_CHECK int tombstones_send_among(struct frames *frames, const struct tombstones *tombstones,
				     const struct id_set *ids, struct error *err);
/* Appends those of a FRAME_PURGED. */
MUST_CHECK int tombstones_take(struct tombstones *tombstones, struct frame *frame,
			       const struct frames *frames, struct error *err);
/* Keeps what the receiver has purged out of a cargo. Call it before marking. */
MUST_CHECK int tombstones_leave_out(struct cargo *cargo, const struct tombstones *theirs,
				    struct error *err);
/* Leaves out of a marked cargo what was purged here, and appends the tombstones that explain it. */
MUST_CHECK int tombstones_explain(struct tombstones *explained, struct cargo *cargo,
				  const struct repository *repo, struct error *err);
/* Records them, with their git ids. No id may come twice. */
MUST_CHECK int tombstones_record(struct repository *repo, const struct tombstones *tombstones,
				 struct error *err);
/* ERR_REFUSED if a head that moves between the two commits gains one. For a store, which has no
 * guard. */
MUST_CHECK int tombstones_keep_from_head(const struct tombstones *theirs, struct store *store,
					 const struct id *before, const struct id *after,
					 struct error *err);
