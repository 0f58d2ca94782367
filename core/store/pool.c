/* A pool's record, and finding its disks. */
#include "core/store/pool.h"

#include <inttypes.h>

#include "core/base/hash.h"

#define POOL_VERSION 1

void pool_record_release(struct pool_record *record)
{
	pool_members_release(&record->members);
	arena_release(&record->arena);
	*record = (struct pool_record){ 0 };
}

static bool take_number(uint64_t *number, struct span *rest, const char *key)
{
	struct span line = span_cut(rest, '\n');

	return span_is(span_cut(&line, ' '), key) && span_to_number(number, line);
}

static bool take_path(struct span *path, struct span *rest, const char *key)
{
	*path = span_cut(rest, '\n');
	return span_is(span_cut(path, ' '), key) && span_starts_with(*path, SPAN_LITERAL("/")) &&
	       !span_contains(*path, '\0');
}

static int record_damaged(const struct file *packs, struct error *err)
{
	error_record(err, ERR_DAMAGED, "'%s/" POOL_RECORD_NAME "' is damaged", packs->path);
	return error_hint(err, "'loam pool recover DISK DIR' restores it from another disk");
}

static int take_member(struct pool_record *record, struct span *rest, const struct file *packs,
		       struct error *err)
{
	struct span path, clearance = { 0 };
	struct pool_member member;

	if (!take_path(&path, rest, "disk") || record->members.count + 1 >= POOL_DISK_LIMIT)
		return record_damaged(packs, err);
	if (span_starts_with(*rest, SPAN_LITERAL("clearance "))) {
		clearance = span_cut(rest, '\n');
		span_cut(&clearance, ' ');
	}
	member.path = arena_copy(&record->arena, path);
	member.clearance = arena_copy(&record->arena, clearance);
	TRY(ALLOCATED(member.path && member.clearance, err));
	return ARRAY_PUSH(&record->members, member, err);
}

int pool_record_read(struct pool_record *record, const struct file *packs, struct error *err)
{
	SCOPED(buffer, text);
	uint64_t version, checksum;
	struct span rest, path;

	TRY(io_read_file(&text, packs, POOL_RECORD_NAME, err));
	rest = buffer_span(&text);
	if (!take_number(&version, &rest, "pool"))
		return record_damaged(packs, err);
	if (version > POOL_VERSION) {
		error_record(err, ERR_REFUSED, "'%s' is in a pool of a later format", packs->path);
		return error_hint(err, "install a newer loam");
	}
	if (!take_number(&checksum, &rest, "checksum") || checksum != hash_bytes(rest) ||
	    !take_number(&record->id, &rest, "id") ||
	    !take_number(&record->generation, &rest, "generation") ||
	    !take_number(&record->copies, &rest, "copies") || !record->copies ||
	    !take_path(&path, &rest, "owner"))
		return record_damaged(packs, err);
	record->owner = arena_copy(&record->arena, path);
	TRY(ALLOCATED(record->owner, err));
	while (rest.size)
		TRY(take_member(record, &rest, packs, err));
	return STATUS_OK;
}

int pool_record_write(const struct file *packs, const struct pool_record *record, struct error *err)
{
	SCOPED(buffer, body);
	SCOPED(buffer, text);

	buffer_printf(&body,
		      "id %" PRIu64 "\ngeneration %" PRIu64 "\ncopies %" PRIu64 "\nowner %s\n",
		      record->id, record->generation, record->copies, record->owner);
	ARRAY_EACH(member, &record->members) {
		buffer_printf(&body, "disk %s\n", member->path);
		if (*member->clearance)
			buffer_printf(&body, "clearance %s\n", member->clearance);
	}
	TRY(buffer_check(&body, err));
	buffer_printf(&text, "pool %d\nchecksum %" PRIu64 "\n%s", POOL_VERSION,
		      hash_bytes(buffer_span(&body)), buffer_text(&body));
	TRY(buffer_check(&text, err));
	return io_replace_file(packs, POOL_RECORD_NAME, buffer_span(&text), IO_DURABLE, err);
}

static void disk_release(struct disk *disk)
{
	file_release(&disk->root);
	file_release(&disk->packs);
}

static void close_disks(struct pool *pool)
{
	ARRAY_EACH(disk, &pool->disks)
		disk_release(disk);
	disks_release(&pool->disks);
}

void pool_close(struct pool *pool)
{
	close_disks(pool);
	pool_record_release(&pool->record);
	arena_release(&pool->arena);
	free(pool);
}

struct disk *pool_find(const struct pool *pool, const char *path)
{
	ARRAY_EACH(disk, &pool->disks)
		if (strcmp(disk->path, path) == 0)
			return disk;
	return NULL;
}

struct pool_member *pool_find_member(const struct pool_record *record, const char *path)
{
	ARRAY_EACH(member, &record->members)
		if (strcmp(member->path, path) == 0)
			return member;
	return NULL;
}

bool pool_is_cleared(const struct pool *pool, const struct disk *disk, struct span class_name)
{
	const struct pool_member *member = pool_find_member(&pool->record, disk->path);
	struct span rest = span_of(member ? member->clearance : NULL);

	while (rest.size)
		if (span_equal(span_cut(&rest, ','), class_name))
			return true;
	return strcmp(disk->path, pool->record.owner) == 0;
}

/* Takes the disk's record for the pool's, if that is later. */
static int open_disk(struct disk *disk, struct pool *pool, struct error *err)
{
	SCOPED(pool_record, found);

	TRY(io_open(&disk->root, NULL, disk->path, IO_DIRECTORY, err));
	TRY(io_open(&disk->packs, &disk->root, PACKS_NAME, IO_DIRECTORY, err));
	TRY(pool_record_read(&found, &disk->packs, err));
	if (pool->record.owner && found.id != pool->record.id)
		return error_set(err, ERR_REFUSED, "'%s' is alien: it belongs to '%s'", disk->path,
				 found.owner);
	disk->generation = found.generation;
	if (!pool->record.owner || found.generation > pool->record.generation) {
		struct pool_record older = pool->record;

		pool->record = found;
		found = older;
	}
	return STATUS_OK;
}

/* Only the first disk has to be there. */
static int add_disk(struct pool *pool, const char *path, struct error *err)
{
	struct disk *disk;
	int status;

	if (pool_find(pool, path))
		return STATUS_OK;
	path = arena_copy(&pool->arena, span_of(path));
	TRY(ALLOCATED(path, err));
	TRY(ARRAY_PUSH(&pool->disks, (struct disk){ .path = path }, err));
	disk = &pool->disks.items[pool->disks.count - 1];
	status = open_disk(disk, pool, err);
	if (status == STATUS_OK || status == ERR_MEMORY || pool->disks.count == 1)
		return status;
	disk_release(disk);
	disk->fault = arena_copy(&pool->arena, span_of(err->message));
	return ALLOCATED(disk->fault, err);
}

int pool_open(struct pool **pool, const char *path, struct error *err)
{
	OWNED(pool, opened);
	uint64_t generation;

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	/* A later record may name other disks, so meeting one starts the search again. */
	do {
		close_disks(opened);
		TRY(add_disk(opened, path, err));
		generation = opened->record.generation;
		TRY(add_disk(opened, opened->record.owner, err));
		for (size_t i = 0; i < opened->record.members.count; i++)
			TRY(add_disk(opened, opened->record.members.items[i].path, err));
	} while (generation != opened->record.generation);
	opened->is_owner = strcmp(path, opened->record.owner) == 0;
	*pool = TAKE(opened);
	return STATUS_OK;
}

int pool_require_owner(const struct pool *pool, struct error *err)
{
	if (!pool || pool->is_owner)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' may only read its pool, which belongs to '%s'",
		     pool->disks.items[0].path, pool->record.owner);
	return error_hint(err, "if the repository has moved, run 'loam pool recover DISK DIR'");
}

int pool_require_writable(const struct pool *pool, struct error *err)
{
	if (!pool)
		return STATUS_OK;
	TRY(pool_require_owner(pool, err));
	ARRAY_EACH(disk, &pool->disks) {
		if (!disk->fault)
			continue;
		error_record(err, ERR_REFUSED, "the pool lacks its disk '%s': %s", disk->path,
			     disk->fault);
		return error_hint(err, "bring it back, or give it up with 'loam pool rm DIR'");
	}
	return STATUS_OK;
}
