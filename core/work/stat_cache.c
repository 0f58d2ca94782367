#include "core/work/stat_cache.h"

#include "core/base/hash.h"
#include "core/base/parallel.h"
#include "core/work/stat_file.h"

#define FENCE_NAME "clock"
#define NANOSECONDS_A_SECOND INT64_C(1000000000)
/* Another file system may count time as coarsely as FAT does. */
#define FOREIGN_MARGIN (3 * NANOSECONDS_A_SECOND)

/* Efforts are counted in bytes hashed. */
enum {
	EFFORT_TO_OPEN = 8192,
	EFFORT_TO_LIST_A_NAME = 256,
	/* Bytes of cache that are worth handling to save one unit of effort. */
	PAYBACK = 16
};

struct stat_cache {
	pthread_mutex_t mutex;
	struct file directory; /* closed if there is none to be had */
	struct stat_file file;
	bool fence_tried;
	struct sighting fence; /* zero if it could not be taken */
	uint64_t effort_learnt;
	bool prune;
};

/* A listing that is being read from the disk. */
struct fresh_listing {
	struct listing names;
	struct arena text;
};

static void fresh_listing_release(struct fresh_listing *fresh)
{
	listing_release(&fresh->names);
	arena_release(&fresh->text);
}

static int64_t nanoseconds(struct timespec time)
{
	const int64_t limit = INT64_MAX / NANOSECONDS_A_SECOND - 1;

	return MAX(MIN(time.tv_sec, limit), -limit) * NANOSECONDS_A_SECOND + time.tv_nsec;
}

struct sighting sighting_of(const struct stat *status)
{
	const uint64_t fields[] = {
		status->st_mtim.tv_sec,	 status->st_mtim.tv_nsec, status->st_ctim.tv_sec,
		status->st_ctim.tv_nsec, status->st_size,	  status->st_ino,
		status->st_mode,
	};
	uint64_t stamp = hash_bytes((struct span){ (const char *)fields, sizeof(fields) });

	return (struct sighting){
		.stamp = stamp ? stamp : 1,
		.changed = MAX(nanoseconds(status->st_mtim), nanoseconds(status->st_ctim)),
		.size = (uint64_t)status->st_size,
		.device = status->st_dev,
		.mode = status->st_mode,
		.has_other_names = status->st_nlink > 1,
	};
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct listed_name *)a)->name, ((const struct listed_name *)b)->name);
}

struct listed_name *listing_find(const struct listing *listing, const char *name)
{
	struct listed_name key = { .name = name };

	if (listing->count == 0)
		return NULL;
	return bsearch(&key, listing->items, listing->count, sizeof(key), compare_names);
}

const struct id *listed_name_id(const struct listed_name *listed, const struct sighting *seen)
{
	if (!listed->known || fixed_load(listed->known->stamp, sizeof(uint64_t)) != seen->stamp)
		return NULL;
	return &listed->known->id;
}

int stat_cache_open(struct stat_cache **cache, const struct repository *repo, struct error *err)
{
	struct error ignored;

	*cache = calloc(1, sizeof(**cache));
	TRY(ALLOCATED(*cache, err));
	pthread_mutex_init(&(*cache)->mutex, NULL);
	if (repository_open_cache(&(*cache)->directory, repo, &ignored) == STATUS_OK)
		stat_file_load(&(*cache)->file, &(*cache)->directory);
	return STATUS_OK;
}

static bool is_worth(size_t cache_bytes, uint64_t effort)
{
	return effort > 0 && cache_bytes / PAYBACK <= effort;
}

void stat_cache_close(struct stat_cache *cache)
{
	struct error ignored;

	if (is_worth(cache->file.mapping.bytes.size, cache->effort_learnt)) {
		UNUSED int status =
			stat_file_save(&cache->file, &cache->directory, cache->prune, &ignored);
	}
	stat_file_release(&cache->file);
	file_release(&cache->directory);
	pthread_mutex_destroy(&cache->mutex);
	free(cache);
}

void stat_cache_set_fence(struct stat_cache *cache)
{
	SCOPED(file, clock);
	struct error ignored;
	struct stat status;

	cache->fence_tried = true;
	if (!cache->directory.path ||
	    io_open(&clock, &cache->directory, FENCE_NAME, IO_UPDATE, &ignored) != STATUS_OK ||
	    io_touch(&clock, &ignored) != STATUS_OK ||
	    io_stat_file(&status, &clock, &ignored) != STATUS_OK)
		return;
	cache->fence = sighting_of(&status);
}

static bool is_behind_fence(const struct stat_cache *cache, const struct sighting *seen)
{
	int64_t margin = seen->device == cache->fence.device ? 0 : FOREIGN_MARGIN;

	return cache->fence.stamp && seen->changed < cache->fence.changed - margin;
}

static struct stat_record find_record(struct stat_cache *cache, struct span path)
{
	HOLD(&cache->mutex);
	return stat_file_find(&cache->file, path);
}

static int put_record(struct stat_record *record, struct stat_cache *cache, struct span path,
		      const struct buffer *bytes, uint64_t effort, struct error *err)
{
	HOLD(&cache->mutex);
	TRY(buffer_check(bytes, err));
	cache->effort_learnt += effort;
	return stat_file_put(record, &cache->file, path, buffer_span(bytes), err);
}

/* Whether a listing made after this call will stay true for as long as the stamp does. */
static bool listing_will_hold(struct stat_cache *cache, const struct sighting *directory)
{
	HOLD(&cache->mutex);
	if (!cache->fence_tried)
		stat_cache_set_fence(cache);
	return is_behind_fence(cache, directory);
}

static int add_fresh_name(const char *name, mode_t type, void *context, struct error *err)
{
	struct fresh_listing *fresh = context;
	struct listed_name listed = { .name = arena_copy(&fresh->text, span_of(name)),
				      .type = type };

	TRY(ALLOCATED(listed.name, err));
	return ARRAY_PUSH(&fresh->names, listed, err);
}

/* Sorts the names, drops any that a racing rename gave twice, and carries over known ids. */
static void settle_names(struct listing *names, const struct listing *old)
{
	size_t kept = 0;
	size_t at = 0;

	ARRAY_SORT(names, compare_names);
	ARRAY_EACH(listed, names) {
		if (kept && compare_names(listed, &names->items[kept - 1]) == 0)
			continue;
		while (at < old->count && compare_names(&old->items[at], listed) < 0)
			at++;
		if (at < old->count && compare_names(&old->items[at], listed) == 0)
			listed->known = old->items[at].known;
		names->items[kept++] = *listed;
	}
	names->count = kept;
}

int stat_cache_list(struct listing *listing, struct stat_cache *cache, const char *path,
		    const struct file *directory, struct error *err)
{
	SCOPED(fresh_listing, fresh);
	SCOPED(buffer, bytes);
	struct stat_record record = find_record(cache, span_of(path));
	struct sighting seen;
	struct stat status;
	uint64_t stamp;
	uint64_t effort;

	TRY(io_stat_file(&status, directory, err));
	seen = sighting_of(&status);
	TRY(stat_record_decode(&stamp, listing, record, err));
	if (stamp == seen.stamp)
		return STATUS_OK;
	/* On FAT, FUSE and shared folders, a new file may leave its directory's times alone. */
	stamp = io_stamps_directories(directory) && listing_will_hold(cache, &seen) ? seen.stamp
										    : 0;
	TRY(io_list(directory, add_fresh_name, &fresh, err));
	settle_names(&fresh.names, listing);
	stat_record_encode(&bytes, stamp, &fresh.names);
	effort = stamp ? EFFORT_TO_OPEN + fresh.names.count * EFFORT_TO_LIST_A_NAME : 0;
	TRY(put_record(&record, cache, span_of(path), &bytes, effort, err));
	return stat_record_decode(&stamp, listing, record, err);
}

uint64_t stat_cache_effort(uint64_t file_size)
{
	return EFFORT_TO_OPEN + file_size;
}

int stat_cache_recall(struct listing *listing, struct stat_cache *cache, const char *path,
		      uint64_t effort, struct error *err)
{
	struct stat_record record = find_record(cache, span_of(path));
	uint64_t stamp;

	if (!is_worth(record.bytes.size, effort))
		return STATUS_OK;
	return stat_record_decode(&stamp, listing, record, err);
}

void stat_cache_prune(struct stat_cache *cache)
{
	cache->prune = true;
}

static struct span lesson_directory(const struct lesson *lesson)
{
	return path_parent(span_of(lesson->path));
}

static int compare_lessons(const void *left, const void *right)
{
	const struct lesson *a = left;
	const struct lesson *b = right;
	int order = span_compare(lesson_directory(a), lesson_directory(b));

	return order ? order : strcmp(a->path, b->path);
}

/* Merges one directory's lessons into `old`. A name that is new shows that the stamp is stale. */
static int encode_lessons(struct buffer *bytes, uint64_t stamp, const struct listing *old,
			  const struct lessons *lessons, struct error *err)
{
	AUTO_FREE struct known_content *contents = calloc(lessons->count, sizeof(*contents));
	SCOPED(listing, merged);
	size_t at = 0;

	TRY(ALLOCATED(contents, err));
	TRY(ARRAY_RESERVE(&merged, old->count + lessons->count, err));
	ARRAY_EACH(lesson, lessons) {
		struct known_content *known = &contents[lesson - lessons->items];
		struct listed_name listed = { path_basename(lesson->path), known,
					      lesson->seen->mode & S_IFMT };
		uint64_t stored_stamp = htole64(lesson->seen->stamp);

		memcpy(known->stamp, &stored_stamp, sizeof(known->stamp));
		known->id = *lesson->id;
		while (at < old->count && compare_names(&old->items[at], &listed) < 0)
			merged.items[merged.count++] = old->items[at++];
		if (at < old->count && compare_names(&old->items[at], &listed) == 0)
			at++;
		else
			stamp = 0;
		merged.items[merged.count++] = listed;
	}
	while (at < old->count)
		merged.items[merged.count++] = old->items[at++];
	stat_record_encode(bytes, stamp, &merged);
	return STATUS_OK;
}

static int learn_directory(struct stat_cache *cache, const struct lessons *lessons,
			   struct error *err)
{
	struct span path = lesson_directory(lessons->items);
	struct stat_record record = find_record(cache, path);
	SCOPED(listing, old);
	SCOPED(buffer, bytes);
	uint64_t effort = 0;
	uint64_t stamp;

	ARRAY_EACH(lesson, lessons)
		effort += stat_cache_effort(lesson->seen->size);
	if (!is_worth(record.bytes.size, effort))
		return STATUS_OK;
	TRY(stat_record_decode(&stamp, &old, record, err));
	TRY(encode_lessons(&bytes, stamp, &old, lessons, err));
	return put_record(&record, cache, path, &bytes, effort, err);
}

int stat_cache_learn(struct stat_cache *cache, struct lessons *lessons, struct error *err)
{
	size_t kept = 0;

	ARRAY_EACH(lesson, lessons)
		if (is_behind_fence(cache, lesson->seen))
			lessons->items[kept++] = *lesson;
	lessons->count = kept;
	ARRAY_SORT(lessons, compare_lessons);
	for (size_t at = 0; at < kept;) {
		struct lessons group = { .items = &lessons->items[at], .count = 1 };
		struct span path = lesson_directory(group.items);

		while (++at < kept && span_equal(lesson_directory(&lessons->items[at]), path))
			group.count++;
		TRY(learn_directory(cache, &group, err));
	}
	return STATUS_OK;
}
