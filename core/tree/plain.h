/* An entry's content as its user wrote it, whether or not it is sealed. See seal.h. */
#pragma once

#include "core/store/seal.h"
#include "core/tree/entry.h"

/* Whether it is not sealed, or the user has its key. */
MUST_CHECK int plain_is_readable(bool *is_readable, struct store *store, const struct entry *entry,
				 struct error *err);
/* Visits up to `length` bytes from `offset`. If it is sealed, that costs reading it all. */
MUST_CHECK int plain_read(struct store *store, const struct entry *entry, uint64_t offset,
			  uint64_t length, content_visitor *visit, void *context,
			  struct error *err);
/* Replaces `bytes` with all of it. */
MUST_CHECK int plain_load(struct buffer *bytes, struct store *store, const struct entry *entry,
			  struct error *err);
/* Sets the entry's content, sealed with `key` unless that is NULL. */
MUST_CHECK int plain_write(struct entry *entry, struct sink sink, const struct key *key,
			   struct span bytes, struct content_options options, struct error *err);
/* If it is sealed, that costs reading it all. */
MUST_CHECK int plain_size(uint64_t *size, struct store *store, const struct entry *entry,
			  struct error *err);
/* Whether `start` holds just the first bytes of `whole`. If either is sealed, it loads both. */
MUST_CHECK int plain_starts_with(bool *starts, struct store *store, const struct entry *whole,
				 const struct entry *start, struct error *err);
