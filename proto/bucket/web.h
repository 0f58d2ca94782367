/*
 * Requests to a server that keeps files, tried again while the trouble may pass.
 *
 * Certificates are always verified, and no redirect is followed. A lane is one connection, which
 * is kept between requests, and serves one at a time. Only one thread may call these functions.
 */
#pragma once

#include <pthread.h>

#include "proto/bucket/s3_account.h"
#include "proto/curl.h"

enum {
	WEB_LANES = 4,
	WEB_TAG_SIZE = 256
};

enum web_status {
	WEB_OK = 200,
	WEB_PARTIAL = 206,
	WEB_FIRST_REDIRECT = 300,
	WEB_FIRST_CLIENT_ERROR = 400,

	WEB_NOT_FOUND = 404,
	WEB_TIMED_OUT = 408,
	WEB_CONFLICT = 409,
	WEB_GONE = 410,
	WEB_CONDITION_FAILED = 412,
	WEB_BEYOND_END = 416,
	WEB_TOO_MANY = 429,
	WEB_FIRST_SERVER_ERROR = 500,
	WEB_NOT_IMPLEMENTED = 501
};

struct web {
	const char *name;		  /* borrowed; for messages */
	const struct s3_account *account; /* borrowed; signs each request, unless NULL */
	CURL *lanes[WEB_LANES];
};

struct web_call {
	const char *method; /* NULL is GET */
	struct buffer url;
	struct span body; /* borrowed */
	bool only_if_absent;
	size_t limit; /* on `reply`; 0 gives enough for any listing */
	/* If `into` is set, it gets `size` bytes from `offset`, and `reply` only an error's text.
	 */
	char *into;
	uint64_t offset;
	size_t size;

	/* The last try's answer. */
	long status;
	struct buffer reply;
	size_t filled;
	bool is_too_large;
	char tag[WEB_TAG_SIZE];	   /* the ETag */
	char region[WEB_TAG_SIZE]; /* where the server says that the bucket is */
	int64_t date;		   /* by the server's clock */
	bool may_have_acted;	   /* on a try that gave no clear answer */

	/* Private. */
	CURL *curl;
	struct curl_slist *headers;
	bool is_signed;
	uint64_t received;
	CURLcode result;
	char failure[CURL_ERROR_SIZE];
	pthread_t thread;
	bool is_running;
};

void web_release(struct web *web);
/* Waits for it if it still runs, and leaves it zeroed. */
void web_call_release(struct web_call *call);

/* The call goes on in the background, and must not move or be touched until it is finished. */
MUST_CHECK int web_start(struct web *web, size_t lane, struct web_call *call, struct error *err);
/* Succeeds if there is a lasting answer, whatever its status. ERR_RETRY if the trouble went on. */
MUST_CHECK int web_finish(const struct web *web, struct web_call *call, struct error *err);
/* Both of those, in the first lane. */
MUST_CHECK int web_perform(struct web *web, struct web_call *call, struct error *err);
/* Explains any status but success. A missing file is ERR_NOT_FOUND. */
MUST_CHECK int web_require_success(const struct web *web, const struct web_call *call,
				   struct error *err);
