/* Reading a bucket over HTTP, which is all that a static server can do, and a part of S3. */
#pragma once

#include "proto/bucket/bucket.h"
#include "proto/bucket/web.h"

struct site {
	struct bucket bucket;
	struct web web;
	struct arena arena;
	const char *base; /* a file's URL, less its name */

	/* Only for S3. */
	struct s3_account account;
	const char *root;   /* the bucket's URL, with a last slash */
	const char *prefix; /* a file's key, less its name */
};

/* One that reads, once `base` is set. It is closed as a bucket. */
MUST_CHECK int site_create(struct site **site, const struct url *url, struct error *err);
/* Percent-encodes all but what a URL never needs encoded, and slashes if `is_path`. */
void site_append_encoded(struct buffer *url, const char *text, bool is_path);
/* Makes the call, and requires success. */
MUST_CHECK int site_ask(struct site *site, struct web_call *call, struct error *err);
