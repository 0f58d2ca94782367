#include "core/work/cursor.h"

#include "core/base/path.h"

void work_cursor_release(struct work_cursor *cursor)
{
	file_release(&cursor->directory);
	buffer_release(&cursor->path);
}

const struct file *work_cursor_directory(const struct work_cursor *cursor)
{
	return cursor->directory.path ? &cursor->directory : cursor->root;
}

struct span work_cursor_next_name(const struct work_cursor *cursor, struct span path)
{
	struct span rest = span_from(path, cursor->path.size ? cursor->path.size + 1 : 0);

	return span_cut(&rest, '/');
}

static int descend(struct work_cursor *cursor, struct span name, struct error *err)
{
	size_t size = cursor->path.size;
	struct file child;
	int status;

	path_append(&cursor->path, name);
	status = buffer_check(&cursor->path, err);
	if (status == STATUS_OK)
		status = io_open(&child, work_cursor_directory(cursor),
				 path_basename(buffer_text(&cursor->path)), IO_DIRECTORY_NO_FOLLOW,
				 err);
	if (status != STATUS_OK) {
		buffer_truncate(&cursor->path, size);
		return status;
	}
	file_release(&cursor->directory);
	cursor->directory = child;
	return STATUS_OK;
}

int work_cursor_move(struct work_cursor *cursor, struct span path, struct error *err)
{
	struct span here = buffer_span(&cursor->path);

	if (!span_starts_with(path, here) ||
	    (path.size > here.size && path.data[here.size] != '/')) {
		file_release(&cursor->directory);
		buffer_clear(&cursor->path);
	}
	while (cursor->path.size < path.size)
		TRY(descend(cursor, work_cursor_next_name(cursor, path), err));
	return STATUS_OK;
}

int work_cursor_move_beside(struct work_cursor *cursor, const char *path, struct error *err)
{
	return work_cursor_move(cursor, path_parent(span_of(path)), err);
}
