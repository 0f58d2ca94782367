#include "core/work/work_file.h"

#include "core/work/scan.h"

enum {
	READ_ATTEMPTS = 5
};

void file_reader_release(struct file_reader *reader)
{
	work_cursor_release(&reader->cursor);
	buffer_release(&reader->bytes);
}

enum entry_kind entry_kind_of_mode(mode_t mode)
{
	if (S_ISREG(mode))
		return mode & S_IXUSR ? ENTRY_EXECUTABLE : ENTRY_FILE;
	return S_ISLNK(mode) ? ENTRY_SYMLINK : ENTRY_NONE;
}

static int look(struct sighting *seen, const struct file *directory, const char *name,
		struct error *err)
{
	struct stat status;

	TRY(io_stat(&status, directory, name, err));
	*seen = sighting_of(&status);
	return STATUS_OK;
}

/* A stream that ends at the size seen, so that a growing file cannot keep it going for ever. */
struct bounded_file {
	struct file file;
	uint64_t left;
};

static void bounded_file_release(struct bounded_file *source)
{
	file_release(&source->file);
}

static int read_bounded(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct bounded_file *source = context;

	TRY(io_read(got, &source->file, data, MIN(size, source->left), err));
	source->left -= *got;
	return STATUS_OK;
}

static bool is_streamed(const struct content *content, const struct sighting *seen)
{
	return content && seen->size > SMALL_FILE_LIMIT;
}

static int read_regular(struct content *content, struct file_reader *reader, const char *name,
			const struct sighting *seen, struct error *err)
{
	SCOPED(bounded_file, source);
	struct stat status;
	size_t got;

	source.left = seen->size;
	TRY(io_open(&source.file, work_cursor_directory(&reader->cursor), name, IO_READ_NO_FOLLOW,
		    err));
	if (is_streamed(content, seen) && reader->key) {
		TRY(seal_write(content, reader->sink, reader->key, read_bounded, &source,
			       reader->options, err));
	} else if (is_streamed(content, seen)) {
		TRY(content_write_stream(content, reader->sink, read_bounded, &source,
					 reader->options, err));
	} else {
		buffer_clear(&reader->bytes);
		TRY(ALLOCATED(buffer_extend(&reader->bytes, seen->size), err));
		TRY(read_bounded(&got, reader->bytes.data, seen->size, &source, err));
	}
	TRY(io_stat_file(&status, &source.file, err));
	return source.left == 0 && sighting_of(&status).stamp == seen->stamp ? STATUS_OK
									     : ERR_RETRY;
}

static int read_link(struct file_reader *reader, const char *name, const struct sighting *seen,
		     struct error *err)
{
	const struct file *directory = work_cursor_directory(&reader->cursor);
	struct sighting after;

	TRY(io_read_link(&reader->bytes, directory, name, err));
	TRY(look(&after, directory, name, err));
	return after.stamp == seen->stamp ? STATUS_OK : ERR_RETRY;
}

/* Reads into the reader's bytes or, given `content`, streams a large file to the sink. */
static int read_steadily(struct content *content, struct sighting *seen, struct file_reader *reader,
			 const char *path, struct error *err)
{
	const char *name = path_basename(path);

	for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
		uint64_t stamp = seen->stamp;
		struct error cause;
		int status;

		if (entry_kind_of_mode(seen->mode) == ENTRY_NONE)
			return error_set(err, ERR_NOT_FOUND, "'%s' is not a file", path);
		status = S_ISLNK(seen->mode) ? read_link(reader, name, seen, &cause)
					     : read_regular(content, reader, name, seen, &cause);
		if (status == STATUS_OK)
			return STATUS_OK;
		TRY(look(seen, work_cursor_directory(&reader->cursor), name, err));
		/* Any failure may come of the file being replaced, unless it is still the same. */
		if (status != ERR_RETRY && status != ERR_NOT_FOUND && seen->stamp == stamp) {
			*err = cause;
			return status;
		}
	}
	error_record(err, ERR_RETRY, "'%s' keeps changing while it is read", path);
	return error_hint(err, "let the program that writes it finish, or ignore the file");
}

int work_file_store(struct entry *entry, struct sighting *seen, struct file_reader *reader,
		    const char *path, struct error *err)
{
	*entry = (struct entry){ 0 };
	TRY(work_cursor_move_beside(&reader->cursor, path, err));
	TRY(read_steadily(&entry->content, seen, reader, path, err));
	entry->kind = entry_kind_of_mode(seen->mode);
	entry->sealed = reader->key && entry_is_regular(entry);
	if (is_streamed(&entry->content, seen))
		return STATUS_OK;
	if (plain_write(entry, reader->sink, entry->sealed ? reader->key : NULL,
			buffer_span(&reader->bytes), reader->options, err) == STATUS_OK)
		return STATUS_OK;
	/* The store's missing file must not pass for a deleted working file. */
	if (err->status == ERR_NOT_FOUND)
		err->status = ERR_SYSTEM;
	return error_status(err);
}

int work_load_file(struct buffer *bytes, const struct workspace *work, const char *path,
		   struct error *err)
{
	SCOPED(file_reader, reader);
	SCOPED(buffer, disk_path);
	struct sighting seen;

	reader.cursor.root = &work->root;
	TRY(path_check(path, err));
	TRY(buffer_set(&disk_path, span_of(path), err));
	TRY(work_cursor_move_beside(&reader.cursor, path, err));
	TRY(look(&seen, work_cursor_directory(&reader.cursor), path_basename(path), err));
	if (S_ISDIR(seen.mode)) {
		path_append(&disk_path, SPAN_LITERAL(SELF_NAME));
		TRY(buffer_check(&disk_path, err));
		TRY(work_cursor_move(&reader.cursor, span_of(path), err));
		TRY(look(&seen, work_cursor_directory(&reader.cursor), SELF_NAME, err));
	}
	TRY(read_steadily(NULL, &seen, &reader, buffer_text(&disk_path), err));
	buffer_swap(bytes, &reader.bytes);
	return STATUS_OK;
}
