/* A purge at a peer or a store, as it crosses there and back. */
#pragma once

#include "core/upkeep/purge.h"
#include "proto/peer/service.h"
#include "proto/remote.h"

/* The flags of its HELLO. */
enum purge_flag {
	PURGE_IS_TRIAL = 1 << 0,
};

struct purge_outcome {
	uint64_t versions;
	uint64_t bytes;
	struct strings others; /* borrowed */
};

struct purge_outcome purge_outcome_of(const struct purge *purge);
/* One round trip. Only the path of `purge` is read, and the outcome borrows from the rest. */
MUST_CHECK int peer_purge(struct purge_outcome *outcome, struct purge *purge,
			  const struct remote *remote, bool is_trial, struct error *err);

/* Reads the rest of the request. The path goes in the arena. */
MUST_CHECK int purge_read_request(const char **path, struct arena *arena, struct service *service,
				  struct error *err);
MUST_CHECK int purge_send_outcome(struct frames *frames, const struct purge *purge,
				  struct error *err);
