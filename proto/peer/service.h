/*
 * The serving end of the peer protocol: answers requests from a repository.
 *
 * It never touches working files, and what it records is passive, so that the repository's own user
 * cannot undo it by accident.
 */
#pragma once

#include <stdatomic.h>

#include "core/direct/write.h"
#include "core/history/desk.h"
#include "core/history/operation.h"
#include "core/history/sight.h"
#include "proto/peer/frames.h"

/* The flags of a fetch's HELLO. Unknown ones are ignored. */
enum fetch_flag {
	FETCH_MAY_ABBREVIATE = 1 << 0,
	FETCH_WITHOUT_FILES = 1 << 1,
	FETCH_BEFORE_PUSH = 1 << 2, /* no objects; instead what the server has, and has spooled */
	FETCH_LISTS_ONLY = 1 << 3,  /* no objects */
	FETCH_LACKS_FILES = 1 << 4, /* so none may be a delta base unless it is sent */
};

/* The same for a request for objects. */
enum get_flag {
	GET_ONLY_VOUCH =
		1 << 0, /* no objects; instead the ids of those that it can be counted on for */
};

/* The same for a request for one file. */
enum file_flag {
	FILE_WITHOUT_DATA = 1 << 0,
};

struct service;

struct service_options {
	const char *path;
	const char *who; /* a token's name, WHO_PUBLIC, or NULL for the owner */
	bool public_reads;
	int silence_seconds;	      /* 0 waits for ever */
	const struct mark_set *marks; /* for transactions that must merge */
	/* If set, this reads each request and replies up to the END, and no repository is opened.
	 */
	int (*answer)(struct service *service, uint64_t verb, void *context, struct error *err);
	void *context;
};

/* Answers requests until the client hangs up, or one fails. The client is told of any failure. */
MUST_CHECK int service_run(int input, int output, const struct service_options *options,
			   struct error *err);
/* A whole reply that is a failure. ERR_NOT_FOUND says that no repository is there. */
void service_decline(struct frames *frames, const struct error *reason);

/* The rest is for the files that answer each verb. This lasts for one request. */
struct service {
	struct repository *repo;
	struct frames *frames;
	struct access access;
	const struct mark_set *marks;
	struct sight *sight; /* once it is needed */
	uint64_t flags;
	uint64_t described;	  /* the bytes of the request besides objects */
	atomic_int pulse_seconds; /* 0 until the whole request has been read */
};

/* Reads a frame of the request, within a bound on its size. */
MUST_CHECK int service_read(struct frame *frame, struct service *service, struct error *err);
/* Reads the END, where nothing else may come. */
MUST_CHECK int service_read_end(struct service *service, struct error *err);
/* Catches up with the repository, and with the client's rights. */
MUST_CHECK int service_refresh(struct service *service, struct error *err);
MUST_CHECK int service_may(bool *may, const struct service *service, enum access_action action,
			   const char *desk, struct error *err);
MUST_CHECK int service_open_sight(struct service *service, struct error *err);
MUST_CHECK int service_sees(bool *sees, struct service *service, const struct id *id,
			    struct error *err);
/* Fills `purged` with the tombstones of files at paths that the client may read. */
MUST_CHECK int service_list_purged(struct tombstones *purged, struct service *service,
				   struct error *err);
/* For the log of operations. */
const char *service_client(const struct service *service);
/* Replaces `source` with the name of the spool for this client's pushes to a desk. */
MUST_CHECK int service_name_spool(struct buffer *source, const struct service *service,
				  const char *desk, struct error *err);

/* Each of these reads the rest of its request, and sends all of the reply but the END. */
MUST_CHECK int service_fetch(struct service *service, struct error *err);
MUST_CHECK int service_push(struct service *service, struct error *err);
MUST_CHECK int service_get(struct service *service, struct error *err);
MUST_CHECK int service_wait(struct service *service, struct error *err);
MUST_CHECK int service_write(struct service *service, struct error *err);
MUST_CHECK int service_list_transactions(struct service *service, struct error *err);
MUST_CHECK int service_file(struct service *service, struct error *err);
MUST_CHECK int service_purge(struct service *service, struct error *err);

/* The parts of two of those, for whoever answers from something else. */

typedef int write_performer(struct write_result *result, const struct write_request *request,
			    void *context, struct error *err);

MUST_CHECK int service_take_write(struct service *service, write_performer *perform, void *context,
				  struct error *err);

/* What a client waits for: a change to one desk, or else to any desk or label. */
struct vigil {
	struct service *service;
	const char *name; /* of the one desk, or NULL */
	struct desk seen;
	uint64_t seen_digest;
	uint64_t digest;
	int64_t deadline;
	struct arena arena;
};

void vigil_release(struct vigil *vigil);
MUST_CHECK int vigil_read(struct vigil *vigil, struct service *service, struct error *err);
MUST_CHECK int vigil_check(bool *is_over, struct vigil *vigil, struct error *err);
MUST_CHECK int vigil_answer(const struct vigil *vigil, struct error *err);
