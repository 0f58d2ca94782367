/*
 * Reaches directories below the working directory's root without following any symlink, and keeps
 * the last one open, so go in order. One thread.
 */
#pragma once

#include "core/base/io.h"

struct cursor {
	const struct file *root; /* borrowed */
	struct file directory;	 /* closed at the root */
	struct buffer path;
};

void cursor_release(struct cursor *cursor);
/* Where the cursor stands. Borrowed until it moves. */
const struct file *cursor_directory(const struct cursor *cursor);
/*
 * ERR_NOT_FOUND if a component is missing or is no directory. The cursor then stands in the last
 * one that is.
 */
MUST_CHECK int cursor_move(struct cursor *cursor, struct span path, struct error *err);
/* Moves to the directory that holds `path`. */
MUST_CHECK int cursor_move_beside(struct cursor *cursor, const char *path, struct error *err);
/* The name after the cursor's own path in `path`, which lies below it. */
struct span cursor_next_name(const struct cursor *cursor, struct span path);
