/*
 * Reaches directories below the working directory's root without following any symlink, and keeps
 * the last one open, so go in order. One thread.
 */
#pragma once

#include "core/base/io.h"

struct work_cursor {
	const struct file *root; /* borrowed */
	struct file directory;	 /* closed at the root */
	struct buffer path;
};

void work_cursor_release(struct work_cursor *cursor);
/* Where the cursor stands. Borrowed until it moves. */
const struct file *work_cursor_directory(const struct work_cursor *cursor);
/*
 * ERR_NOT_FOUND if a component is missing or is no directory. The cursor then stands in the last
 * one that is.
 */
MUST_CHECK int work_cursor_move(struct work_cursor *cursor, struct span path, struct error *err);
/* Moves to the directory that holds `path`. */
MUST_CHECK int work_cursor_move_beside(struct work_cursor *cursor, const char *path,
				       struct error *err);
/* The name after the cursor's own path in `path`, which lies below it. */
struct span work_cursor_next_name(const struct work_cursor *cursor, struct span path);
