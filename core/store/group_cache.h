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
/*
 * Says that a member is being read. Blobs that are each read once, as by a checkout, then give up
 * their memory early, and do not push out what is read again.
 */
void pinned_group_note_read(const struct pinned_group *pinned, size_t index);
/*
 * Whether a whole blob is known to match its id. `ids` are those of all the members, and last as
 * long as the group's owner. A thread that reads members in order checks the rest together.
 */
bool pinned_group_vouches(const struct pinned_group *pinned, size_t index, const struct id *ids);
