/* A write with no working directory, as it crosses to a peer and back. */
#pragma once

#include "core/direct/write.h"
#include "proto/peer/frames.h"
#include "proto/remote.h"

/*
 * One round trip, to a remote that is settled, after a trial if content goes to a server.
 * A request with no id is given one. If the reply is
 * lost it is ERR_UNSURE, and the hint has that id.
 */
MUST_CHECK int peer_write(struct write_result *result, const struct remote *remote,
			  const struct write_request *request, struct error *err);
/* Visits the open transactions on the desks that the client may read or write. */
MUST_CHECK int peer_walk_transactions(const struct remote *remote, transaction_visitor *visit,
				      void *context, struct error *err);

/* A request that has come. It owns what the request points to. */
struct received_write {
	struct write_request request;
	struct arena arena;
};

void received_write_release(struct received_write *write);
MUST_CHECK int received_write_take(struct received_write *write, struct frame *frame,
				   const struct frames *frames, struct error *err);
MUST_CHECK int write_result_send(struct frames *frames, const struct write_result *result,
				 struct error *err);
MUST_CHECK int transaction_send(struct frames *frames, const struct transaction *transaction,
				struct error *err);
