/* The kernel's requests, each answered before the next is read. */
#include <stdio.h>
#include <unistd.h>

#include "proto/fuse/libfuse.h"
#include "proto/fuse/mount_state.h"

#define CACHE_SECONDS 3600.0
#define UNKNOWN_INODE UINT32_MAX

enum {
	SECTOR_SIZE = 512,
	PREFERRED_READ_SIZE = 128 * 1024,
	PLAIN_MODE = 0644,
	EXECUTE_MODE = 0111
};

/* Answers with the failure, and returns, unless `call` succeeds. */
#define ATTEMPT(request, call)             \
	do {                               \
		if ((call) != STATUS_OK) { \
			fail(request);     \
			return;            \
		}                          \
	} while (0)

int errno_of(const struct error *err)
{
	int code = err->system_code;

	if ((err->status == ERR_NO && code) || code == ENOSPC || code == EDQUOT || code == EFBIG ||
	    code == EROFS || code == EACCES)
		return code;
	if (err->status == ERR_REFUSED)
		return EACCES;
	return err->status == ERR_MEMORY ? ENOMEM : EIO;
}

static struct mount *mount_of(fuse_req_t request)
{
	return libfuse.req_userdata(request);
}

static pid_t caller_of(fuse_req_t request)
{
	return libfuse.req_ctx(request)->pid;
}

/* The kernel knows nodes and open files by their addresses. */
static void *address_of(uint64_t number)
{
	return (void *)(uintptr_t)number; /* NOLINT(performance-no-int-to-ptr) */
}

static struct node *node_of(struct mount *mount, fuse_ino_t inode)
{
	return inode == FUSE_ROOT_ID ? &mount->nodes.root : address_of(inode);
}

static void fail(fuse_req_t request)
{
	struct mount *mount = mount_of(request);
	const struct error *err = &mount->failure;

	if (err->status != ERR_NO || !err->system_code) {
		report_notice(mount->options.reporter, "%s%s%s", err->message,
			      *err->hint ? "; " : "", err->hint);
		/* A view remembers that a remote failed, and the next request should try again. */
		views_expire(&mount->views);
	}
	libfuse.reply_err(request, errno_of(err));
}

static void answer(fuse_req_t request, int status)
{
	if (status == STATUS_OK)
		libfuse.reply_err(request, 0);
	else
		fail(request);
}

/* As in a checkout, even where nothing can be written, so that copies come out as usual. */
static mode_t mode_of(const struct node *node)
{
	if (node->is_directory)
		return S_IFDIR | PLAIN_MODE | EXECUTE_MODE;
	if (node_kind(node) == ENTRY_SYMLINK)
		return S_IFLNK | ACCESSPERMS;
	return S_IFREG | PLAIN_MODE | (node_kind(node) == ENTRY_EXECUTABLE ? EXECUTE_MODE : 0);
}

static struct stat status_of(const struct node *node)
{
	uint64_t size = node->is_directory ? 0 : MIN(file_size(node), (uint64_t)INT64_MAX);

	return (struct stat){ .st_ino = node->serial,
			      .st_mode = mode_of(node),
			      .st_nlink = !node->is_removed,
			      .st_uid = getuid(),
			      .st_gid = getgid(),
			      .st_size = (off_t)size,
			      .st_blksize = PREFERRED_READ_SIZE,
			      .st_blocks = (blkcnt_t)((size + SECTOR_SIZE - 1) / SECTOR_SIZE),
			      .st_atim = node->time,
			      .st_mtim = node->time,
			      .st_ctim = node->time };
}

/* A file that nobody is writing changes only through the kernel, which then asks again. */
static double status_lifetime(const struct node *node)
{
	return node->is_live && (node->is_directory || node->is_held || node->draft.file.path ||
				 file_size(node) != node->data_size)
		       ? 0
		       : CACHE_SECONDS;
}

static struct fuse_entry_param entry_of(const struct node *node)
{
	bool is_fixed = node->level == LEVEL_PATH && !node->is_live;

	return (struct fuse_entry_param){ .ino = (uintptr_t)node,
					  .generation = node->serial,
					  .attr = status_of(node),
					  .attr_timeout = status_lifetime(node),
					  .entry_timeout = is_fixed ? CACHE_SECONDS : 0 };
}

/* Hands the caller's reference to the kernel. */
static void answer_entry(fuse_req_t request, struct node *node)
{
	struct mount *mount = mount_of(request);
	struct fuse_entry_param entry = entry_of(node);

	if (libfuse.reply_entry(request, &entry) != 0)
		node_drop(&mount->nodes, node, 1);
}

static void answer_status(fuse_req_t request, const struct node *node)
{
	struct stat status = status_of(node);

	libfuse.reply_attr(request, &status, status_lifetime(node));
}

static void on_init(void *context UNUSED, struct fuse_conn_info *connection)
{
	connection->want |= connection->capable & FUSE_CAP_ATOMIC_O_TRUNC;
	connection->want &= ~(unsigned)FUSE_CAP_SPLICE_READ;
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	struct mount *mount = mount_of(request);
	struct node *node;

	ATTEMPT(request,
		browse_look_up(&node, mount, node_of(mount, parent), name, &mount->failure));
	answer_entry(request, node);
}

static void on_forget(fuse_req_t request, fuse_ino_t inode, uint64_t references)
{
	struct mount *mount = mount_of(request);

	node_drop(&mount->nodes, node_of(mount, inode), references);
	libfuse.reply_none(request);
}

static void on_getattr(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info UNUSED)
{
	struct mount *mount = mount_of(request);
	struct node *node = node_of(mount, inode);

	if (node->is_directory && node->is_live)
		ATTEMPT(request, browse_refresh(mount, node, &mount->failure));
	answer_status(request, node);
}

static void on_access(fuse_req_t request, fuse_ino_t inode, int wanted)
{
	const struct node *node = node_of(mount_of(request), inode);

	if (wanted & W_OK && !node_is_writable(node))
		libfuse.reply_err(request, EROFS);
	else
		libfuse.reply_err(request,
				  wanted & X_OK && !(mode_of(node) & S_IXUSR) ? EACCES : 0);
}

/* With no open file, it is a change of its own. */
static int resize(struct mount *mount, struct node *node, struct handle *handle, uint64_t size)
{
	struct error *err = &mount->failure;
	int status;

	if (size == file_size(node))
		return STATUS_OK;
	if (handle)
		return file_resize(mount, handle, size, err);
	TRY(file_open(&handle, mount, node, O_WRONLY, 0, err));
	status = file_resize(mount, handle, size, err);
	if (status == STATUS_OK)
		status = change_commit(mount, handle, err);
	file_close(mount, handle);
	return status;
}

/* Owners and the other bits of a mode are not recorded, and a time lasts only as the node does. */
static void on_setattr(fuse_req_t request, fuse_ino_t inode, struct stat *wanted, int fields,
		       struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct node *node = node_of(mount, inode);

	if (!node_is_writable(node))
		ATTEMPT(request, refuse_with(&mount->failure, EROFS));
	if (fields & FUSE_SET_ATTR_SIZE)
		ATTEMPT(request, resize(mount, node, info ? address_of(info->fh) : NULL,
					(uint64_t)wanted->st_size));
	if (fields & FUSE_SET_ATTR_MODE)
		ATTEMPT(request, change_set_executable(mount, node, wanted->st_mode & S_IXUSR,
						       &mount->failure));
	if (fields & FUSE_SET_ATTR_MTIME_NOW)
		node_touch(node);
	else if (fields & FUSE_SET_ATTR_MTIME)
		node->time = wanted->st_mtim;
	answer_status(request, node);
}

static void on_readlink(fuse_req_t request, fuse_ino_t inode)
{
	struct mount *mount = mount_of(request);
	struct node *node = node_of(mount, inode);

	if (file_size(node) >= PATH_MAX)
		ATTEMPT(request, refuse_with(&mount->failure, ENAMETOOLONG));
	ATTEMPT(request, file_read(&mount->reply, mount, node, 0, PATH_MAX, &mount->failure));
	libfuse.reply_readlink(request, buffer_text(&mount->reply));
}

static void on_mkdir(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode UNUSED)
{
	struct mount *mount = mount_of(request);
	struct node *node;

	ATTEMPT(request, change_create(&node, mount, node_of(mount, parent), name, ENTRY_DIRECTORY,
				       &mount->failure));
	answer_entry(request, node);
}

static void abandon_new(fuse_req_t request, struct node *node)
{
	struct mount *mount = mount_of(request);

	node_set_held(&mount->nodes, node, false);
	node_drop(&mount->nodes, node, 1);
	fail(request);
}

static void on_symlink(fuse_req_t request, const char *target, fuse_ino_t parent, const char *name)
{
	struct mount *mount = mount_of(request);
	struct node *node;

	ATTEMPT(request, change_create(&node, mount, node_of(mount, parent), name, ENTRY_SYMLINK,
				       &mount->failure));
	if (change_set_target(mount, node, target, &mount->failure) == STATUS_OK)
		answer_entry(request, node);
	else
		abandon_new(request, node);
}

static void on_remove(fuse_req_t request, fuse_ino_t parent, const char *name)
{
	struct mount *mount = mount_of(request);

	answer(request, change_remove(mount, node_of(mount, parent), name, &mount->failure));
}

/* The kernel itself sees to RENAME_NOREPLACE. */
static void on_rename(fuse_req_t request, fuse_ino_t parent, const char *name,
		      fuse_ino_t new_parent, const char *new_name, unsigned flags)
{
	struct mount *mount = mount_of(request);

	if (flags & ~(unsigned)RENAME_NOREPLACE)
		ATTEMPT(request, refuse_with(&mount->failure, EINVAL));
	answer(request, change_rename(mount, node_of(mount, parent), name,
				      node_of(mount, new_parent), new_name, &mount->failure));
}

static int open_file(fuse_req_t request, struct node *node, struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct handle *handle;

	TRY(file_open(&handle, mount, node, info->flags, caller_of(request), &mount->failure));
	info->fh = (uintptr_t)handle;
	info->keep_cache = !node_is_writable(node);
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
	info->noflush = !handle->may_write && !handle->has_changed;
#endif
	/* The kernel's idea of the end may be wrong, so it must not cache an append there. */
	info->direct_io = handle->may_write && info->flags & O_APPEND;
	return STATUS_OK;
}

static void on_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);

	ATTEMPT(request, open_file(request, node_of(mount, inode), info));
	if (libfuse.reply_open(request, info) != 0)
		file_close(mount, address_of(info->fh));
}

static void on_create(fuse_req_t request, fuse_ino_t parent, const char *name, mode_t mode,
		      struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct fuse_entry_param entry;
	struct node *node;

	ATTEMPT(request,
		change_create(&node, mount, node_of(mount, parent), name,
			      mode & S_IXUSR ? ENTRY_EXECUTABLE : ENTRY_FILE, &mount->failure));
	if (open_file(request, node, info) != STATUS_OK) {
		abandon_new(request, node);
		return;
	}
	entry = entry_of(node);
	if (libfuse.reply_create(request, &entry, info) == 0)
		return;
	file_close(mount, address_of(info->fh));
	node_drop(&mount->nodes, node, 1);
}

static void on_read(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
		    struct fuse_file_info *info UNUSED)
{
	struct mount *mount = mount_of(request);

	ATTEMPT(request, file_read(&mount->reply, mount, node_of(mount, inode), (uint64_t)offset,
				   size, &mount->failure));
	libfuse.reply_buf(request, mount->reply.data, mount->reply.size);
}

static void on_write(fuse_req_t request, fuse_ino_t inode UNUSED, const char *data, size_t size,
		     off_t offset, struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct handle *handle = address_of(info->fh);
	bool appends = info->flags & O_APPEND && !info->writepage;

	if (!info->writepage)
		handle->writer = caller_of(request);
	ATTEMPT(request, file_write(mount, handle, (struct span){ data, size },
				    appends ? FILE_END : (uint64_t)offset, &mount->failure));
	libfuse.reply_write(request, size);
}

static void on_fsync(fuse_req_t request, fuse_ino_t inode UNUSED, int data_only UNUSED,
		     struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);

	answer(request, change_commit(mount, address_of(info->fh), &mount->failure));
}

static void on_flush(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
	const struct handle *handle = address_of(info->fh);

	if (handle->has_changed && !closing_is_final(mount_of(request), handle, caller_of(request)))
		libfuse.reply_err(request, 0);
	else
		on_fsync(request, inode, 0, info);
}

static void on_release(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);

	on_fsync(request, inode, 0, info);
	file_close(mount, address_of(info->fh));
}

void directory_close(struct directory *directory)
{
	LIST_REMOVE(directory, link);
	arena_release(&directory->arena);
	free(directory->items);
	free(directory);
}

static void on_opendir(fuse_req_t request, fuse_ino_t inode UNUSED, struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct directory *directory = calloc(1, sizeof(*directory));

	ATTEMPT(request, ALLOCATED(directory, &mount->failure));
	LIST_INSERT_HEAD(&mount->directories, directory, link);
	info->fh = (uintptr_t)directory;
	if (libfuse.reply_open(request, info) != 0)
		directory_close(directory);
}

static void on_readdir(fuse_req_t request, fuse_ino_t inode, size_t size, off_t offset,
		       struct fuse_file_info *info)
{
	struct mount *mount = mount_of(request);
	struct directory *directory = address_of(info->fh);
	size_t used = 0;

	if (!offset || !directory->count)
		ATTEMPT(request,
			browse_list(directory, mount, node_of(mount, inode), &mount->failure));
	buffer_clear(&mount->reply);
	ATTEMPT(request, ALLOCATED(buffer_extend(&mount->reply, size), &mount->failure));
	for (size_t i = (size_t)offset; i < directory->count; i++) {
		const struct listed *item = &directory->items[i];
		struct stat status = { .st_ino = UNKNOWN_INODE, .st_mode = item->type };
		size_t needed = libfuse.add_direntry(request, mount->reply.data + used, size - used,
						     item->name, &status, (off_t)i + 1);

		if (needed > size - used)
			break;
		used += needed;
	}
	libfuse.reply_buf(request, mount->reply.data, used);
}

static void on_releasedir(fuse_req_t request, fuse_ino_t inode UNUSED, struct fuse_file_info *info)
{
	directory_close(address_of(info->fh));
	libfuse.reply_err(request, 0);
}

static void on_statfs(fuse_req_t request, fuse_ino_t inode UNUSED)
{
	struct statvfs room;

	if (statvfs(mount_of(request)->options.spool, &room) == 0)
		libfuse.reply_statfs(request, &room);
	else
		libfuse.reply_err(request, errno);
}

const struct fuse_lowlevel_ops mount_operations = {
	.init = on_init,
	.lookup = on_lookup,
	.forget = on_forget,
	.getattr = on_getattr,
	.setattr = on_setattr,
	.access = on_access,
	.readlink = on_readlink,
	.mkdir = on_mkdir,
	.symlink = on_symlink,
	.unlink = on_remove,
	.rmdir = on_remove,
	.rename = on_rename,
	.open = on_open,
	.create = on_create,
	.read = on_read,
	.write = on_write,
	.flush = on_flush,
	.fsync = on_fsync,
	.release = on_release,
	.opendir = on_opendir,
	.readdir = on_readdir,
	.releasedir = on_releasedir,
	.statfs = on_statfs,
};
