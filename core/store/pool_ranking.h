/* Where in a pool a pack belongs. Only the files of the pool include this. */
#pragma once

#include "core/store/pack_classes.h"
#include "core/store/pool.h"

struct ranked_disk {
	const struct disk *disk;
	uint64_t score;
};

/* The disks that are there and may hold a pack, best first. A pack belongs on the first `wanted`.
 */
struct ranking {
	struct ranked_disk items[POOL_DISK_LIMIT + 1];
	size_t count;
	size_t wanted;
};

void pool_rank(struct ranking *ranking, const struct pool *pool, const char *name,
	       const struct pack_classes *classes, const struct disk *leaving);
bool pool_may_hold(const struct pool *pool, const struct disk *disk,
		   const struct pack_classes *classes);
/* ERR_REFUSED if one of the classes is allowed on fewer disks than there are to be copies. */
MUST_CHECK int pool_require_room(const struct pool *pool, const struct pack_classes *classes,
				 const struct disk *leaving, struct error *err);
