#include "core/store/group_cache.h"

#include <sys/queue.h>

#include "core/base/hash.h"
#include "core/base/parallel.h"

#define CACHE_SIZE (96 * MIB)
/* A walk passes through commits once, and fresh memory for them costs as much as expanding them. */
#define COMMITS_SIZE (2 * MIB)

enum {
	BUCKET_COUNT = 1024
};

/* Groups that compete for the same room. */
struct shelf {
	TAILQ_HEAD(, cached_group) by_age; /* the least recently used first */
	size_t size;
	size_t limit;
};

struct cached_group {
	struct group group; /* first, so that a pinned group leads back here */
	uint64_t owner;
	uint64_t offset;
	unsigned pins;
	struct shelf *shelf;
	LIST_ENTRY(cached_group) in_bucket;
	TAILQ_ENTRY(cached_group) by_age;
};

LIST_HEAD(bucket, cached_group);

struct group_cache {
	pthread_mutex_t mutex;
	struct bucket buckets[BUCKET_COUNT];
	struct shelf commits;
	struct shelf others;
	uint64_t owners;
	struct codec_context idle[WORKER_LIMIT];
	size_t idle_count;
};

int group_cache_open(struct group_cache **cache, struct error *err)
{
	*cache = calloc(1, sizeof(**cache));
	TRY(ALLOCATED(*cache, err));
	pthread_mutex_init(&(*cache)->mutex, NULL);
	TAILQ_INIT(&(*cache)->commits.by_age);
	TAILQ_INIT(&(*cache)->others.by_age);
	(*cache)->commits.limit = COMMITS_SIZE;
	(*cache)->others.limit = CACHE_SIZE;
	return STATUS_OK;
}

static size_t weight_of(const struct cached_group *cached)
{
	return sizeof(*cached) + cached->group.bytes.capacity +
	       cached->group.members.capacity * sizeof(struct member);
}

static void cached_group_free(struct cached_group *cached)
{
	group_release(&cached->group);
	free(cached);
}

DEFINE_OWNED(cached_group, cached_group_free)

static void shrink(struct shelf *shelf, size_t size)
{
	struct cached_group *next = TAILQ_FIRST(&shelf->by_age);

	while (next && shelf->size > size) {
		struct cached_group *cached = next;

		next = TAILQ_NEXT(cached, by_age);
		if (cached->pins)
			continue;
		LIST_REMOVE(cached, in_bucket);
		TAILQ_REMOVE(&shelf->by_age, cached, by_age);
		shelf->size -= weight_of(cached);
		cached_group_free(cached);
	}
}

void group_cache_empty(struct group_cache *cache)
{
	HOLD(&cache->mutex);

	shrink(&cache->commits, 0);
	shrink(&cache->others, 0);
}

void group_cache_close(struct group_cache *cache)
{
	group_cache_empty(cache);
	for (size_t i = 0; i < cache->idle_count; i++)
		codec_context_release(&cache->idle[i]);
	pthread_mutex_destroy(&cache->mutex);
	free(cache);
}

uint64_t group_cache_new_owner(struct group_cache *cache)
{
	HOLD(&cache->mutex);

	return ++cache->owners;
}

static struct bucket *bucket_for(struct group_cache *cache, uint64_t owner, uint64_t offset)
{
	uint64_t state = offset * BUCKET_COUNT + owner;

	return &cache->buckets[splitmix_next(&state) % BUCKET_COUNT];
}

/* Under the mutex. */
static struct cached_group *pin(struct group_cache *cache, uint64_t owner, uint64_t offset)
{
	struct cached_group *cached = LIST_FIRST(bucket_for(cache, owner, offset));

	while (cached && (cached->owner != owner || cached->offset != offset))
		cached = LIST_NEXT(cached, in_bucket);
	if (cached) {
		cached->pins++;
		TAILQ_REMOVE(&cached->shelf->by_age, cached, by_age);
		TAILQ_INSERT_TAIL(&cached->shelf->by_age, cached, by_age);
	}
	return cached;
}

/* On a miss, lends a codec context for the read that must follow. */
static struct cached_group *pin_or_lend(struct codec_context *context, struct group_cache *cache,
					uint64_t owner, uint64_t offset)
{
	HOLD(&cache->mutex);
	struct cached_group *cached = pin(cache, owner, offset);

	if (!cached && cache->idle_count)
		*context = cache->idle[--cache->idle_count];
	return cached;
}

/* Takes the context, and the group unless another thread has just read the same one. */
static struct cached_group *admit(struct group_cache *cache, struct cached_group **fresh,
				  struct codec_context *context)
{
	HOLD(&cache->mutex);
	struct cached_group *cached = pin(cache, (*fresh)->owner, (*fresh)->offset);

	if (cache->idle_count < COUNT_OF(cache->idle)) {
		cache->idle[cache->idle_count++] = *context;
		*context = (struct codec_context){ 0 };
	}
	if (cached)
		return cached;
	cached = TAKE(*fresh);
	cached->pins = 1;
	LIST_INSERT_HEAD(bucket_for(cache, cached->owner, cached->offset), cached, in_bucket);
	TAILQ_INSERT_TAIL(&cached->shelf->by_age, cached, by_age);
	cached->shelf->size += weight_of(cached);
	shrink(cached->shelf, cached->shelf->limit);
	return cached;
}

int group_cache_get(struct pinned_group *pinned, struct group_cache *cache, uint64_t owner,
		    const struct file *file, const struct group_row *row, struct error *err)
{
	struct codec_context context = { 0 };
	struct cached_group *cached = pin_or_lend(&context, cache, owner, row->offset);

	if (!cached) {
		OWNED(cached_group, fresh);
		int status;

		fresh = calloc(1, sizeof(*fresh));
		status = fresh ? group_read(&fresh->group, file, row, &context, err)
			       : error_memory(err);
		if (status == STATUS_OK) {
			fresh->shelf =
				row->type == OBJECT_COMMIT ? &cache->commits : &cache->others;
			fresh->owner = owner;
			fresh->offset = row->offset;
			cached = admit(cache, &fresh, &context);
		}
		codec_context_release(&context);
		TRY(status);
	}
	*pinned = (struct pinned_group){ &cached->group, cache };
	return STATUS_OK;
}

void pinned_group_release(struct pinned_group *pinned)
{
	if (pinned->group) {
		HOLD(&pinned->cache->mutex);

		((struct cached_group *)pinned->group)->pins--;
	}
	*pinned = (struct pinned_group){ 0 };
}
