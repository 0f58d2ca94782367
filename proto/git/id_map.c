#include "proto/git/id_map.h"

#include "core/base/hash.h"
#include "proto/git/purged_ids.h"

#define DIRECTORY_NAME "git-ids"
#define FILE_SUFFIX ".ids"
#define NUMBER_SIZE sizeof(uint32_t)

/* As it is on disk. */
struct row {
	struct sha1 git;
	struct id loam;
	char shape[sizeof(uint64_t)]; /* the size times TARGET_KIND_LIMIT, plus the kind */
	char check[sizeof(uint32_t)];
};

DEFINE_ARRAY(rows, struct row);
DEFINE_ARRAY(row_pointers, const struct row *);

struct segment {
	const char *name;
	struct mapping mapping;
	struct buffer memory; /* instead, for one that was made here */
	const struct row *rows;
	const char *order;
	size_t count; /* 0 once it is dropped */
};

struct id_map {
	struct store *store;
	struct file directory; /* closed if there is no cache to be had */
	struct arena names;
	struct rows added;
	struct buffer *unsealed; /* the repository's: rows that no file may hold */
	struct purged_ids purged;
	ARRAY_FIELDS(struct segment);
};

static void store_fixed(char *bytes, size_t width, uint64_t value)
{
	for (size_t i = 0; i < width; i++)
		bytes[i] = (char)(value >> (i * CHAR_BIT));
}

static uint32_t row_check(const struct row *row)
{
	return (uint32_t)hash_bytes(
		(struct span){ (const char *)row, offsetof(struct row, check) });
}

static struct target row_target(const struct row *row)
{
	uint64_t shape = fixed_load(row->shape, sizeof(row->shape));

	return (struct target){ (enum target_kind)(shape % TARGET_KIND_LIMIT),
				{ row->loam, shape / TARGET_KIND_LIMIT } };
}

static void segment_show(struct segment *segment, struct span bytes)
{
	segment->count = bytes.size / (sizeof(struct row) + NUMBER_SIZE);
	segment->rows = (const struct row *)bytes.data;
	segment->order = bytes.data + segment->count * sizeof(struct row);
}

static void segment_drop(struct id_map *map, struct segment *segment)
{
	if (segment->count && map->directory.path)
		io_discard(&map->directory, segment->name);
	segment->count = 0;
}

static int open_segment(const char *name, mode_t type, void *context, struct error *err)
{
	struct id_map *map = context;
	struct segment segment = { .name = arena_copy(&map->names, span_of(name)) };
	SCOPED(file, file);
	struct stat status;

	TRY(ALLOCATED(segment.name, err));
	TRY(ARRAY_RESERVE(map, map->count + 1, err));
	if (!S_ISREG(type) || !span_ends_with(span_of(name), SPAN_LITERAL(FILE_SUFFIX)) ||
	    io_open(&file, &map->directory, name, IO_READ, err) != STATUS_OK ||
	    io_stat_file(&status, &file, err) != STATUS_OK)
		return STATUS_OK;
	if (!status.st_size || (size_t)status.st_size % (sizeof(struct row) + NUMBER_SIZE)) {
		io_discard(&map->directory, name);
	} else if (io_map(&segment.mapping, &file, 0, (size_t)status.st_size, err) == STATUS_OK) {
		segment_show(&segment, segment.mapping.bytes);
		map->items[map->count++] = segment;
	}
	return STATUS_OK;
}

/* The git id of anything that holds a sealed file would confirm a guess at its text. */
static int keep_in_memory(struct id_map *map, struct buffer *unsealed, struct error *err)
{
	const struct row *rows = (const struct row *)unsealed->data;

	file_release(&map->directory);
	for (size_t i = 0; i < unsealed->size / sizeof(*rows); i++)
		TRY(ARRAY_PUSH(&map->added, rows[i], err));
	map->unsealed = unsealed;
	return id_map_save(map, err);
}

int id_map_open(struct id_map **map, const struct repository *repo, struct error *err)
{
	OWNED(id_map, opened);
	SCOPED(file, cache);

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->store = repo->store;
	TRY(purged_ids_load(&opened->purged, &repo->state, err));
	if (repository_open_cache(&cache, repo, err) == STATUS_OK &&
	    io_make_directory(&cache, DIRECTORY_NAME, err) == STATUS_OK &&
	    io_open(&opened->directory, &cache, DIRECTORY_NAME, IO_DIRECTORY, err) == STATUS_OK &&
	    io_list(&opened->directory, open_segment, opened, err) == ERR_MEMORY)
		return ERR_MEMORY;
	if (repo->unsealed_ids)
		TRY(keep_in_memory(opened, repo->unsealed_ids, err));
	*map = TAKE(opened);
	return STATUS_OK;
}

void id_map_close(struct id_map *map)
{
	ARRAY_EACH(segment, map) {
		mapping_release(&segment->mapping);
		buffer_release(&segment->memory);
	}
	free(map->items);
	purged_ids_release(&map->purged);
	rows_release(&map->added);
	arena_release(&map->names);
	file_release(&map->directory);
	free(map);
}

/* The row of that rank by either id, or NULL past the end and where there is damage. */
static const struct row *row_at(struct id_map *map, struct segment *segment, size_t rank,
				bool by_loam)
{
	if (rank >= segment->count)
		return NULL;
	if (by_loam)
		rank = fixed_load(segment->order + rank * NUMBER_SIZE, NUMBER_SIZE);
	if (rank < segment->count && fixed_load(segment->rows[rank].check, sizeof(uint32_t)) ==
					     row_check(&segment->rows[rank]))
		return &segment->rows[rank];
	segment_drop(map, segment);
	return NULL;
}

/* How many rows sort before `key`, which is a whole id of either kind. */
static size_t rank_of(struct id_map *map, struct segment *segment, struct span key)
{
	bool by_loam = key.size == ID_SIZE;
	size_t high = segment->count;
	size_t low = 0;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const struct row *row = row_at(map, segment, middle, by_loam);

		if (row &&
		    memcmp(by_loam ? row->loam.bytes : row->git.bytes, key.data, key.size) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool id_map_find_loam(struct target *loam, struct id_map *map, const struct sha1 *git)
{
	if (purged_ids_find_loam(&loam->content, &map->purged, git)) {
		loam->kind = TARGET_FILE;
		return true;
	}
	ARRAY_EACH(segment, map) {
		size_t rank = rank_of(map, segment, sha1_span(git));
		const struct row *row;

		while ((row = row_at(map, segment, rank++, false)) && sha1_equal(&row->git, git)) {
			*loam = row_target(row);
			if (store_has(map->store, &row->loam, ZONE_SHARED))
				return true;
		}
	}
	return false;
}

bool id_map_find_git(struct sha1 *git, struct id_map *map, const struct id *loam)
{
	if (purged_ids_find_git(git, &map->purged, loam))
		return true;
	ARRAY_EACH(segment, map) {
		const struct row *row =
			row_at(map, segment, rank_of(map, segment, id_span(loam)), true);

		if (row && id_equal(&row->loam, loam)) {
			*git = row->git;
			return true;
		}
	}
	return false;
}

static int add_if_new_commit(struct ids *commits, struct store *store, const struct row *row,
			     struct error *err)
{
	if (row_target(row).kind != TARGET_COMMIT || !store_has(store, &row->loam, ZONE_SHARED))
		return STATUS_OK;
	ARRAY_EACH(known, commits)
		if (id_equal(known, &row->loam))
			return STATUS_OK;
	return ARRAY_PUSH(commits, row->loam, err);
}

int id_map_find_prefix(struct ids *commits, struct id_map *map, const struct id_prefix *prefix,
		       struct error *err)
{
	if (prefix->digits > SHA1_HEX_SIZE)
		return STATUS_OK;
	ARRAY_EACH(segment, map) {
		size_t rank = rank_of(map, segment, (struct span){ prefix->id.bytes, SHA1_SIZE });
		const struct row *row;

		while ((row = row_at(map, segment, rank++, false))) {
			struct id git = sha1_padded(&row->git);

			if (!id_has_prefix(&git, prefix))
				break;
			TRY(add_if_new_commit(commits, map->store, row, err));
		}
	}
	return STATUS_OK;
}

int id_map_add(struct id_map *map, const struct sha1 *git, const struct target *loam,
	       struct error *err)
{
	struct row row = { .git = *git, .loam = loam->content.id };

	store_fixed(row.shape, sizeof(row.shape),
		    loam->content.size * TARGET_KIND_LIMIT + loam->kind);
	store_fixed(row.check, sizeof(row.check), row_check(&row));
	if (map->unsealed) {
		buffer_append(map->unsealed, &row, sizeof(row));
		TRY(buffer_check(map->unsealed, err));
	}
	return ARRAY_PUSH(&map->added, row, err);
}

static int compare_rows(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct row));
}

static int compare_by_loam(const void *a, const void *b)
{
	return id_compare(&(*(const struct row *const *)a)->loam,
			  &(*(const struct row *const *)b)->loam);
}

static int encode_segment(struct buffer *bytes, struct rows *rows, struct error *err)
{
	SCOPED(row_pointers, order);
	size_t kept = 0;

	ARRAY_SORT(rows, compare_rows);
	ARRAY_EACH(row, rows)
		if (!kept || compare_rows(row, &rows->items[kept - 1]) != 0)
			rows->items[kept++] = *row;
	rows->count = kept;
	ARRAY_EACH(row, rows)
		TRY(ARRAY_PUSH(&order, row, err));
	ARRAY_SORT(&order, compare_by_loam);
	buffer_append(bytes, rows->items, rows->count * sizeof(struct row));
	ARRAY_EACH(row, &order)
		buffer_append_fixed(bytes, (uint64_t)(*row - rows->items), NUMBER_SIZE);
	return buffer_check(bytes, err);
}

/* Takes in the files that are not much larger, so that their number stays logarithmic. */
static int absorb_small_segments(struct id_map *map, struct error *err)
{
	for (size_t i = 0; i < map->count;) {
		struct segment *segment = &map->items[i++];
		const struct row *row;

		if (!segment->count || segment->count > 2 * map->added.count)
			continue;
		for (size_t rank = 0; (row = row_at(map, segment, rank, false)); rank++)
			TRY(ARRAY_PUSH(&map->added, *row, err));
		segment_drop(map, segment);
		i = 0;
	}
	return STATUS_OK;
}

int id_map_save(struct id_map *map, struct error *err)
{
	struct segment *segment;
	struct error ignored;
	struct id name;

	if (!map->added.count)
		return STATUS_OK;
	TRY(absorb_small_segments(map, err));
	TRY(ARRAY_PUSH(map, (struct segment){ 0 }, err));
	segment = &map->items[map->count - 1];
	TRY(encode_segment(&segment->memory, &map->added, err));
	rows_release(&map->added);
	id_compute(&name, OBJECT_BLOB, buffer_span(&segment->memory));
	segment->name = arena_printf(&map->names, "%s" FILE_SUFFIX, id_short_hex(&name).text);
	TRY(ALLOCATED(segment->name, err));
	segment_show(segment, buffer_span(&segment->memory));
	if (map->directory.path &&
	    io_replace_file(&map->directory, segment->name, buffer_span(&segment->memory),
			    IO_DISPOSABLE, &ignored) != STATUS_OK)
		file_release(&map->directory);
	return STATUS_OK;
}
