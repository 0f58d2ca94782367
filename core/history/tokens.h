/*
 * The tokens that admit clients to a served repository. Only their SHA-256 is kept, which is enough
 * for secrets of 256 random bits. Never undone.
 */
#pragma once

#include "core/history/state.h"

#define TOKEN_AREA "tokens"

/* Replaces `secret` with a new token's text. Refuses a name that is taken. */
MUST_CHECK int token_create(struct buffer *secret, struct state *state, const char *name,
			    struct error *err);
/* ERR_NOT_FOUND unless a token has the name. */
MUST_CHECK int token_require(const struct state *state, const char *name, struct error *err);
/* Its rules go too. */
MUST_CHECK int token_remove(struct state *state, const char *name, struct error *err);
/* Replaces `name` with that of the token, or leaves it empty. Its time does not tell how near it
 * was. */
MUST_CHECK int token_identify(struct buffer *name, const struct state *state, struct span secret,
			      struct error *err);
