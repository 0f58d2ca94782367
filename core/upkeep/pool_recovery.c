/* Making a repository's own directory anew from another disk of its pool. */
#include "core/base/path.h"
#include "core/history/head.h"
#include "core/history/mirror.h"
#include "core/store/pack_format.h"
#include "core/upkeep/pooling.h"

static int open_pool(struct pool **pool, const char *disk, struct error *err)
{
	SCOPED(buffer, real);
	int status;

	TRY(io_real_path(&real, disk, err));
	status = pool_open(pool, buffer_text(&real), err);
	if (status == ERR_NOT_FOUND)
		return error_set(err, ERR_NOT_FOUND, "'%s' is not a disk of a pool", disk);
	TRY(status);
	if (pool_find_member(&(*pool)->record, buffer_text(&real)))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is not where the pool has a further disk", disk);
	return error_hint(err, "name one that 'loam pool add' was given, at the same path");
}

static int check_place(const struct pool *pool, const char *home, const char *root,
		       struct error *err)
{
	const struct disk *owner = pool_find(pool, pool->record.owner);

	if (strchr(home, '\n'))
		return error_set(err, ERR_REFUSED, "the paths of a pool cannot hold line breaks");
	if (owner && !owner->fault && strcmp(owner->path, home) != 0) {
		error_record(err, ERR_REFUSED, "the pool still belongs to '%s'", owner->path);
		return error_hint(err, "use that repository, or move it away first");
	}
	ARRAY_EACH(member, &pool->record.members)
		if (path_is_within(member->path, root) || path_is_within(root, member->path))
			return error_set(err, ERR_REFUSED, "'%s' overlaps the disk '%s'", root,
					 member->path);
	return STATUS_OK;
}

/* A repository that is there already must be this one, moved or harmed, and no older copy. */
static int check_occupant(bool *occupied, const struct file *home, struct span format,
			  const struct operation_stamp *head, struct error *err)
{
	struct operation_stamp own;
	SCOPED(buffer, found);
	int status = io_read_file(&found, home, FORMAT_NAME, err);

	*occupied = status == STATUS_OK;
	if (!*occupied)
		return status_allow(status, ERR_NOT_FOUND);
	if (!span_equal(buffer_span(&found), format))
		error_record(err, ERR_REFUSED, "'%s' holds another repository", home->path);
	else if (head_read(&own, home, err) == STATUS_OK && own.sequence < head->sequence)
		error_record(err, ERR_REFUSED, "'%s' is older than the pool", home->path);
	else
		return STATUS_OK;
	return error_hint(err, "recover into a new directory");
}

/* A gc that was cut off has left its list on the disks. */
static int take_retired_list(const struct file *packs, const struct pool *pool, struct error *err)
{
	SCOPED(buffer, names);

	EACH_PRESENT_DISK(disk, pool) {
		int status = io_read_file(&names, &disk->packs, RETIRED_LIST_NAME, err);

		if (status == STATUS_OK)
			return io_replace_file(packs, RETIRED_LIST_NAME, buffer_span(&names),
					       IO_DURABLE, err);
		TRY(status_allow(status, ERR_NOT_FOUND));
	}
	return STATUS_OK;
}

/* The format file comes last, so a repository that has one is complete. */
static int rebuild(const struct file *home, struct pool *pool, struct span format,
		   struct error *err)
{
	const struct disk *source = &pool->disks.items[0];
	struct operation_stamp head = { 0 };
	SCOPED(file, packs);
	SCOPED(file, lock);
	bool occupied;
	bool has_head = mirror_find_head(&head, pool);

	TRY(check_occupant(&occupied, home, format, &head, err));
	TRY(io_open(&lock, home, LOCK_NAME, IO_UPDATE, err));
	TRY(io_lock(&lock, err));
	TRY(io_make_directory(home, PACKS_NAME, err));
	TRY(io_open(&packs, home, PACKS_NAME, IO_DIRECTORY, err));
	if (!occupied)
		TRY(take_retired_list(&packs, pool, err));
	if (!occupied && has_head)
		TRY(head_write(home, &head, err));
	pool->record.owner = home->path;
	pool->record.generation++;
	TRY(pool_record_write(&source->packs, &pool->record, err));
	TRY(pool_record_write(&packs, &pool->record, err));
	TRY(io_sync_file_system(home, err));
	return occupied ? STATUS_OK : mirror_files(home, &source->root, err);
}

int pooling_recover(struct repository **repo, const char *disk, const char *path, struct error *err)
{
	OWNED(repository, opened);
	OWNED(pool, pool);
	SCOPED(buffer, format);
	SCOPED(buffer, root);
	SCOPED(buffer, inner);
	SCOPED(file, home);
	uint64_t made;

	TRY(open_pool(&pool, disk, err));
	TRY(io_read_file(&format, &pool->disks.items[0].root, FORMAT_NAME, err));
	TRY(io_make_directories(path, err));
	TRY(io_real_path(&root, path, err));
	TRY(buffer_set(&inner, buffer_span(&root), err));
	if (!span_ends_with(buffer_span(&format), SPAN_LITERAL("\nbare\n")))
		path_append(&inner, SPAN_LITERAL(REPOSITORY_DIRECTORY));
	TRY(buffer_check(&inner, err));
	TRY(check_place(pool, buffer_text(&inner), buffer_text(&root), err));
	TRY(io_make_directories(buffer_text(&inner), err));
	TRY(io_open(&home, NULL, buffer_text(&inner), IO_DIRECTORY, err));
	TRY(rebuild(&home, pool, buffer_span(&format), err));
	TRY(repository_open(&opened, path, err));
	TRY(pooling_repair(&made, opened, err));
	TRY(pooling_require_whole(opened, err));
	*repo = TAKE(opened);
	return STATUS_OK;
}
