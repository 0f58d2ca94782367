#include "proto/fuse/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#define NAME_SIZE_KEPT ((size_t)100)

int mount_spool_require(struct mount_spool *spool, const char *directory, const char *name,
			struct error *err)
{
	SCOPED(buffer, path);
	int descriptor;

	if (spool->file.path)
		return STATUS_OK;
	buffer_printf(&path, "%s/loam-%.*s-XXXXXX", directory ? directory : "memory",
		      (int)MIN(strlen(name), NAME_SIZE_KEPT), name);
	TRY(buffer_check(&path, err));
	descriptor = directory ? mkostemp(path.data, O_CLOEXEC) : memfd_create("loam", MFD_CLOEXEC);
	spool->is_in_memory = !directory;
	if (descriptor < 0)
		return error_system(err, errno, "cannot create '%s'", path.data);
	spool->file = (struct file){ TAKE(path.data), descriptor };
	return STATUS_OK;
}

int mount_spool_write(struct mount_spool *spool, struct span bytes, uint64_t offset,
		      struct error *err)
{
	TRY(io_write_at(&spool->file, bytes, offset, err));
	spool->size = MAX(spool->size, offset + bytes.size);
	return STATUS_OK;
}

int mount_spool_resize(struct mount_spool *spool, uint64_t size, struct error *err)
{
	if (ftruncate(spool->file.descriptor, (off_t)size) != 0)
		return error_system(err, errno, "cannot resize '%s'", spool->file.path);
	spool->size = size;
	return STATUS_OK;
}

void mount_spool_release(struct mount_spool *spool)
{
	if (spool->file.path && !spool->is_in_memory)
		io_discard(NULL, spool->file.path);
	file_release(&spool->file);
	*spool = (struct mount_spool){ 0 };
}

void mount_spool_abandon(struct mount_spool *spool)
{
	/* If this fails, there is still no better place for the bytes. */
	(void)fsync(spool->file.descriptor);
	file_release(&spool->file);
	*spool = (struct mount_spool){ 0 };
}

int content_source_spool(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct mount_spool *spool = context;

	*got = MIN(size, spool->size - spool->position);
	if (*got)
		TRY(io_read_at(&spool->file, data, *got, spool->position, err));
	spool->position += *got;
	return STATUS_OK;
}
