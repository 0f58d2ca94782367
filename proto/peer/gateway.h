/*
 * The HTTP server, on libmicrohttpd. It checks each request's token, and hands the request to a
 * `loam serve --stdio` of its own, so that no client can hold up or bring down the others.
 */
#pragma once

#include "core/base/buffer.h"
#include "core/base/reporter.h"

struct gateway;

struct gateway_options {
	const char *root;   /* absolute: a repository, or a directory with repositories below it */
	bool is_one;	    /* it is a repository */
	const char *listen; /* HOST:PORT */
	const char *certificate; /* PEM text, or NULL for plain HTTP */
	const char *key;
	bool public_reads;
	const struct reporter *log; /* gets a notice for each request, never with a token */
};

/* Starts to serve, on other threads, and replaces `url`. Borrows the options. */
MUST_CHECK int gateway_start(struct gateway **gateway, struct buffer *url,
			     const struct gateway_options *options, struct error *err);
/* Cuts off any request under way. */
void gateway_stop(struct gateway *gateway);
DEFINE_OWNED(gateway, gateway_stop)
