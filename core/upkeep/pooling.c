#include "core/upkeep/pooling.h"

#include <inttypes.h>

#include "core/base/config.h"
#include "core/base/path.h"
#include "core/base/remove_tree.h"
#include "core/history/fsck.h"
#include "core/history/head.h"
#include "core/history/mirror.h"
#include "core/store/keyring.h"
#include "core/store/pack_format.h"

struct locks {
	struct file packs;
	struct file writers;
};

static void locks_release(struct locks *locks)
{
	file_release(&locks->writers);
	file_release(&locks->packs);
}

/* In gc's order. Unlike an operation, it goes on when a disk is missing. */
static int begin(struct locks *locks, struct repository *repo, struct error *err)
{
	TRY(io_open(&locks->packs, &repo->directory, PACKS_NAME, IO_DIRECTORY, err));
	TRY(io_lock(&locks->packs, err));
	TRY(io_open(&locks->writers, &repo->directory, LOCK_NAME, IO_UPDATE, err));
	TRY(io_lock(&locks->writers, err));
	TRY(repository_refresh(repo, err));
	return pool_require_owner(store_pool(repo->store), err);
}

static int announce(struct pool *pool, const struct disk *leaving, struct error *err)
{
	pool->record.generation++;
	EACH_PRESENT_DISK(disk, pool)
		if (disk != leaving)
			TRY(pool_record_write(&disk->packs, &pool->record, err));
	return STATUS_OK;
}

static int settle(uint64_t *made, struct repository *repo, struct error *err)
{
	TRY(store_refresh(repo->store, err));
	TRY(mirror_settings(repo, err));
	TRY(mirror_write_head(repo, &repo->head, err));
	TRY(pool_balance(made, repo->store, NULL, err));
	return store_refresh(repo->store, err);
}

static bool lies_in(const char *path, const char *directory)
{
	return directory && path_is_within(path, directory);
}

static int refuse_content(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	const struct file *directory = context;

	if (strcmp(name, "lost+found") == 0 ||
	    span_starts_with(span_of(name), SPAN_LITERAL(IO_REPLACEMENT_PREFIX)))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is not empty", directory->path);
	return error_hint(err, "name a new directory within it");
}

static int refuse_pack(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	const struct file *packs = context;

	if (!span_ends_with(span_of(name), SPAN_LITERAL(PACK_SUFFIX)))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' holds old packs of this repository", packs->path);
	return error_hint(err, "add an empty directory");
}

/* It is empty, or holds only what an earlier attempt wrote. */
static int check_new_disk(struct file *root, const struct repository *repo, struct span format,
			  struct error *err)
{
	SCOPED(pool_record, record);
	SCOPED(buffer, theirs);
	SCOPED(file, packs);
	int status = io_read_file(&theirs, root, FORMAT_NAME, err);

	if (status == ERR_NOT_FOUND)
		return io_list(root, refuse_content, root, err);
	TRY(status);
	status = io_open(&packs, root, PACKS_NAME, IO_DIRECTORY, err);
	if (status == STATUS_OK)
		status = pool_record_read(&record, &packs, err);
	TRY(status_allow(status, ERR_NOT_FOUND));
	if (!span_equal(buffer_span(&theirs), format) ||
	    (record.owner && strcmp(record.owner, repo->directory.path) != 0)) {
		error_record(err, ERR_REFUSED, "'%s' is alien: it belongs to another repository",
			     root->path);
		return error_hint(err, "add an empty directory");
	}
	return packs.path ? io_list(&packs, refuse_pack, &packs, err) : STATUS_OK;
}

static int check_place(const struct repository *repo, const char *path, struct error *err)
{
	const struct pool *pool = store_pool(repo->store);

	if (strchr(path, '\n') || strchr(repo->directory.path, '\n'))
		return error_set(err, ERR_REFUSED, "the paths of a pool cannot hold line breaks");
	if (lies_in(path, repo->work_root) || lies_in(path, repo->directory.path))
		return error_set(err, ERR_REFUSED, "'%s' is inside the repository", path);
	if (!pool)
		return STATUS_OK;
	ARRAY_EACH(disk, &pool->disks) {
		if (!lies_in(path, disk->path))
			continue;
		error_record(err, ERR_REFUSED, "'%s' is in the pool already", disk->path);
		return error_hint(err, "to replace a lost disk, first run 'loam pool rm DIR'");
	}
	if (pool->disks.count >= POOL_DISK_LIMIT)
		return error_set(err, ERR_REFUSED, "a pool has at most %d disks", POOL_DISK_LIMIT);
	return STATUS_OK;
}

/* The absolute path, where its last parts need not exist. */
static int resolve(struct buffer *real, const char *path, struct error *err)
{
	struct span rest = span_of(path);
	SCOPED(buffer, next);

	TRY(io_real_path(real, path[0] == '/' ? "/" : ".", err));
	while (rest.size) {
		struct span name = span_cut(&rest, '/');

		if (!name.size || span_is(name, "."))
			continue;
		if (span_is(name, "..")) {
			buffer_truncate(real, MAX(path_parent(buffer_span(real)).size, 1));
			continue;
		}
		TRY(buffer_set(&next, buffer_span(real), err));
		path_append(&next, name);
		TRY(buffer_check(&next, err));
		if (io_real_path(real, buffer_text(&next), err) != STATUS_OK)
			TRY(buffer_set(real, buffer_span(&next), err));
	}
	return STATUS_OK;
}

static int furnish(struct file *packs, const struct repository *repo, const char *path,
		   struct error *err)
{
	SCOPED(buffer, format);
	SCOPED(file, root);

	TRY(io_make_directories(path, err));
	TRY(io_open(&root, NULL, path, IO_DIRECTORY, err));
	TRY(io_read_file(&format, &repo->directory, FORMAT_NAME, err));
	TRY(check_new_disk(&root, repo, buffer_span(&format), err));
	/* First, so that a second attempt knows the rest for its own. */
	TRY(io_replace_file(&root, FORMAT_NAME, buffer_span(&format), IO_DURABLE, err));
	TRY(mirror_files(&root, &repo->directory, err));
	TRY(head_write(&root, &repo->head, err));
	TRY(io_make_directory(&root, PACKS_NAME, err));
	TRY(io_sync_file_system(&root, err));
	return io_open(packs, &root, PACKS_NAME, IO_DIRECTORY, err);
}

static int check_clearance(const char *clearance, struct error *err)
{
	SCOPED(buffer, name);

	for (struct span rest = span_of(clearance); rest.size;) {
		TRY(buffer_set(&name, span_cut(&rest, ','), err));
		if (key_check_name(buffer_text(&name), err) != STATUS_OK)
			return error_context(err, "'%s' is not a class", buffer_text(&name));
	}
	return STATUS_OK;
}

static int change_clearance(struct repository *repo, struct pool_member *member,
			    const char *clearance, struct error *err)
{
	struct pool *pool = store_pool(repo->store);
	uint64_t made = 0;

	TRY(pool_require_writable(pool, err));
	member->clearance = clearance;
	TRY(pool_check_clearance(repo->store, NULL, err));
	TRY(announce(pool, NULL, err));
	return settle(&made, repo, err);
}

int pooling_add(struct repository *repo, const char *path, const char *clearance, struct error *err)
{
	SCOPED(pool_record, record);
	SCOPED(locks, locks);
	SCOPED(buffer, real);
	SCOPED(file, packs);
	struct pool_member added, *known;
	const struct pool *pool;
	uint64_t made = 0;

	TRY(check_clearance(clearance, err));
	TRY(begin(&locks, repo, err));
	TRY(resolve(&real, path, err));
	added = (struct pool_member){ buffer_text(&real), clearance ? clearance : "" };
	pool = store_pool(repo->store);
	known = pool && clearance ? pool_find_member(&pool->record, added.path) : NULL;
	if (known)
		return change_clearance(repo, known, clearance, err);
	TRY(check_place(repo, added.path, err));
	TRY(furnish(&packs, repo, added.path, err));
	record.owner = repo->directory.path;
	record.copies = pool ? pool->record.copies : 1;
	record.generation = pool ? pool->record.generation + 1 : 1;
	if (pool) {
		record.id = pool->record.id;
		ARRAY_EACH(member, &pool->record.members)
			TRY(ARRAY_PUSH(&record.members, *member, err));
	} else {
		TRY(io_random(&record.id, sizeof(record.id), err));
	}
	TRY(ARRAY_PUSH(&record.members, added, err));
	TRY(pool_record_write(&packs, &record, err));
	TRY(pool_record_write(&locks.packs, &record, err));
	TRY(store_refresh(repo->store, err));
	if (store_pool(repo->store))
		TRY(announce(store_pool(repo->store), NULL, err));
	return settle(&made, repo, err);
}

int pooling_require_whole(const struct repository *repo, struct error *err)
{
	struct fsck_totals totals;

	return fsck_repository(&totals, repo, damage_stop, NULL, err);
}

static int check_leaving(const struct repository *repo, const struct pool *pool,
			 const struct disk *disk, struct error *err)
{
	if (disk == pool->disks.items)
		return error_set(err, ERR_REFUSED, "'%s' is the repository itself", disk->path);
	if (pool->disks.count <= pool->record.copies) {
		error_record(err, ERR_REFUSED, "too few disks would be left for %" PRIu64 " copies",
			     pool->record.copies);
		return error_hint(err, "first add a disk, or run 'loam pool copies %zu'",
				  pool->disks.count - 1);
	}
	if (!disk->fault)
		return pool_require_writable(pool, err);
	if (pooling_require_whole(repo, err) != STATUS_OK)
		return error_context(err, "'%s' may hold the only copy of something", disk->path);
	return STATUS_OK;
}

static int clear_disk(const struct disk *disk, struct error *err)
{
	TRY(io_remove(&disk->packs, POOL_RECORD_NAME, err));
	TRY(remove_tree(&disk->root, PACKS_NAME, err));
	TRY(remove_tree(&disk->root, HEAD_NAME, err));
	TRY(remove_tree(&disk->root, CONFIG_FILE_NAME, err));
	return remove_tree(&disk->root, FORMAT_NAME, err);
}

int pooling_remove(struct repository *repo, const char *path, struct error *err)
{
	SCOPED(locks, locks);
	SCOPED(buffer, real);
	const struct disk *disk = NULL;
	struct pool *pool;
	uint64_t made = 0;
	size_t kept = 0;
	bool was_lost;

	TRY(begin(&locks, repo, err));
	TRY(resolve(&real, path, err));
	pool = store_pool(repo->store);
	if (pool)
		disk = pool_find(pool, pool_find(pool, path) ? path : buffer_text(&real));
	if (!disk) {
		error_record(err, ERR_NOT_FOUND, "'%s' is not a disk of the pool", path);
		return error_hint(err, "'loam pool' lists them");
	}
	was_lost = disk->fault != NULL;
	TRY(check_leaving(repo, pool, disk, err));
	TRY(pool_check_clearance(repo->store, disk, err));
	TRY(pool_balance(&made, repo->store, disk, err));
	TRY(head_write(&repo->directory, &repo->head, err));
	ARRAY_EACH(member, &pool->record.members)
		if (strcmp(member->path, disk->path) != 0)
			pool->record.members.items[kept++] = *member;
	pool->record.members.count = kept;
	TRY(announce(pool, disk, err));
	if (!disk->fault)
		TRY(clear_disk(disk, err));
	if (!kept)
		TRY(io_remove(&locks.packs, POOL_RECORD_NAME, err));
	TRY(store_refresh(repo->store, err));
	/* Packs can be split by class only now that no disk is missing. */
	return was_lost && kept ? settle(&made, repo, err) : STATUS_OK;
}

int pooling_set_copies(struct repository *repo, uint64_t copies, struct error *err)
{
	SCOPED(locks, locks);
	struct pool *pool;
	uint64_t made = 0;

	TRY(begin(&locks, repo, err));
	pool = store_pool(repo->store);
	if (copies > (pool ? pool->disks.count : 1)) {
		error_record(err, ERR_REFUSED, "%" PRIu64 " copies need as many disks", copies);
		return error_hint(err, "add one with 'loam pool add DIR'");
	}
	if (!pool)
		return STATUS_OK;
	pool->record.copies = copies;
	TRY(pool_check_clearance(repo->store, NULL, err));
	TRY(announce(pool, NULL, err));
	return settle(&made, repo, err);
}

int pooling_repair(uint64_t *made, struct repository *repo, struct error *err)
{
	SCOPED(locks, locks);

	*made = 0;
	if (!store_pool(repo->store))
		return STATUS_OK;
	TRY(begin(&locks, repo, err));
	if (!store_pool(repo->store))
		return STATUS_OK;
	TRY(announce(store_pool(repo->store), NULL, err));
	/* What cannot be mended is for the check to name. */
	return status_allow(settle(made, repo, err), ERR_DAMAGED);
}

int pooling_verify(const struct repository *repo, damage_visitor *visit, void *context,
		   struct error *err)
{
	const struct pool *pool = store_pool(repo->store);
	struct operation_stamp head;
	struct error fault;

	if (!pool)
		return STATUS_OK;
	ARRAY_EACH(disk, &pool->disks) {
		if (disk->fault)
			error_record(&fault, ERR_DAMAGED, "the pool lacks its disk '%s': %s",
				     disk->path, disk->fault);
		if (disk->fault || head_read(&head, &disk->root, &fault) != STATUS_OK)
			TRY(visit(&fault, context, err));
	}
	return pool_verify(repo->store, visit, context, err);
}
