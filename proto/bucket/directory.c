/* A bucket that is a directory, here or on a network file system. See bucket.h. */
#include <errno.h>

#include "core/base/date.h"
#include "core/base/io.h"
#include "core/base/path.h"
#include "proto/bucket/bucket.h"

#define UPLOAD_DIRECTORY "uploads"
#define EARLY_SYNC_SIZE (8 * MIB)

struct directory_bucket {
	struct bucket bucket;
	const char *path;
	struct file root; /* once it is needed */
};

struct directory_upload {
	struct upload upload;
	struct buffer name;
	struct file place;
	struct file file;
	uint64_t size;
	uint64_t syncing;
};

static int open_root(const struct file **root, struct bucket *bucket, bool makes, struct error *err)
{
	struct directory_bucket *own = (struct directory_bucket *)bucket;
	SCOPED(file, parent);

	*root = &own->root;
	if (own->root.path)
		return STATUS_OK;
	if (makes)
		TRY(io_make_directories(own->path, err));
	TRY(io_open(&own->root, NULL, own->path, IO_DIRECTORY, err));
	if (!makes || io_open(&parent, &own->root, "..", IO_DIRECTORY, err) != STATUS_OK)
		return STATUS_OK;
	return io_sync(&parent, err);
}

static int open_file(struct file *file, struct bucket *bucket, const char *name, enum io_mode mode,
		     struct error *err)
{
	const struct file *root;

	TRY(open_root(&root, bucket, false, err));
	return io_open(file, root, name, mode, err);
}

static int make_directory(struct file *directory, struct bucket *bucket, const char *name,
			  struct error *err)
{
	const struct file *root;
	int status;

	TRY(open_root(&root, bucket, true, err));
	status = io_open(directory, root, name, IO_DIRECTORY_NO_FOLLOW, err);
	if (status != ERR_NOT_FOUND)
		return status;
	TRY(io_make_directory(root, name, err));
	TRY(io_sync(root, err));
	return io_open(directory, root, name, IO_DIRECTORY_NO_FOLLOW, err);
}

static int get(struct buffer *bytes, struct bucket *bucket, const char *name, size_t limit,
	       struct error *err)
{
	SCOPED(file, file);
	struct stat status;

	TRY(open_file(&file, bucket, name, IO_READ_NO_FOLLOW, err));
	TRY(io_stat_file(&status, &file, err));
	if (!S_ISREG(status.st_mode) || (uint64_t)status.st_size > limit)
		return error_set(err, ERR_DAMAGED, "'%s' is larger than it can be, or no file",
				 file.path);
	buffer_clear(bytes);
	return io_read_rest(bytes, &file, err);
}

static int read_ranges(struct bucket *bucket, const struct bucket_range *ranges, size_t count,
		       struct error *err)
{
	for (size_t i = 0; i < count; i++) {
		SCOPED(file, file);

		TRY(open_file(&file, bucket, ranges[i].name, IO_READ_NO_FOLLOW, err));
		TRY(io_read_at(&file, ranges[i].data, ranges[i].size, ranges[i].offset, err));
	}
	return STATUS_OK;
}

static void end_upload(struct upload *upload)
{
	struct directory_upload *own = (struct directory_upload *)upload;

	if (own->file.path)
		io_discard(&own->place, path_basename(own->file.path));
	file_release(&own->file);
	file_release(&own->place);
	buffer_release(&own->name);
	free(own);
}

static int begin_upload(struct upload **upload, struct bucket *bucket, const char *name,
			struct error *err)
{
	struct directory_upload *own = calloc(1, sizeof(*own));

	TRY(ALLOCATED(own, err));
	own->upload.bucket = bucket;
	*upload = &own->upload;
	TRY(buffer_set(&own->name, span_of(name), err));
	TRY(make_directory(&own->place, bucket, UPLOAD_DIRECTORY, err));
	return io_create_temporary(&own->file, &own->place, "", IO_CREATE, err);
}

static int write_more(struct upload *upload, struct span bytes, struct error *err)
{
	struct directory_upload *own = (struct directory_upload *)upload;

	TRY(io_write(&own->file, bytes, err));
	own->size += bytes.size;
	if (own->size - own->syncing >= EARLY_SYNC_SIZE) {
		io_start_sync(&own->file, own->syncing, own->size - own->syncing);
		own->syncing = own->size;
	}
	return STATUS_OK;
}

static int give_name(struct upload *upload, bool only_if_absent, struct error *err)
{
	struct directory_upload *own = (struct directory_upload *)upload;
	struct span parent = path_parent(buffer_span(&own->name));
	SCOPED(file, directory);
	SCOPED(buffer, place);
	int status;

	TRY(buffer_set(&place, parent.size ? parent : SPAN_LITERAL("."), err));
	TRY(make_directory(&directory, upload->bucket, place.data, err));
	TRY(io_sync(&own->file, err));
	status = (only_if_absent ? io_rename_if_absent
				 : io_rename)(&own->place, path_basename(own->file.path),
					      &directory, path_basename(own->name.data), err);
	if (status != STATUS_OK && err->system_code == EEXIST)
		return error_set(err, ERR_NO, "'%s' is there already", own->name.data);
	if (status == ERR_NOT_FOUND)
		return error_set(err, ERR_RETRY, "gc has swept away an upload to '%s'",
				 upload->bucket->url);
	TRY(status);
	if (io_sync(&directory, err) == STATUS_OK)
		return STATUS_OK;
	err->status = only_if_absent ? ERR_UNSURE : err->status;
	return error_status(err);
}

static int finish_upload(struct upload *upload, struct error *err)
{
	return give_name(upload, false, err);
}

static int put(struct bucket *bucket, const char *name, struct span bytes, bool only_if_absent,
	       struct error *err)
{
	OWNED(upload, upload);

	TRY(begin_upload(&upload, bucket, name, err));
	TRY(write_more(upload, bytes, err));
	return give_name(upload, only_if_absent, err);
}

struct listing {
	const struct file *directory;
	bucket_visitor *visit;
	void *context;
};

static int list_entry(const char *name, mode_t type, void *context, struct error *err)
{
	const struct listing *listing = context;
	struct stat status;

	if (type != S_IFREG)
		return STATUS_OK;
	if (io_stat(&status, listing->directory, name, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	return listing->visit(name, (uint64_t)status.st_size, date_now() - status.st_mtime,
			      listing->context, err);
}

static int list(struct bucket *bucket, const char *name, bucket_visitor *visit, void *context,
		struct error *err)
{
	SCOPED(file, directory);

	if (open_file(&directory, bucket, name, IO_DIRECTORY_NO_FOLLOW, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	return io_list(&directory, list_entry, &(struct listing){ &directory, visit, context },
		       err);
}

static int remove_file(struct bucket *bucket, const char *name, struct error *err)
{
	const struct file *root;

	TRY(open_root(&root, bucket, false, err));
	return status_allow(io_remove(root, name, err), ERR_NOT_FOUND);
}

struct sweep {
	struct bucket *bucket;
	int64_t age;
};

static int sweep_one(const char *name, uint64_t size UNUSED, int64_t age, void *context,
		     struct error *err)
{
	const struct sweep *sweep = context;
	SCOPED(buffer, path);

	buffer_printf(&path, UPLOAD_DIRECTORY "/%s", name);
	TRY(buffer_check(&path, err));
	return age >= sweep->age ? remove_file(sweep->bucket, path.data, err) : STATUS_OK;
}

static int sweep_uploads(struct bucket *bucket, int64_t age, struct error *err)
{
	return list(bucket, UPLOAD_DIRECTORY, sweep_one, &(struct sweep){ bucket, age }, err);
}

static void close_bucket(struct bucket *bucket)
{
	file_release(&((struct directory_bucket *)bucket)->root);
	free(bucket);
}

int bucket_open_directory(struct bucket **bucket, const struct url *url, struct error *err)
{
	struct directory_bucket *own;

	if (!span_starts_with(span_of(url->address), SPAN_LITERAL("store+file:///")))
		return error_set(err, ERR_USAGE, "write store+file:// and then an absolute path");
	own = calloc(1, sizeof(*own));
	TRY(ALLOCATED(own, err));
	own->path = url->path;
	own->bucket = (struct bucket){ .url = url->text,
				       .close = close_bucket,
				       .get = get,
				       .read = read_ranges,
				       .put = put,
				       .begin_upload = begin_upload,
				       .write = write_more,
				       .finish_upload = finish_upload,
				       .end_upload = end_upload,
				       .list = list,
				       .remove = remove_file,
				       .sweep_uploads = sweep_uploads };
	*bucket = &own->bucket;
	return STATUS_OK;
}
