/*
 * A file's content. Up to BLOB_SIZE_LIMIT bytes are one blob; more are a rope of chunks, and then
 * the id is its root's. So the id and the size together say how to read it. Content streams:
 * only content_load() holds it whole. Everything here may be called from many threads at once.
 */
#pragma once

#include "core/store/store.h"

#define BLOB_SIZE_LIMIT (256 * KIB)

struct content {
	struct id id;
	uint64_t size;
};

/* Fills `data`, giving fewer than `size` bytes only at the end. Never called twice at once. */
typedef int content_source(size_t *got, char *data, size_t size, void *context, struct error *err);
/* For a `struct span`, which it uses up, and for a `struct file`. */
content_source content_source_span;
content_source content_source_file;

/* The context of content_source_stored(), which gives what follows `offset`. */
struct content_cursor {
	struct store *store;
	struct content content;
	uint64_t offset;
};

content_source content_source_stored;

/* Receives the next checked piece, which is borrowed. */
typedef int content_visitor(struct span piece, void *context, struct error *err);
/* Appends to a `struct buffer`. */
content_visitor content_append_piece;

struct content_options {
	const struct content *replaces; /* the version before, to store deltas against; or NULL */
	bool threaded; /* use every core and every lane, so nobody else may be writing */
	bool appends;  /* the bytes go after those of `replaces`, at a cost of O(log size) more */
};

/* These two store content, or only name it if the sink's zone is ZONE_NONE. */
MUST_CHECK int content_write(struct content *content, struct sink sink, struct span bytes,
			     struct content_options options, struct error *err);
MUST_CHECK int content_write_stream(struct content *content, struct sink sink, content_source *read,
				    void *context, struct content_options options,
				    struct error *err);

/* Visits up to `length` bytes from `offset`, in O(log size) plus what is read. */
MUST_CHECK int content_read(struct store *store, const struct content *content, uint64_t offset,
			    uint64_t length, content_visitor *visit, void *context,
			    struct error *err);
/* Replaces `bytes` with all of it. */
MUST_CHECK int content_load(struct buffer *bytes, struct store *store,
			    const struct content *content, struct error *err);
/* Replaces `bytes` with up to `length` from `offset`. */
MUST_CHECK int content_load_range(struct buffer *bytes, struct store *store,
				  const struct content *content, uint64_t offset, uint64_t length,
				  struct error *err);
/* The id that a file of its first `size` bytes would have, in O(log size). It has that many. */
MUST_CHECK int content_name_prefix(struct id *id, struct store *store,
				   const struct content *content, uint64_t size, struct error *err);
/*
 * Checks that every part is stored and that the sizes add up, without reading a rope's chunks.
 * store_verify() checks those.
 */
MUST_CHECK int content_check(struct store *store, const struct content *content, struct error *err);

/* The same, but it reads a file that is one blob, as nothing else vouches for its size. */
MUST_CHECK int content_check_sizes(struct store *store, const struct content *content,
				   struct error *err);

DEFINE_ARRAY(contents, struct content);

/* As store_prefetch(), for every part of each. */
MUST_CHECK int content_prefetch(struct store *store, const struct contents *contents,
				struct error *err);
