/* The expanded groups that were used last, within a bound on memory. Thread-safe. */
#pragma once

#include "core/store/group.h"

struct group_cache;

MUST_CHECK int group_cache_open(struct group_cache **cache, struct error *err);
void group_cache_close(struct group_cache *cache);
/* Drops every group that is not pinned. */
void group_cache_empty(struct group_cache *cache);
/* A number for one file's groups, which no other file of this cache has had. */
uint64_t group_cache_new_owner(struct group_cache *cache);

/* A group that stays in memory until this is released. */
struct pinned_group {
	const struct group *group;
	struct group_cache *cache;
};

MUST_CHECK int group_cache_get(struct pinned_group *pinned, struct group_cache *cache,
			       uint64_t owner, const struct file *file, const struct group_row *row,
			       struct error *err);
void pinned_group_release(struct pinned_group *pinned);
