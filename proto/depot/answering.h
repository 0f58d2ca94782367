/* What the files that answer the peer protocol from a depot share. See depot.h. */
#pragma once

#include "proto/depot/ledger.h"
#include "proto/peer/service.h"

/* Lasts for a connection. */
struct answering {
	struct service *service; /* for the request in hand */
	struct url url;
	struct depot depot;
	struct ledger ledger;
	struct id head_before_push; /* of the desk that the client last asked about */
	bool expects_push;
	size_t purged_before_push; /* the tombstones that it was told of */
};

/* Catches up with the store. One that the client means to make counts as empty. */
MUST_CHECK int answering_refresh(struct answering *answering, struct error *err);

/* Each reads the rest of its request, and sends all of the reply but the END. */
MUST_CHECK int answer_fetch(struct answering *answering, struct error *err);
MUST_CHECK int answer_get(struct answering *answering, struct error *err);
MUST_CHECK int answer_push(struct answering *answering, struct error *err);
MUST_CHECK int answer_write(struct answering *answering, struct error *err);
MUST_CHECK int answer_purge(struct answering *answering, struct error *err);
