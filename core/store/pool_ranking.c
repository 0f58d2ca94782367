#include "core/store/pool_ranking.h"

#include <inttypes.h>

#include "core/base/hash.h"

static int compare_scores(const void *a, const void *b)
{
	return COMPARE(((const struct ranked_disk *)b)->score,
		       ((const struct ranked_disk *)a)->score);
}

bool pool_may_hold(const struct pool *pool, const struct disk *disk,
		   const struct pack_classes *classes)
{
	ARRAY_EACH(name, &classes->names.keys)
		if (!pool_is_cleared(pool, disk, *name))
			return false;
	return true;
}

/* Rendezvous hashing: adding or removing a disk moves only that disk's share. */
void pool_rank(struct ranking *ranking, const struct pool *pool, const char *name,
	       const struct pack_classes *classes, const struct disk *leaving)
{
	ranking->count = 0;
	EACH_PRESENT_DISK(disk, pool) {
		uint64_t key[] = { hash_bytes(span_of(name)), hash_bytes(span_of(disk->path)) };
		uint64_t score = hash_bytes((struct span){ (const char *)key, sizeof(key) });

		if (disk != leaving && pool_may_hold(pool, disk, classes))
			ranking->items[ranking->count++] = (struct ranked_disk){ disk, score };
	}
	ARRAY_SORT(ranking, compare_scores);
	ranking->wanted = MIN(ranking->count, pool->record.copies);
}

int pool_require_room(const struct pool *pool, const struct pack_classes *classes,
		      const struct disk *leaving, struct error *err)
{
	ARRAY_EACH(name, &classes->names.keys) {
		uint64_t cleared = 0;

		ARRAY_EACH(disk, &pool->disks)
			cleared += disk != leaving && pool_is_cleared(pool, disk, *name);
		if (cleared >= pool->record.copies)
			continue;
		error_record(err, ERR_REFUSED,
			     "too few disks are cleared for %" PRIu64 " copies of the class '%.*s'",
			     pool->record.copies, SPAN_FORMAT(*name));
		return error_hint(
			err,
			"run 'loam pool add DIR --clearance %.*s', for a new disk or one of the pool's",
			SPAN_FORMAT(*name));
	}
	return STATUS_OK;
}
