/* The I/O layer's calls on open files. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/random.h>

#include "core/base/io_call.h"
#include "core/base/path.h"

#define READ_STEP (64 * KIB)

static const int open_flags[] = {
	[IO_READ] = O_RDONLY,
	[IO_READ_NO_FOLLOW] = O_RDONLY | O_NOFOLLOW | O_NONBLOCK,
	[IO_DIRECTORY] = O_RDONLY | O_DIRECTORY,
	[IO_DIRECTORY_NO_FOLLOW] = O_RDONLY | O_DIRECTORY | O_NOFOLLOW,
	[IO_CREATE] = O_RDWR | O_CREAT | O_EXCL,
	[IO_CREATE_EXECUTABLE] = O_RDWR | O_CREAT | O_EXCL,
	[IO_UPDATE] = O_RDWR | O_CREAT | O_NOFOLLOW,
};

__attribute__((weak)) int io_fault(enum io_call call UNUSED)
{
	return 0;
}

int io_open(struct file *file, const struct file *directory, const char *name, enum io_mode mode,
	    struct error *err)
{
	int flags = open_flags[mode] | O_CLOEXEC | O_NOCTTY;
	mode_t permissions = mode == IO_CREATE_EXECUTABLE ? ACCESSPERMS : DEFFILEMODE;
	SCOPED(buffer, path);
	long descriptor;

	if (directory && name[0] != '/')
		buffer_append_text(&path, directory->path);
	path_append(&path, span_of(name));
	TRY(buffer_check(&path, err));
	descriptor = SYSTEM_CALL(flags & O_CREAT ? IO_CALL_CREATE : IO_CALL_OPEN,
				 openat(descriptor_of(directory), name, flags, permissions));
	if (descriptor < 0)
		return io_failure(flags & O_CREAT ? "create" : "open", NULL, buffer_text(&path),
				  err);
	*file = (struct file){ TAKE(path.data), (int)descriptor };
	return STATUS_OK;
}

int io_create_temporary(struct file *file, const struct file *directory, const char *prefix,
			enum io_mode mode, struct error *err)
{
	SCOPED(buffer, name);
	uint64_t random;

	TRY(io_random(&random, sizeof(random), err));
	buffer_printf(&name, "%s%016" PRIx64, prefix, random);
	TRY(buffer_check(&name, err));
	return io_open(file, directory, buffer_text(&name), mode, err);
}

const char *io_temporary_directory(void)
{
	const char *chosen = getenv("TMPDIR");

	return chosen && *chosen ? chosen : P_tmpdir;
}

int io_create_nameless(struct file *file, const char *directory, struct error *err)
{
	SCOPED(buffer, path);
	long descriptor;

	buffer_printf(&path, "%s/loam-XXXXXX", directory);
	TRY(buffer_check(&path, err));
	descriptor = SYSTEM_CALL(IO_CALL_CREATE, mkostemp(path.data, O_CLOEXEC));
	if (descriptor < 0)
		return io_failure("create a file in", NULL, directory, err);
	io_discard(NULL, path.data);
	*file = (struct file){ TAKE(path.data), (int)descriptor };
	return STATUS_OK;
}

int io_close(struct file *file, struct error *err)
{
	int fault = io_fault(IO_CALL_CLOSE);
	int status = STATUS_OK;

	/* Linux frees the descriptor even when close fails, so it is never repeated. */
	if (close(file->descriptor) != 0 || fault) {
		errno = fault ? fault : errno;
		status = io_failure("write", file, NULL, err);
	}
	free(file->path);
	*file = (struct file){ 0 };
	return status;
}

void file_release(struct file *file)
{
	if (file->path)
		close(file->descriptor);
	free(file->path);
	*file = (struct file){ 0 };
}

int io_read(size_t *got, const struct file *file, void *data, size_t size, struct error *err)
{
	for (*got = 0; *got < size;) {
		long step = SYSTEM_CALL(IO_CALL_READ,
					read(file->descriptor, (char *)data + *got, size - *got));

		if (step < 0)
			return io_failure("read", file, NULL, err);
		if (step == 0)
			break;
		*got += step;
	}
	return STATUS_OK;
}

int io_read_at(const struct file *file, void *data, size_t size, uint64_t offset, struct error *err)
{
	for (size_t got = 0; got < size;) {
		long step = SYSTEM_CALL(IO_CALL_READ, pread(file->descriptor, (char *)data + got,
							    size - got, (off_t)(offset + got)));

		if (step < 0)
			return io_failure("read", file, NULL, err);
		if (step == 0)
			return error_set(err, ERR_DAMAGED, "'%s' is cut short", file->path);
		got += step;
	}
	return STATUS_OK;
}

int io_read_rest(struct buffer *out, const struct file *file, struct error *err)
{
	struct stat status;
	size_t wanted;

	TRY(io_stat_file(&status, file, err));
	/* One byte more than expected, to meet the end without growing. */
	wanted = S_ISREG(status.st_mode) ? (size_t)status.st_size + 1 : READ_STEP;
	for (;; wanted = READ_STEP) {
		size_t start = out->size;
		char *room = buffer_extend(out, wanted);
		size_t got = 0;
		int result = room ? io_read(&got, file, room, wanted, err) : error_memory(err);

		buffer_truncate(out, start + got);
		if (result != STATUS_OK || got < wanted)
			return result;
	}
}

int io_read_file(struct buffer *out, const struct file *directory, const char *name,
		 struct error *err)
{
	SCOPED(file, file);

	buffer_clear(out);
	TRY(io_open(&file, directory, name, IO_READ, err));
	return io_read_rest(out, &file, err);
}

int io_rewind(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_READ, lseek(file->descriptor, 0, SEEK_SET)) < 0)
		return io_failure("read", file, NULL, err);
	return STATUS_OK;
}

int io_write(const struct file *file, struct span bytes, struct error *err)
{
	while (bytes.size) {
		long step =
			SYSTEM_CALL(IO_CALL_WRITE, write(file->descriptor, bytes.data, bytes.size));

		if (step <= 0)
			return io_failure("write", file, NULL, err);
		bytes = span_from(bytes, step);
	}
	return STATUS_OK;
}

int io_write_at(const struct file *file, struct span bytes, uint64_t offset, struct error *err)
{
	while (bytes.size) {
		long step = SYSTEM_CALL(IO_CALL_WRITE, pwrite(file->descriptor, bytes.data,
							      bytes.size, (off_t)offset));

		if (step <= 0)
			return io_failure("write", file, NULL, err);
		bytes = span_from(bytes, step);
		offset += step;
	}
	return STATUS_OK;
}

int io_sync(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_SYNC, fsync(file->descriptor)) < 0)
		return io_failure("sync", file, NULL, err);
	return STATUS_OK;
}

int io_sync_file_system(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_SYNC, syncfs(file->descriptor)) < 0)
		return io_failure("sync", file, NULL, err);
	return STATUS_OK;
}

void io_start_sync(const struct file *file, uint64_t offset, uint64_t size)
{
	/* Only a hint: the sync that follows reports any failure. */
	sync_file_range(file->descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

void io_drop_cached(const struct file *file, uint64_t offset, uint64_t size)
{
	posix_fadvise(file->descriptor, (off_t)offset, (off_t)size, POSIX_FADV_DONTNEED);
}

int io_touch(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_WRITE, futimens(file->descriptor, NULL)) < 0)
		return io_failure("touch", file, NULL, err);
	return STATUS_OK;
}

int io_set_permissions(const struct file *file, mode_t mode, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_WRITE, fchmod(file->descriptor, mode & ACCESSPERMS)) < 0)
		return io_failure("set the permissions of", file, NULL, err);
	return STATUS_OK;
}

int io_stat_file(struct stat *status, const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_READ, fstat(file->descriptor, status)) < 0)
		return io_failure("examine", file, NULL, err);
	return STATUS_OK;
}

int io_lock(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_LOCK, flock(file->descriptor, LOCK_EX)) < 0)
		return io_failure("lock", file, NULL, err);
	return STATUS_OK;
}

int io_try_lock(const struct file *file, struct error *err)
{
	if (SYSTEM_CALL(IO_CALL_LOCK, flock(file->descriptor, LOCK_EX | LOCK_NB)) == 0)
		return STATUS_OK;
	if (errno == EWOULDBLOCK)
		return error_set(err, ERR_RETRY, "another process holds '%s'", file->path);
	return io_failure("lock", file, NULL, err);
}

int io_map(struct mapping *mapping, const struct file *file, uint64_t offset, size_t size,
	   struct error *err)
{
	size_t lead = offset % (size_t)sysconf(_SC_PAGESIZE);
	char *start = MAP_FAILED;

	errno = io_fault(IO_CALL_READ);
	if (errno == 0)
		start = mmap(NULL, lead + size, PROT_READ, MAP_SHARED, file->descriptor,
			     (off_t)(offset - lead));
	if (start == MAP_FAILED)
		return io_failure("map", file, NULL, err);
	*mapping = (struct mapping){ { start + lead, size }, lead };
	return STATUS_OK;
}

void mapping_release(struct mapping *mapping)
{
	if (mapping->bytes.data)
		munmap((void *)(mapping->bytes.data - mapping->lead),
		       mapping->lead + mapping->bytes.size);
	*mapping = (struct mapping){ 0 };
}

int io_random(void *data, size_t size, struct error *err)
{
	if (getentropy(data, size) != 0)
		return error_system(err, errno, "cannot get random bytes");
	return STATUS_OK;
}

bool io_is_forbidden(const struct error *err)
{
	return err->system_code == EACCES || err->system_code == EPERM || err->system_code == EROFS;
}
