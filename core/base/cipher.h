/*
 * AES-256-GCM and HKDF-SHA256, from libcrypto. They are slow to load, so that waits until the first
 * call. Every function may be called from many threads.
 */
#pragma once

#include "core/base/buffer.h"

enum {
	SECRET_SIZE = 32,
	CIPHER_TAG_SIZE = 16
};

struct secret {
	char bytes[SECRET_SIZE];
};

/* `salt` may be empty. Different purposes give unrelated results. */
MUST_CHECK int secret_derive(struct secret *derived, const struct secret *from, struct span salt,
			     const char *purpose, struct error *err);
/*
 * Appends the cipher text, and a tag that also covers `context`. The nonce is `number` in eight
 * little-endian bytes, and four zeros. One secret must never seal two texts under one number.
 */
MUST_CHECK int cipher_seal(struct buffer *sealed, const struct secret *secret, uint64_t number,
			   struct span context, struct span plain, struct error *err);
/* Appends the plain text. ERR_DAMAGED, appending nothing, unless all is as it was sealed. */
MUST_CHECK int cipher_open(struct buffer *plain, const struct secret *secret, uint64_t number,
			   struct span context, struct span sealed, struct error *err);
