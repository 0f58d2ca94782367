/*
 * History crossing between peers, the same way in a fetch and a push: an offer, and the objects
 * that the receiver lacks of it. The receiver trusts none of it until both checks have passed.
 */
#pragma once

#include "core/history/reach.h"
#include "proto/peer/offer.h"
#include "proto/peer/spool.h"
#include "proto/peer/tombstones.h"

/* `spooled` are the parts that the receiver has. It is sorted here. */
MUST_CHECK int delivery_send(struct frames *frames, const struct repository *repo,
			     const struct cargo *cargo, bool may_abbreviate,
			     struct part_hashes *spooled, struct error *err);
/* Appends the hashes that make up a body. */
MUST_CHECK int frame_take_hashes(struct part_hashes *hashes, struct frame *frame,
				 const struct frames *frames, struct error *err);

struct delivery {
	struct repository *repo;
	struct offer offer;
	struct parcel_receiver parcel;
	struct spool spool;
	struct ids withheld;
	struct tombstones purged; /* the sender's; once verified, only those that explain a lack */
	struct cargo cargo;	  /* what is new here, once verified */
	uint64_t commits;	  /* how many of those are commits */
	struct buffer repeated;
};

/* `source` tells this sender from others, for resuming. */
MUST_CHECK int delivery_begin(struct delivery *delivery, struct repository *repo,
			      const char *source, struct error *err);
void delivery_release(struct delivery *delivery);
/* Takes a frame of the offer or of its objects. Any other is a breach. */
MUST_CHECK int delivery_take(struct delivery *delivery, struct frame *frame,
			     const struct frames *frames, struct error *err);
/* Checks each object that came. After a failure of either check, discard what was put. */
MUST_CHECK int delivery_check_objects(struct delivery *delivery, const struct frames *frames,
				      struct error *err);
/* Checks that nothing is missing from what is offered but what was withheld, or `without_files`. */
MUST_CHECK int delivery_check_whole(struct delivery *delivery, bool without_files,
				    const struct frames *frames, struct error *err);

/* After both checks: records the sender's tombstones for what is missing here. */
MUST_CHECK int delivery_record_purged(struct delivery *delivery, struct error *err);

/* Appends what the state's heads name, as reach_request's `had`. */
MUST_CHECK int delivery_list_had(struct ids *had, const struct state *state, struct error *err);

enum label_standing {
	LABEL_NEW,
	LABEL_AGREED,  /* one of that name names the same */
	LABEL_DISPUTED /* one of that name and owner, or of no owner, names something else */
};

/* Adds those of the labels that are new, and gives each one's standing in an array to free(). */
MUST_CHECK int delivery_take_labels(enum label_standing **standings, struct state *state,
				    const struct offered_labels *labels, struct error *err);
