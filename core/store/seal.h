/*
 * Sealed content: a file's cipher text, stored like any other content, so that anyone can check it.
 *
 * Sealing is deterministic, chunk by chunk, and everything in it derives from the key. So an
 * unchanged file keeps its id, an edit disturbs only its chunks, and an id confirms no guess.
 * loam-classes(7) gives the format. Everything here may be called from many threads at once.
 */
#pragma once

#include "core/store/content.h"
#include "core/store/keyring.h"

/* What sealed content starts with, in the clear. */
struct seal_header {
	size_t size;
	struct id hash;
	struct key_id key;
	char class_name[KEY_NAME_LIMIT + 1];
};

/* Whether `start`, a file's first blob, begins with one. */
bool seal_parse_header(struct seal_header *header, struct span start);

/* The user's keys, read when first asked for. The store owns them. */
MUST_CHECK int store_keyring(const struct keyring **ring, struct store *store, struct error *err);
/* Has them read anew. No key may be in use, and no other thread running. */
void store_forget_keys(struct store *store);

/* The user's key that opens the content, or NULL. The store owns it. */
MUST_CHECK int seal_find_key(const struct key **key, struct store *store,
			     const struct content *content, struct error *err);
/* As content_write_stream(), of what `read` gives once it is sealed. It cannot append. */
MUST_CHECK int seal_write(struct content *content, struct sink sink, const struct key *key,
			  content_source *read, void *context, struct content_options options,
			  struct error *err);
/*
 * Visits the plain text. ERR_REFUSED without the key. Each piece is the key holder's own, but only
 * success shows that they were all, and in order.
 */
MUST_CHECK int seal_read(struct store *store, const struct content *content, content_visitor *visit,
			 void *context, struct error *err);
