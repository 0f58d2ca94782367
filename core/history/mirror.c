#include "core/history/mirror.h"

#include "core/base/config.h"
#include "core/history/head.h"

bool mirror_find_head(struct operation_stamp *head, const struct pool *pool)
{
	struct operation_stamp found;
	struct error ignored;
	bool has_one = false;

	EACH_PRESENT_DISK(disk, pool) {
		if (head_read(&found, &disk->root, &ignored) != STATUS_OK)
			continue;
		has_one = true;
		if (found.sequence > head->sequence)
			*head = found;
	}
	return has_one;
}

int mirror_read_head(struct operation_stamp *head, const struct repository *repo, struct error *err)
{
	const struct pool *pool = repo->store ? store_pool(repo->store) : NULL;

	*head = (struct operation_stamp){ 0 };
	if (pool && mirror_find_head(head, pool))
		return STATUS_OK;
	return head_read(head, &repo->directory, err);
}

/* It goes on after a failure, since that is how a head is put back. */
int mirror_write_head(const struct repository *repo, const struct operation_stamp *head,
		      struct error *err)
{
	const struct pool *pool = store_pool(repo->store);
	int status = STATUS_OK;
	struct error later;

	if (!pool)
		return head_write(&repo->directory, head, err);
	EACH_PRESENT_DISK(disk, pool) {
		int outcome = head_write(&disk->root, head, status == STATUS_OK ? err : &later);

		status = status == STATUS_OK ? outcome : status;
	}
	return status;
}

static int mirror_file(const struct file *to, const struct file *from, const char *name,
		       struct error *err)
{
	SCOPED(buffer, wanted);
	SCOPED(buffer, found);
	int status = io_read_file(&wanted, from, name, err);

	if (status == ERR_NOT_FOUND)
		return status_allow(io_remove(to, name, err), ERR_NOT_FOUND);
	TRY(status);
	if (io_read_file(&found, to, name, err) == STATUS_OK &&
	    span_equal(buffer_span(&found), buffer_span(&wanted)))
		return STATUS_OK;
	return io_replace_file(to, name, buffer_span(&wanted), IO_DURABLE, err);
}

int mirror_files(const struct file *to, const struct file *from, struct error *err)
{
	TRY(mirror_file(to, from, CONFIG_FILE_NAME, err));
	return mirror_file(to, from, FORMAT_NAME, err);
}

int mirror_settings(const struct repository *repo, struct error *err)
{
	const struct pool *pool = store_pool(repo->store);

	for (size_t i = 1; pool && pool->is_owner && i < pool->disks.count; i++)
		if (!pool->disks.items[i].fault)
			TRY(mirror_files(&pool->disks.items[i].root, &repo->directory, err));
	return STATUS_OK;
}

int mirror_prepare(const struct repository *repo, struct error *err)
{
	const struct pool *pool = store_pool(repo->store);

	if (!pool)
		return STATUS_OK;
	TRY(pool_require_writable(pool, err));
	ARRAY_EACH(disk, &pool->disks)
		if (disk->generation < pool->record.generation)
			TRY(pool_record_write(&disk->packs, &pool->record, err));
	TRY(mirror_settings(repo, err));
	return pool_top_up(repo->store, err);
}
