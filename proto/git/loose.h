/*
 * Reads git's loose objects, which lie one to a file. libgit2 1.5 never returns from one that is
 * cut short, as a crash can leave it.
 */
#pragma once

#include "core/base/io.h"
#include "proto/git/sha1.h"

struct loose_objects {
	struct file directory;
	bool has_prefix[UCHAR_MAX + 1]; /* so that a packed object seldom costs a system call */
};

MUST_CHECK int loose_objects_open(struct loose_objects *loose, const char *git_directory,
				  struct error *err);
void loose_objects_release(struct loose_objects *loose);
/* Replaces `content`, or is ERR_NOT_FOUND. Thread-safe. */
MUST_CHECK int loose_objects_read(struct buffer *content, enum foreign_type *type,
				  const struct loose_objects *loose, const struct sha1 *id,
				  struct error *err);
