/*
 * Who we are to S3, and where it is: from the AWS_ variables, or else from a profile in the user's
 * files. No program is run and no host is asked for credentials.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"

/* The strings are in the arena that it was found with, or in the environment. */
struct s3_account {
	const char *key_id;
	const char *secret;
	const char *token;	   /* or NULL */
	const char *endpoint;	   /* NULL means Amazon's */
	bool names_bucket_in_host; /* at that endpoint, rather than in the path */
	const char *region;
	const char *scope; /* as CURLOPT_AWS_SIGV4 takes it */
};

/* No message holds a secret. */
MUST_CHECK int s3_account_find(struct s3_account *account, struct arena *arena, struct error *err);
/* Whether it is spelt as a region's name can be. */
bool s3_is_region(const char *text);
/* For the names of settings and of headers, whose case does not matter. */
bool s3_name_is(struct span name, const char *wanted);
