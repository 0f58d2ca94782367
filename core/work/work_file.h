/* Reads a working file or symlink that others may be changing, and never gives a mixture. */
#pragma once

#include "core/tree/plain.h"
#include "core/work/cursor.h"
#include "core/work/stat_cache.h"

/* Larger files stream, and are worth all the cores to themselves. */
#define SMALL_FILE_LIMIT (4 * MIB)

/* One thread's, kept from file to file. */
struct file_reader {
	struct work_cursor cursor;
	struct buffer bytes;
	struct sink sink;
	struct content_options options;
	const struct key *key; /* seals regular files, unless it is NULL */
};

void file_reader_release(struct file_reader *reader);
/* ENTRY_NONE for anything but a regular file or a symlink. */
enum entry_kind entry_kind_of_mode(mode_t mode);
/*
 * Gives the file at `path` to the reader's sink. `seen` is how it last looked, and becomes how it
 * looked throughout the reading. ERR_NOT_FOUND if it is gone; ERR_RETRY if it will not hold still.
 */
MUST_CHECK int work_file_store(struct entry *entry, struct sighting *seen,
			       struct file_reader *reader, const char *path, struct error *err);
