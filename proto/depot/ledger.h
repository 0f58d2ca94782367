/*
 * A depot's desks and labels, as the record of every push. Each push is the frames that tell a peer
 * of its desk and labels, so the record only grows.
 */
#pragma once

#include "core/history/receipt.h"
#include "proto/depot/depot_state.h"
#include "proto/peer/offer.h"

struct push_note {
	size_t first_label;
	struct id request; /* a hash of its request id, or zero */
	uint64_t shape;
};

/* The desks have their lists, in the state of a repository that has no directory. */
struct ledger {
	bool is_read;
	struct offer pushes; /* a desk for each */
	ARRAY_FIELDS(struct push_note);
	struct offered_desks desks; /* in the order that they were made */
	struct repository repo;
	struct tombstones purged;
	struct id_set purged_ids;   /* numbered alike */
	size_t pushes_before_purge; /* before the last tombstone */
	size_t recent_size;
	struct depot_file file; /* the ledger that `earlier` was read from */
	struct buffer earlier;
};

void ledger_release(struct ledger *ledger);
/* Brings it up to the depot's manifest. */
MUST_CHECK int ledger_read(struct ledger *ledger, struct depot *depot, struct error *err);
/* Borrowed, or NULL. */
const struct offered_desk *ledger_find(const struct ledger *ledger, const char *name);
/* Appends the desks. */
MUST_CHECK int ledger_list(struct desks *desks, const struct ledger *ledger, struct error *err);

struct push_record {
	const char *name;
	struct desk desk;
	struct offered_labels labels; /* borrowed */
	struct id request;
	uint64_t shape;
	struct tombstones purged; /* borrowed */
};

/* One try at making a push the next, with a pack that is finished. If it loses, read again. */
MUST_CHECK int ledger_append(bool *won, struct ledger *ledger, struct depot *depot,
			     const struct push_record *record, struct pack_upload *pack,
			     struct error *err);
/* The same for tombstones that come with no push. */
MUST_CHECK int ledger_append_purged(bool *won, struct ledger *ledger, struct depot *depot,
				    const struct tombstones *purged, struct error *err);

/* outline.c */
/*
 * Reads every object but the blobs into the ledger's repository, whose history can then be walked.
 * It costs as much as a lazy clone, and lasts until the ledger is next read.
 */
MUST_CHECK int ledger_read_outline(struct ledger *ledger, struct depot *depot, struct error *err);
/* After that: marks what the heads reach beyond `had`. */
MUST_CHECK int ledger_mark(struct cargo *cargo, struct ledger *ledger, const struct ids *had,
			   struct error *err);

/* Has the ledger's repository read from the depot each object that it lacks. */
struct lender {
	struct ledger *ledger;
	struct depot *depot;
	pthread_mutex_t mutex; /* guards the depot */
};

/* The repository borrows the lender until the ledger is next read, which is then from the start. */
void lender_begin(struct lender *lender, struct ledger *ledger, struct depot *depot);
