/*
 * Writes a pack and its index into a git repository. Until it is published git sees nothing of it,
 * and what a crash leaves has the names that `git gc` clears away. Adding is thread-safe.
 */
#pragma once

#include "core/base/io.h"
#include "proto/git/sha1.h"

struct pack_out;

MUST_CHECK int pack_out_open(struct pack_out **pack, const char *git_directory, struct error *err);
/* Deletes what was not published. */
void pack_out_close(struct pack_out *pack);
DEFINE_OWNED(pack_out, pack_out_close)

/* The last of a run of like objects, which the next may be a delta against. For one thread. */
struct pack_run {
	struct buffer content;
	uint64_t offset;
	uint64_t generation; /* of the pack that it is in; 0 for none */
	unsigned depth;
};

void pack_run_release(struct pack_run *run);
/* `run` may be NULL. `worker` is the calling thread's. An id that the pack has is passed over. */
MUST_CHECK int pack_out_add(struct pack_out *pack, unsigned worker, struct pack_run *run,
			    enum foreign_type type, const struct sha1 *id, struct span content,
			    struct error *err);
/* Streams a file from the store. Other threads wait meanwhile. */
MUST_CHECK int pack_out_add_large(struct pack_out *pack, const struct sha1 *id, struct store *store,
				  const struct content *content, struct error *err);
/* Makes what was added durable and visible, if anything was, and starts on a new pack. */
MUST_CHECK int pack_out_publish(struct pack_out *pack, struct error *err);
/* In all its packs. */
uint64_t pack_out_count(const struct pack_out *pack);
