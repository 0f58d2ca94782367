/*
 * The one layer through which loam touches files, so that tests can fail any call.
 *
 * Names are relative to an open directory, or to the current one when `directory` is NULL.
 * A missing file is ERR_NOT_FOUND; `err->system_code` holds errno. Interrupted and short
 * transfers are continued. A failed sync or close is a failed write.
 */
#pragma once

#include <sys/stat.h>

#include "core/base/buffer.h"

/* An open file or directory, which owns both fields. It is closed exactly when `path` is NULL. */
struct file {
	char *path; /* for messages */
	int descriptor;
};

enum io_mode {
	IO_READ,
	IO_READ_NO_FOLLOW, /* fails on a symlink, and never blocks on a FIFO */
	IO_DIRECTORY,
	IO_DIRECTORY_NO_FOLLOW,
	IO_CREATE, /* fails with EEXIST if anything has the name, a symlink too */
	IO_CREATE_EXECUTABLE,
	IO_UPDATE, /* reads and writes, creating if need be; never truncates */
};

MUST_CHECK int io_open(struct file *file, const struct file *directory, const char *name,
		       enum io_mode mode, struct error *err);
/* Creates PREFIX plus random letters. The name is path_basename(file->path). */
MUST_CHECK int io_create_temporary(struct file *file, const struct file *directory,
				   const char *prefix, enum io_mode mode, struct error *err);
/* TMPDIR, or the usual one. */
const char *io_temporary_directory(void);
/* A file in that directory, to write and read, which is gone once it is closed. */
MUST_CHECK int io_create_nameless(struct file *file, const char *directory, struct error *err);
/* Use after writing. */
MUST_CHECK int io_close(struct file *file, struct error *err);
/* Closes, ignoring errors. */
void file_release(struct file *file);

/* Gives fewer than `size` bytes only at the end of the file. */
MUST_CHECK int io_read(size_t *got, const struct file *file, void *data, size_t size,
		       struct error *err);
/* A file that ends too soon is ERR_DAMAGED. */
MUST_CHECK int io_read_at(const struct file *file, void *data, size_t size, uint64_t offset,
			  struct error *err);
/* Appends all that is left of the file. */
MUST_CHECK int io_read_rest(struct buffer *out, const struct file *file, struct error *err);
/* Replaces `out` with the whole file. */
MUST_CHECK int io_read_file(struct buffer *out, const struct file *directory, const char *name,
			    struct error *err);
MUST_CHECK int io_rewind(const struct file *file, struct error *err);
MUST_CHECK int io_write(const struct file *file, struct span bytes, struct error *err);
MUST_CHECK int io_write_at(const struct file *file, struct span bytes, uint64_t offset,
			   struct error *err);
/* Makes a file's content, or a directory's entries, durable. */
MUST_CHECK int io_sync(const struct file *file, struct error *err);
/* Makes everything on the file's file system durable. */
MUST_CHECK int io_sync_file_system(const struct file *file, struct error *err);
/* Starts writing a range to disk, so that a later sync has less to wait for. */
void io_start_sync(const struct file *file, uint64_t offset, uint64_t size);
/* Lets the kernel reuse the memory that caches a range, as far as that has reached the disk. */
void io_drop_cached(const struct file *file, uint64_t offset, uint64_t size);
/* Sets the file's times to the file system's idea of now. */
MUST_CHECK int io_touch(const struct file *file, struct error *err);
MUST_CHECK int io_set_permissions(const struct file *file, mode_t mode, struct error *err);
MUST_CHECK int io_stat_file(struct stat *status, const struct file *file, struct error *err);
/* Whether its file system is known to change a directory's times whenever its names change. */
bool io_stamps_directories(const struct file *file);

/* Takes an exclusive lock, which ends when the file is closed or the process dies. */
MUST_CHECK int io_lock(const struct file *file, struct error *err);
/* The same, but ERR_RETRY if another holds it. */
MUST_CHECK int io_try_lock(const struct file *file, struct error *err);

/* Read-only memory that shows part of a file. Map only files that never change. */
struct mapping {
	struct span bytes;
	size_t lead; /* mapped bytes before `bytes` */
};

MUST_CHECK int io_map(struct mapping *mapping, const struct file *file, uint64_t offset,
		      size_t size, struct error *err);
void mapping_release(struct mapping *mapping);

/* Never follows a final symlink. */
MUST_CHECK int io_stat(struct stat *status, const struct file *directory, const char *name,
		       struct error *err);
MUST_CHECK int io_read_link(struct buffer *target, const struct file *directory, const char *name,
			    struct error *err);
MUST_CHECK int io_make_link(const struct file *directory, const char *name, const char *target,
			    struct error *err);
/* These two succeed if the name is taken already. The second also makes missing parents. */
MUST_CHECK int io_make_directory(const struct file *directory, const char *name, struct error *err);
MUST_CHECK int io_make_directories(const char *path, struct error *err);
MUST_CHECK int io_rename(const struct file *from_directory, const char *from,
			 const struct file *to_directory, const char *to, struct error *err);
/* Fails with EEXIST if anything has the new name. The old one may remain. */
MUST_CHECK int io_rename_if_absent(const struct file *from_directory, const char *from,
				   const struct file *to_directory, const char *to,
				   struct error *err);
MUST_CHECK int io_remove(const struct file *directory, const char *name, struct error *err);
MUST_CHECK int io_remove_directory(const struct file *directory, const char *name,
				   struct error *err);
/* Removes a file while cleaning up, when a failure would change nothing. */
void io_discard(const struct file *directory, const char *name);
/* The absolute path, with symlinks resolved. */
MUST_CHECK int io_real_path(struct buffer *out, const char *path, struct error *err);

enum io_durability {
	IO_DURABLE,
	IO_DISPOSABLE, /* for caches: a crash may leave the file torn */
};

#define IO_REPLACEMENT_PREFIX ".loam-tmp-" /* of the file that a crash can leave */

/* Swaps in new content atomically, keeping the old file's permissions. */
MUST_CHECK int io_replace_file(const struct file *directory, const char *name, struct span content,
			       enum io_durability durability, struct error *err);

/* `type` is S_IFREG, S_IFDIR, S_IFLNK or another of that family. */
typedef int io_entry_visitor(const char *name, mode_t type, void *context, struct error *err);

/* Visits each entry but `.` and `..`, in no order. One thread at a time for each `directory`. */
MUST_CHECK int io_list(const struct file *directory, io_entry_visitor *visit, void *context,
		       struct error *err);

/* Whether a failure was for lack of leave to write there. */
bool io_is_forbidden(const struct error *err);

/* Starts to watch a directory for files in it that are written or renamed. */
MUST_CHECK int io_watch(struct file *watch, const struct file *directory, struct error *err);
/* Whether that has happened since the last call, waiting for it if not. Negative waits for ever. */
bool io_await_change(const struct file *watch, int milliseconds);

/* From the kernel. */
MUST_CHECK int io_random(void *data, size_t size, struct error *err);

enum io_call {
	IO_CALL_OPEN,
	IO_CALL_READ, /* also lists, maps and stats */
	IO_CALL_CREATE,
	IO_CALL_WRITE,
	IO_CALL_SYNC,
	IO_CALL_CLOSE,
	IO_CALL_RENAME,
	IO_CALL_REMOVE,
	IO_CALL_LOCK,
};

/*
 * Asked before each system call: the errno that it should fail with, or 0. The library's
 * definition is weak and always says 0. A test program links its own.
 */
int io_fault(enum io_call call);
