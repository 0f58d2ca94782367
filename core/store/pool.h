/*
 * A pool: the directories, or disks, over which one store keeps its packs.
 *
 * Every disk has the record `packs/pool`, and the highest generation wins. The repository's own
 * directory is the first disk, and holds the locks. Only the directory that the record names as the
 * owner may write, and only while every disk is there, so no disk ever misses a deletion.
 *
 * A store loads its pool anew at each refresh, which ends all pointers into the old one.
 *
 * A pack is copied only to disks that are cleared for every class in it, and is split by class
 * where that leaves too few.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"
#include "core/store/store.h"

#define POOL_RECORD_NAME "pool"
#define PACKS_NAME "packs"

enum {
	POOL_DISK_LIMIT = 64
};

struct pool_member {
	const char *path;      /* absolute */
	const char *clearance; /* the classes that it may hold, with commas between */
};

DEFINE_ARRAY(pool_members, struct pool_member);

struct pool_record {
	struct arena arena; /* holds the strings */
	uint64_t id; /* random; tells this pool from any other, even of the same repository */
	uint64_t generation;
	uint64_t copies;
	const char *owner;
	struct pool_members members; /* without the owner, which is cleared for all */
};

struct disk {
	const char *path;
	const char *fault; /* why it cannot be used, and then its files are closed; or NULL */
	uint64_t generation;
	struct file root;
	struct file packs;
};

DEFINE_ARRAY(disks, struct disk);

struct pool {
	struct arena arena;
	struct pool_record record;
	struct disks disks;
	bool is_owner;
};

#define EACH_PRESENT_DISK(disk, pool)    \
	ARRAY_EACH(disk, &(pool)->disks) \
		if (!disk->fault)

void pool_record_release(struct pool_record *record);
/* `record` must be empty. `packs` is a disk's directory of packs. */
MUST_CHECK int pool_record_read(struct pool_record *record, const struct file *packs,
				struct error *err);
/* Durable on success. */
MUST_CHECK int pool_record_write(const struct file *packs, const struct pool_record *record,
				 struct error *err);

/* Opens the pool as seen from the disk at `path`. ERR_NOT_FOUND if that has no record. */
MUST_CHECK int pool_open(struct pool **pool, const char *path, struct error *err);
void pool_close(struct pool *pool);
DEFINE_OWNED(pool, pool_close)
/* The disk with that path, or NULL. */
struct disk *pool_find(const struct pool *pool, const char *path);
/* The record of the further disk with that path, or NULL. */
struct pool_member *pool_find_member(const struct pool_record *record, const char *path);
bool pool_is_cleared(const struct pool *pool, const struct disk *disk, struct span class_name);
/* Both are ERR_REFUSED if not so, and accept NULL for no pool. */
MUST_CHECK int pool_require_owner(const struct pool *pool, struct error *err);
MUST_CHECK int pool_require_writable(const struct pool *pool, struct error *err);

/* Borrowed; NULL if the store has none. The functions below need one. */
struct pool *store_pool(const struct store *store);
/* ERR_REFUSED if a class that is stored would lack disks for its copies, were `leaving` gone. */
MUST_CHECK int pool_check_clearance(struct store *store, const struct disk *leaving,
				    struct error *err);
/* Copies any pack that has too few files, as after a crash. It needs the writers' lock. */
MUST_CHECK int pool_top_up(struct store *store, struct error *err);
/*
 * Gives every pack a sound copy on each disk where it belongs, which `leaving` is not, and deletes
 * the others. It needs the writers' lock and the lock on `packs`. Adds the copies made to `made`.
 * It goes on past a pack that cannot be read whole, and then gives ERR_DAMAGED.
 */
MUST_CHECK int pool_balance(uint64_t *made, struct store *store, const struct disk *leaving,
			    struct error *err);
/* Checks every copy of every pack, and their number. Faults go to `visit`. */
MUST_CHECK int pool_verify(struct store *store, damage_visitor *visit, void *context,
			   struct error *err);
/* The packs and bytes that a disk holds. */
struct store_totals pool_measure(const struct store *store, const struct disk *disk);
