/*
 * An index is a header, the frame, a slot for each bucket, and the places in bucket order:
 *
 *	header	checksum (8), buckets (4), the frame's size (4)
 *	slot	checksum (8), its first place (4), how many (4)
 *	place	hash (4), offset (4), size (4)
 *
 * Each checksum is seeded with the index's name, and a slot's with its number too. So a look-up
 * checks all that it relies on, and reads nothing else.
 */
#include "core/query/row_index.h"

#include <time.h>

#include "core/base/hash.h"
#include "core/base/io.h"
#include "core/base/varnat.h"

#define DIRECTORY_NAME "query"
/* Change it when the layout changes, or how any mark reads its records. */
#define VERSION "rows 1"
#define SPACE_LIMIT (256 * MIB)

enum {
	WORD = 4,
	CHECKSUM_SIZE = 8,
	SLOT_SIZE = CHECKSUM_SIZE + 2 * WORD, /* the header is shaped like one */
	PLACE_SIZE = 3 * WORD,
	BUCKET_PLACES = 32,
	FILE_LIMIT = 256,
	TOUCH_SECONDS = 60, /* a use is recorded no more often */
};

struct slot {
	uint64_t checksum;
	uint64_t first;
	uint64_t count;
};

struct opened_index {
	struct file file;
	uint64_t size;
	uint64_t seed;
};

static void opened_index_release(struct opened_index *index)
{
	file_release(&index->file);
}

int row_index_name(struct id *name, const struct id *content, const char *mark, struct span field,
		   struct error *err)
{
	SCOPED(buffer, text);

	buffer_printf(&text, VERSION " %s %s ", id_hex(content).text, mark);
	buffer_append_span(&text, field);
	id_compute(name, OBJECT_BLOB, buffer_span(&text));
	return buffer_check(&text, err);
}

static int damaged(struct error *err)
{
	return error_set(err, ERR_DAMAGED, "the index is damaged");
}

static int read_part(struct buffer *bytes, const struct opened_index *index, uint64_t offset,
		     uint64_t size, struct error *err)
{
	if (offset + size > index->size)
		return damaged(err);
	buffer_clear(bytes);
	if (!size)
		return STATUS_OK;
	TRY(ALLOCATED(buffer_extend(bytes, size), err));
	return io_read_at(&index->file, bytes->data, size, offset, err);
}

static int read_slot(struct slot *slot, const struct opened_index *index, uint64_t offset,
		     struct error *err)
{
	char bytes[SLOT_SIZE];

	TRY(io_read_at(&index->file, bytes, sizeof(bytes), offset, err));
	*slot = (struct slot){ fixed_load(bytes, CHECKSUM_SIZE),
			       fixed_load(bytes + CHECKSUM_SIZE, WORD),
			       fixed_load(bytes + CHECKSUM_SIZE + WORD, WORD) };
	return STATUS_OK;
}

static int open_index(struct opened_index *index, const struct repository *repo,
		      const struct id *name, struct error *err)
{
	SCOPED(file, directory);
	struct error ignored;
	struct stat status;

	TRY(io_open(&directory, &repo->directory, "cache/" DIRECTORY_NAME, IO_DIRECTORY, err));
	TRY(io_open(&index->file, &directory, id_hex(name).text, IO_READ_NO_FOLLOW, err));
	TRY(io_stat_file(&status, &index->file, err));
	index->size = (uint64_t)status.st_size;
	index->seed = hash_bytes(id_span(name));
	if (status.st_mtime < time(NULL) - TOUCH_SECONDS &&
	    io_touch(&index->file, &ignored) == ERR_MEMORY)
		return error_memory(err);
	return STATUS_OK;
}

int row_index_find(struct row_places *places, struct buffer *frame, const struct repository *repo,
		   const struct id *name, uint32_t hash, struct error *err)
{
	SCOPED(opened_index, index);
	SCOPED(buffer, bytes);
	struct slot header;
	struct slot slot;
	uint64_t buckets;
	uint64_t slots_start;

	TRY(open_index(&index, repo, name, err));
	TRY(read_slot(&header, &index, 0, err));
	TRY(read_part(frame, &index, SLOT_SIZE, header.count, err));
	buckets = header.first;
	slots_start = SLOT_SIZE + header.count;
	if (!buckets ||
	    header.checksum != hash_bytes_seeded(buffer_span(frame), index.seed + buckets))
		return damaged(err);
	TRY(read_slot(&slot, &index, slots_start + hash % buckets * SLOT_SIZE, err));
	TRY(read_part(&bytes, &index, slots_start + buckets * SLOT_SIZE + slot.first * PLACE_SIZE,
		      slot.count * PLACE_SIZE, err));
	if (slot.checksum != hash_bytes_seeded(buffer_span(&bytes), index.seed + hash % buckets))
		return damaged(err);
	for (size_t at = 0; at < bytes.size; at += PLACE_SIZE) {
		const char *word = bytes.data + at;
		struct row_place place = { (uint32_t)fixed_load(word, WORD),
					   (uint32_t)fixed_load(word + WORD, WORD),
					   (uint32_t)fixed_load(word + WORD + WORD, WORD) };

		if (place.hash == hash)
			TRY(ARRAY_PUSH(places, place, err));
	}
	return STATUS_OK;
}

static void append_slot(struct buffer *out, struct slot slot)
{
	buffer_append_fixed(out, slot.checksum, CHECKSUM_SIZE);
	buffer_append_fixed(out, slot.first, WORD);
	buffer_append_fixed(out, slot.count, WORD);
}

/* Appends the places by bucket, each in its old order. `ends` is zeroed, and gets where each ends.
 */
static int sort_places(struct buffer *out, size_t *ends, size_t buckets,
		       const struct row_places *places, struct error *err)
{
	SCOPED(row_places, sorted);
	size_t total = 0;

	TRY(ARRAY_RESERVE(&sorted, places->count + 1, err));
	ARRAY_EACH(place, places)
		ends[place->hash % buckets]++;
	for (size_t i = 0; i < buckets; i++) {
		total += ends[i];
		ends[i] = total - ends[i];
	}
	ARRAY_EACH(place, places)
		sorted.items[ends[place->hash % buckets]++] = *place;
	sorted.count = places->count;
	ARRAY_EACH(place, &sorted) {
		buffer_append_fixed(out, place->hash, WORD);
		buffer_append_fixed(out, place->offset, WORD);
		buffer_append_fixed(out, place->size, WORD);
	}
	return buffer_check(out, err);
}

static int encode(struct buffer *out, uint64_t seed, const struct row_places *places,
		  struct span frame, struct error *err)
{
	size_t buckets = places->count / BUCKET_PLACES + 1;
	AUTO_FREE size_t *ends = calloc(buckets, sizeof(*ends));
	SCOPED(buffer, sorted);

	TRY(ALLOCATED(ends, err));
	TRY(sort_places(&sorted, ends, buckets, places, err));
	append_slot(out,
		    (struct slot){ hash_bytes_seeded(frame, seed + buckets), buckets, frame.size });
	buffer_append_span(out, frame);
	for (size_t i = 0, first = 0; i < buckets; first = ends[i++]) {
		struct span bucket =
			span_slice(buffer_span(&sorted), first * PLACE_SIZE, ends[i] * PLACE_SIZE);

		append_slot(out, (struct slot){ hash_bytes_seeded(bucket, seed + i), first,
						ends[i] - first });
	}
	buffer_append_span(out, buffer_span(&sorted));
	return buffer_check(out, err);
}

struct kept_file {
	const char *name;
	uint64_t size;
	struct timespec used;
};

struct stock {
	ARRAY_FIELDS(struct kept_file);
	const struct file *directory;
	struct arena names;
};

static void stock_release(struct stock *stock)
{
	free(stock->items);
	arena_release(&stock->names);
}

static int note_file(const char *name, UNUSED mode_t type, void *context, struct error *err)
{
	struct stock *stock = context;
	struct kept_file file = { arena_copy(&stock->names, span_of(name)) };
	struct stat status;

	TRY(ALLOCATED(file.name, err));
	/* Another process may have just deleted it. */
	if (io_stat(&status, stock->directory, name, err) != STATUS_OK)
		return STATUS_OK;
	file.size = (uint64_t)status.st_size;
	file.used = status.st_mtim;
	return ARRAY_PUSH(stock, file, err);
}

static int newest_first(const void *a, const void *b)
{
	const struct timespec *first = &((const struct kept_file *)a)->used;
	const struct timespec *second = &((const struct kept_file *)b)->used;

	if (first->tv_sec != second->tv_sec)
		return first->tv_sec > second->tv_sec ? -1 : 1;
	return (first->tv_nsec < second->tv_nsec) - (first->tv_nsec > second->tv_nsec);
}

/* What a killed writer left behind goes the same way as old indexes. */
static int make_room(const struct file *directory, uint64_t needed, struct error *err)
{
	SCOPED(stock, stock);

	stock.directory = directory;
	TRY(io_list(directory, note_file, &stock, err));
	ARRAY_SORT(&stock, newest_first);
	for (size_t i = 0; i < stock.count; i++) {
		needed += stock.items[i].size;
		if (needed > SPACE_LIMIT || i + 1 >= FILE_LIMIT)
			io_discard(directory, stock.items[i].name);
	}
	return STATUS_OK;
}

int row_index_save(const struct repository *repo, const struct id *name,
		   const struct row_places *places, struct span frame, struct error *err)
{
	SCOPED(file, cache);
	SCOPED(file, directory);
	SCOPED(buffer, bytes);

	TRY(repository_open_cache(&cache, repo, err));
	TRY(io_make_directory(&cache, DIRECTORY_NAME, err));
	TRY(io_open(&directory, &cache, DIRECTORY_NAME, IO_DIRECTORY_NO_FOLLOW, err));
	TRY(encode(&bytes, hash_bytes(id_span(name)), places, frame, err));
	TRY(make_room(&directory, bytes.size, err));
	return io_replace_file(&directory, id_hex(name).text, buffer_span(&bytes), IO_DISPOSABLE,
			       err);
}
