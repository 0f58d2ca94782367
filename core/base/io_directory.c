/* The I/O layer's calls on names in directories. */
#include <dirent.h>
#include <linux/magic.h>
#include <stdalign.h>
#include <stdio.h>
#include <sys/vfs.h>

#include "core/base/io_call.h"
#include "core/base/path.h"

#define LISTING_SIZE (32 * KIB)
#define ZFS_MAGIC 0x2fc12fc1

int io_stat(struct stat *status, const struct file *directory, const char *name, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_READ,
			fstatat(descriptor_of(directory), name, status, AT_SYMLINK_NOFOLLOW)) < 0)
		return io_failure("examine", directory, name, err);
	return STATUS_OK;
}

bool io_stamps_directories(const struct file *file)
{
	static const uint32_t kinds[] = { EXT4_SUPER_MAGIC,	XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC,
					  F2FS_SUPER_MAGIC,	ZFS_MAGIC,	 TMPFS_MAGIC,
					  OVERLAYFS_SUPER_MAGIC };
	struct statfs system;

	if (SYSTEM_CALL(IO_CALL_READ, fstatfs(file->descriptor, &system)) < 0)
		return false;
	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		if ((uint32_t)system.f_type == kinds[i])
			return true;
	return false;
}

int io_read_link(struct buffer *target, const struct file *directory, const char *name,
		 struct error *err)
{
	char text[PATH_MAX];
	long size = SYSTEM_CALL(IO_CALL_READ,
				readlinkat(descriptor_of(directory), name, text, sizeof(text)));

	if (size < 0)
		return io_failure("read the link", directory, name, err);
	return buffer_set(target, (struct span){ text, size }, err);
}

int io_make_link(const struct file *directory, const char *name, const char *target,
		 struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_CREATE, symlinkat(target, descriptor_of(directory), name)) < 0)
		return io_failure("create the link", directory, name, err);
	return STATUS_OK;
}

int io_make_directory(const struct file *directory, const char *name, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_CREATE, mkdirat(descriptor_of(directory), name, ACCESSPERMS)) < 0 &&
	    errno != EEXIST)
		return io_failure("create the directory", directory, name, err);
	return STATUS_OK;
}

int io_make_directories(const char *path, struct error *err)
{
	struct span rest = span_of(path);
	SCOPED(buffer, parent);

	while (rest.size) {
		buffer_append_span(&parent, span_cut(&rest, '/'));
		buffer_append_byte(&parent, '/');
		TRY(buffer_check(&parent, err));
		TRY(io_make_directory(NULL, buffer_text(&parent), err));
	}
	return STATUS_OK;
}

int io_rename(const struct file *from_directory, const char *from, const struct file *to_directory,
	      const char *to, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_RENAME, renameat(descriptor_of(from_directory), from,
						 descriptor_of(to_directory), to)) < 0)
		return io_failure("move a file to", to_directory, to, err);
	return STATUS_OK;
}

int io_rename_if_absent(const struct file *from_directory, const char *from,
			const struct file *to_directory, const char *to, struct error *err)
{
	int source = descriptor_of(from_directory);
	int target = descriptor_of(to_directory);
	long result =
		SYSTEM_CALL(IO_CALL_RENAME, renameat2(source, from, target, to, RENAME_NOREPLACE));

	/* NFS has links instead. */
	if (result < 0 && errno == EINVAL)
		result = SYSTEM_CALL(IO_CALL_RENAME, linkat(source, from, target, to, 0));
	return result < 0 ? io_failure("create", to_directory, to, err) : STATUS_OK;
}

int io_remove(const struct file *directory, const char *name, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_REMOVE, unlinkat(descriptor_of(directory), name, 0)) < 0)
		return io_failure("remove", directory, name, err);
	return STATUS_OK;
}

int io_remove_directory(const struct file *directory, const char *name, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_REMOVE, unlinkat(descriptor_of(directory), name, AT_REMOVEDIR)) < 0)
		return io_failure("remove the directory", directory, name, err);
	return STATUS_OK;
}

void io_discard(const struct file *directory, const char *name)
{
	(void)SYSTEM_CALL(IO_CALL_REMOVE, unlinkat(descriptor_of(directory), name, 0));
}

int io_real_path(struct buffer *out, const char *path, struct error *err)
{
	char resolved[PATH_MAX];

	errno = io_fault(IO_CALL_READ);
	if (errno || !realpath(path, resolved))
		return io_failure("find", NULL, path, err);
	return buffer_set(out, span_of(resolved), err);
}

static int fill_replacement(struct file *file, const struct file *directory, const char *name,
			    struct span content, enum io_durability durability, struct error *err)
{
	struct stat old;
	int status = io_stat(&old, directory, name, err);

	TRY(status_allow(status, ERR_NOT_FOUND));
	if (status == STATUS_OK && S_ISREG(old.st_mode))
		TRY(io_set_permissions(file, old.st_mode, err));
	TRY(io_write(file, content, err));
	if (durability == IO_DURABLE)
		TRY(io_sync(file, err));
	return io_close(file, err);
}

int io_replace_file(const struct file *directory, const char *name, struct span content,
		    enum io_durability durability, struct error *err)
{
	const char *last = path_basename(name);
	SCOPED(buffer, text);
	SCOPED(file, parent);
	SCOPED(file, file);
	int status;

	TRY(buffer_set(&text, (struct span){ name, last - name }, err));
	TRY(io_open(&parent, directory, text.size ? text.data : ".", IO_DIRECTORY, err));
	TRY(io_create_temporary(&file, &parent, IO_REPLACEMENT_PREFIX, IO_CREATE, err));
	if (buffer_set(&text, span_of(path_basename(file.path)), err) != STATUS_OK) {
		io_discard(&parent, path_basename(file.path));
		return error_status(err);
	}
	status = fill_replacement(&file, &parent, last, content, durability, err);
	if (status == STATUS_OK)
		status = io_rename(&parent, buffer_text(&text), &parent, last, err);
	if (status != STATUS_OK) {
		io_discard(&parent, buffer_text(&text));
		return status;
	}
	return durability == IO_DURABLE ? io_sync(&parent, err) : STATUS_OK;
}

static int visit_entry(const struct file *directory, const struct dirent64 *entry,
		       io_entry_visitor *visit, void *context, struct error *err)
{
	struct stat status = { .st_mode = DTTOIF(entry->d_type) };

	if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
		return STATUS_OK;
	if (entry->d_type == DT_UNKNOWN && io_stat(&status, directory, entry->d_name, err))
		return status_allow(error_status(err), ERR_NOT_FOUND);
	return visit(entry->d_name, status.st_mode & S_IFMT, context, err);
}

int io_list(const struct file *directory, io_entry_visitor *visit, void *context, struct error *err)
{
	alignas(struct dirent64) char listing[LISTING_SIZE];

	TRY(io_rewind(directory, err));
	for (;;) {
		long size = SYSTEM_CALL(
			IO_CALL_READ, getdents64(directory->descriptor, listing, sizeof(listing)));

		if (size < 0)
			return io_failure("list", directory, NULL, err);
		if (size == 0)
			return STATUS_OK;
		for (long at = 0; at < size;) {
			const struct dirent64 *entry = (const void *)(listing + at);

			TRY(visit_entry(directory, entry, visit, context, err));
			at += entry->d_reclen;
		}
	}
}
