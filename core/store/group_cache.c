#include "core/store/group_cache.h"

#include <stdatomic.h>
#include <sys/queue.h>

#include "core/base/hash.h"
#include "core/base/parallel.h"

#define CACHE_SIZE (96 * MIB)
/* A walk passes through commits once, and fresh memory for them costs as much as expanding them. */
#define COMMITS_SIZE (2 * MIB)
#define SPENT_SIZE (2 * MIB)

enum {
	BUCKET_COUNT = 1024,
	SPENT_KEY_COUNT = 4096,
	CHECKED_TOGETHER = 64,
};

enum member_flag {
	MEMBER_WAS_READ = 1 << 0,
	MEMBER_IS_SOUND = 1 << 1,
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
	bool may_be_spent;   /* it holds blobs, and has never been asked for after that */
	atomic_uchar *flags; /* by member; NULL but for blobs */
	atomic_size_t unread;
	const struct id *_Atomic checked_against;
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
	struct shelf spent;		      /* every member has been read */
	uint32_t spent_keys[SPENT_KEY_COUNT]; /* some that have been there */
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
	TAILQ_INIT(&(*cache)->spent.by_age);
	(*cache)->spent.limit = SPENT_SIZE;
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
	free(cached->flags);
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
	shrink(&cache->spent, 0);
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

static uint64_t key_of(uint64_t owner, uint64_t offset)
{
	uint64_t state = offset * BUCKET_COUNT + owner;

	return splitmix_next(&state);
}

static struct bucket *bucket_for(struct group_cache *cache, uint64_t owner, uint64_t offset)
{
	return &cache->buckets[key_of(owner, offset) % BUCKET_COUNT];
}

/* Under the mutex. */
static void shelve(struct cached_group *cached, struct shelf *shelf)
{
	if (cached->shelf) {
		TAILQ_REMOVE(&cached->shelf->by_age, cached, by_age);
		cached->shelf->size -= weight_of(cached);
	}
	cached->shelf = shelf;
	TAILQ_INSERT_TAIL(&shelf->by_age, cached, by_age);
	shelf->size += weight_of(cached);
	shrink(shelf, shelf->limit);
}

/* Under the mutex. */
static struct cached_group *pin(struct group_cache *cache, uint64_t owner, uint64_t offset)
{
	struct cached_group *cached = LIST_FIRST(bucket_for(cache, owner, offset));

	while (cached && (cached->owner != owner || cached->offset != offset))
		cached = LIST_NEXT(cached, in_bucket);
	if (!cached)
		return NULL;
	cached->pins++;
	shelve(cached, cached->shelf == &cache->spent ? &cache->others : cached->shelf);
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
				  enum object_type type, struct codec_context *context)
{
	HOLD(&cache->mutex);
	struct cached_group *cached = pin(cache, (*fresh)->owner, (*fresh)->offset);
	uint64_t key = key_of((*fresh)->owner, (*fresh)->offset);

	if (cache->idle_count < COUNT_OF(cache->idle)) {
		cache->idle[cache->idle_count++] = *context;
		*context = (struct codec_context){ 0 };
	}
	if (cached)
		return cached;
	cached = TAKE(*fresh);
	cached->pins = 1;
	LIST_INSERT_HEAD(bucket_for(cache, cached->owner, cached->offset), cached, in_bucket);
	cached->may_be_spent =
		type == OBJECT_BLOB && cache->spent_keys[key % SPENT_KEY_COUNT] != (uint32_t)key;
	shelve(cached, type == OBJECT_COMMIT ? &cache->commits : &cache->others);
	return cached;
}

static int load(struct cached_group **fresh, const struct file *file, const struct group_row *row,
		struct codec_context *context, struct error *err)
{
	*fresh = calloc(1, sizeof(**fresh));
	TRY(ALLOCATED(*fresh, err));
	TRY(group_read(&(*fresh)->group, file, row, context, err));
	if (row->type != OBJECT_BLOB)
		return STATUS_OK;
	(*fresh)->unread = row->count;
	(*fresh)->flags = calloc(row->count, sizeof(*(*fresh)->flags));
	return ALLOCATED((*fresh)->flags, err);
}

int group_cache_get(struct pinned_group *pinned, struct group_cache *cache, uint64_t owner,
		    const struct file *file, const struct group_row *row, struct error *err)
{
	struct codec_context context = { 0 };
	struct cached_group *cached = pin_or_lend(&context, cache, owner, row->offset);

	if (!cached) {
		OWNED(cached_group, fresh);
		int status = load(&fresh, file, row, &context, err);

		if (status == STATUS_OK) {
			fresh->owner = owner;
			fresh->offset = row->offset;
			cached = admit(cache, &fresh, row->type, &context);
		}
		codec_context_release(&context);
		TRY(status);
	}
	*pinned = (struct pinned_group){ &cached->group, cache };
	return STATUS_OK;
}

static void unpin(struct group_cache *cache, struct cached_group *cached)
{
	HOLD(&cache->mutex);

	if (cached->may_be_spent && !cached->unread) {
		uint64_t key = key_of(cached->owner, cached->offset);

		cache->spent_keys[key % SPENT_KEY_COUNT] = (uint32_t)key;
		cached->may_be_spent = false;
		shelve(cached, &cache->spent);
	}
	cached->pins--;
}

void pinned_group_release(struct pinned_group *pinned)
{
	if (pinned->group)
		unpin(pinned->cache, (struct cached_group *)pinned->group);
	*pinned = (struct pinned_group){ 0 };
}

void pinned_group_note_read(const struct pinned_group *pinned, size_t index)
{
	struct cached_group *cached = (struct cached_group *)pinned->group;

	if (cached->flags &&
	    !(atomic_fetch_or(&cached->flags[index], MEMBER_WAS_READ) & MEMBER_WAS_READ))
		cached->unread--;
}

static void check_members(struct cached_group *cached, size_t next, const struct id *ids)
{
	const struct members *members = &cached->group.members;

	while (next < members->count) {
		struct span contents[CHECKED_TOGETHER];
		struct id found[CHECKED_TOGETHER];
		size_t indexes[CHECKED_TOGETHER];
		size_t count = 0;

		for (; next < members->count && count < CHECKED_TOGETHER; next++) {
			if (members->items[next].form != MEMBER_WHOLE)
				continue;
			indexes[count] = next;
			contents[count++] = group_payload(&cached->group, next);
		}
		id_compute_many(found, OBJECT_BLOB, contents, count);
		for (size_t i = 0; i < count; i++)
			if (id_equal(&found[i], &ids[indexes[i]]))
				cached->flags[indexes[i]] |= MEMBER_IS_SOUND;
	}
}

bool pinned_group_vouches(const struct pinned_group *pinned, size_t index, const struct id *ids)
{
	static _Thread_local size_t expected = SIZE_MAX;
	struct cached_group *cached = (struct cached_group *)pinned->group;
	const struct id *unchecked = NULL;
	bool is_in_order = index == expected;

	if (!cached->flags)
		return false;
	expected = (index + 1) % cached->group.members.count;
	if (is_in_order &&
	    atomic_compare_exchange_strong(&cached->checked_against, &unchecked, ids))
		check_members(cached, index, ids);
	return cached->checked_against == ids && cached->flags[index] & MEMBER_IS_SOUND;
}
