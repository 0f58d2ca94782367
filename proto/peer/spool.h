/*
 * The parts of a transfer so far, kept under `.loam/cache/incoming` so that one that is cut off can
 * be resumed. The sender is told their hashes, and names those parts instead of sending them.
 * Whatever goes wrong with the file only makes the spool keep less.
 */
#pragma once

#include "core/history/repository.h"

/* Little-endian. */
struct part_hash {
	char bytes[sizeof(uint64_t)];
};

DEFINE_ARRAY(part_hashes, struct part_hash);

struct spool {
	struct file directory;
	struct file file; /* locked; closed if there is no spool to be had */
	struct id_hex name;
	uint64_t size;
	struct part_hashes hashes;
	ARRAY_FIELDS(uint64_t); /* the offset of each */
	size_t next;		/* where the next to be repeated most likely is */
};

struct part_hash part_hash_of(struct span part);
int part_hash_compare(const void *a, const void *b);

/* `source` tells this sender from others. */
MUST_CHECK int spool_open(struct spool *spool, const struct repository *repo, const char *source,
			  struct error *err);
/* Leaves the file, unless it is empty. */
void spool_release(struct spool *spool);
void spool_add(struct spool *spool, struct span part);
/* Replaces `part`. ERR_RETRY if the spool does not have it after all. */
MUST_CHECK int spool_read(struct buffer *part, struct spool *spool, struct part_hash hash,
			  struct error *err);
void spool_delete(struct spool *spool);

/* Whether the repository has kept parts of any transfer. */
bool spool_any_kept(const struct repository *repo);
