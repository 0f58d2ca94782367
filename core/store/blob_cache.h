/*
 * A few blobs that were just rebuilt from deltas and checked, so that reading the versions of a
 * file one after another applies one delta each. Thread-safe. Running out of memory only forgets.
 */
#pragma once

#include "core/base/buffer.h"
#include "core/base/parallel.h"
#include "core/store/id.h"

enum {
	BLOB_CACHE_SLOTS = 256
};

/* Zeroed is empty. */
struct blob_cache {
	pthread_mutex_t mutex;
	struct cached_blob {
		struct id id;
		struct buffer content;
	} slots[BLOB_CACHE_SLOTS];
};

void blob_cache_release(struct blob_cache *cache);
bool blob_cache_get(struct buffer *content, struct blob_cache *cache, const struct id *id);
void blob_cache_put(struct blob_cache *cache, const struct id *id, struct span content);
