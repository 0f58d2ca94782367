/* A client's way to a peer. Each kind of transport begins with a `struct connection`. */
#pragma once

#include "proto/depot/trust.h"
#include "proto/peer/frames.h"
#include "proto/url.h"

struct connection {
	struct frames frames;
	/* Makes `frames` ready for one request and its reply. */
	int (*begin)(struct connection *connection, struct error *err);
	/* Told that the whole request has been written. May be NULL. */
	void (*end)(struct connection *connection);
	/* After a failure on `frames`: gives a better reason, if the transport knows one. */
	void (*explain)(struct connection *connection, struct error *err);
	void (*close)(struct connection *connection);
	struct buffer name; /* for `frames.other` */
	const char *token;  /* borrowed; for HTTP; may be NULL */
	bool is_trial; /* it may yet turn out to be git: send no token, and hold back complaints */
	bool sent_request; /* the last one, to its end */
	bool is_to_store;
	struct trust trust; /* then it goes with each request, and each reply renews it */
};

/* Borrows its arguments, and contacts nobody yet. */
typedef int connection_opener(struct connection **connection, const struct url *url,
			      const struct reporter *reporter, struct error *err);

/* For a path, and for ssh. Both run `loam serve --stdio`. */
connection_opener connection_open_stream;
connection_opener connection_open_http;

/* Requests go to this name below a repository's URL, and both ways have this type. */
#define HTTP_ENDPOINT "/_loam"
#define HTTP_CONTENT_TYPE "application/x-loam"

void connection_close(struct connection *connection);
DEFINE_OWNED(connection, connection_close)

struct conversation {
	struct hello hello;
	/* Sends what comes between the HELLO and the END. May be NULL. */
	int (*speak)(struct frames *frames, void *context, struct error *err);
	/* Takes each frame between those of the reply. NULL if none may come. */
	int (*hear)(struct frame *frame, struct frames *frames, void *context, struct error *err);
	void *context;
};

/* One round trip. ERR_NOT_FOUND only if no loam repository is there. */
MUST_CHECK int connection_converse(struct connection *connection,
				   const struct conversation *conversation, struct error *err);
