/*
 * Remembers each directory's names and each file's id, under a stamp: a hash of what stat() said.
 *
 * A stamp is kept only if its times are older than the fence, a reading of the file system's own
 * clock, so any later change gives another stamp. The cache knows nothing of trees, nor whether
 * content is stored. Losing or damaging it changes no answer, so only running out of memory is an
 * error here. Listings borrow from the cache, which frees nothing until it is closed.
 *
 * stat_cache_list() and stat_cache_recall() may be called from many threads at once, for different
 * directories. The rest need the cache to themselves.
 */
#pragma once

#include "core/history/repository.h"

struct stat_cache;

/* What one stat() said. */
struct sighting {
	uint64_t stamp;	 /* never zero */
	int64_t changed; /* the later of ctime and mtime, in nanoseconds */
	uint64_t size;
	dev_t device;
	mode_t mode;
	bool has_other_names;
};

struct sighting sighting_of(const struct stat *status);

/* As stored, so it has no alignment. */
struct known_content {
	char stamp[sizeof(uint64_t)];
	struct id id;
};

struct listed_name {
	const char *name;
	const struct known_content *known; /* or NULL */
	mode_t type;			   /* of the S_IFMT family */
};

/* In strcmp() order. */
DEFINE_ARRAY(listing, struct listed_name);

/* Borrowed, or NULL. */
struct listed_name *listing_find(const struct listing *listing, const char *name);
/* The file's id if the cache vouches for it, or NULL. */
const struct id *listed_name_id(const struct listed_name *listed, const struct sighting *seen);

MUST_CHECK int stat_cache_open(struct stat_cache **cache, const struct repository *repo,
			       struct error *err);
/* Saves what was learnt, unless that would cost far more than learning it again. */
void stat_cache_close(struct stat_cache *cache);

/* Fills an empty listing with the names now in `directory`, reading it only if it has changed. */
MUST_CHECK int stat_cache_list(struct listing *listing, struct stat_cache *cache, const char *path,
			       const struct file *directory, struct error *err);
/* About what it costs to learn a file's id, in bytes hashed. */
uint64_t stat_cache_effort(uint64_t file_size);
/*
 * Fills an empty listing with what is remembered of a directory, which may be out of date. It stays
 * empty where the `effort` that it could save is not worth the look.
 */
MUST_CHECK int stat_cache_recall(struct listing *listing, struct stat_cache *cache,
				 const char *path, uint64_t effort, struct error *err);
/* Says that every directory that matters has been listed, so that the others are forgotten. */
void stat_cache_prune(struct stat_cache *cache);

struct lesson {
	const char *path; /* as on disk */
	const struct sighting *seen;
	const struct id *id;
};

DEFINE_ARRAY(lessons, struct lesson);

/* Moves the fence to now. Call it before reading files, or after writing them. */
void stat_cache_set_fence(struct stat_cache *cache);
/* Remembers those that are older than the fence. Reorders and shortens `lessons`. */
MUST_CHECK int stat_cache_learn(struct stat_cache *cache, struct lessons *lessons,
				struct error *err);
