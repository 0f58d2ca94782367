/*
 * What a clone knows of a store, and holds it to: how it is protected, which store it is, and how
 * far it had got. The store's keeper cannot take any of that back unnoticed.
 */
#pragma once

#include "core/history/repository.h"
#include "core/store/keyring.h"

/* Stored. */
enum protection {
	PROTECTION_UNKNOWN,
	PROTECTION_PLAIN,
	PROTECTION_SEALED,
	PROTECTION_LIMIT
};

/* A plain value. Zero knows nothing. */
struct trust {
	enum protection protection;
	char key_name[KEY_NAME_LIMIT + 1];
	uint64_t sequence; /* of the newest manifest that was seen, or 0 */
	char store_id[RANDOM_ID_SIZE];
};

void trust_append(struct buffer *out, const struct trust *trust);
void trust_take(struct trust *trust, struct reader *reader);
/* For a remote in the state. NULL forgets. */
MUST_CHECK int trust_write(struct state *state, const char *remote, const struct trust *trust,
			   struct error *err);
MUST_CHECK int trust_read(struct trust *trust, const struct state *state, const char *remote,
			  struct error *err);
