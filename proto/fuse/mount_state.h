/*
 * What the parts of a mount share. session.c takes the kernel's requests and requests.c answers
 * them, from browse.c for names, file.c for bytes and change.c for what makes a revision.
 *
 * Any call that takes the mount may replace the current view, so a store is never kept across one.
 */
#pragma once

#include <errno.h>

#include "core/tree/plain.h"
#include "proto/fuse/node.h"

struct listed {
	const char *name;
	mode_t type;
};

/* A directory that is open, as it was then. */
struct directory {
	LIST_ENTRY(directory) link;
	ARRAY_FIELDS(struct listed);
	struct arena arena;
};

void directory_close(struct directory *directory);

struct mount {
	struct mount_options options;
	struct fuse_session *session;
	struct views views;
	struct nodes nodes;
	LIST_HEAD(, directory) directories;
	pid_t redirected; /* the last thread that was made to look a file up again */
	struct buffer reply;
	struct error failure; /* of the request in hand */
};

/* An ordinary answer to a program, which deserves no notice. */
static inline int refuse_with(struct error *err, int code)
{
	error_record(err, ERR_NO, "%s", strerror(code));
	err->system_code = code;
	return ERR_NO;
}

/* What a program is told of a failure. */
int errno_of(const struct error *err);

/* browse.c */

/* The current view's store, able to fetch what lies at the node. */
MUST_CHECK int browse_store(struct store **store, struct mount *mount, struct node *node,
			    struct error *err);
/* Appends the name of the node's desk. */
void browse_append_desk(struct buffer *name, struct node *node);
/* Brings a directory in a `head` up to the current view. */
MUST_CHECK int browse_refresh(struct mount *mount, struct node *directory, struct error *err);
/* The caller owns one reference to the node. */
MUST_CHECK int browse_look_up(struct node **node, struct mount *mount, struct node *parent,
			      const char *name, struct error *err);
/* Replaces the directory's items. */
MUST_CHECK int browse_list(struct directory *directory, struct mount *mount, struct node *node,
			   struct error *err);

/* file.c */

uint64_t file_size(const struct node *node);
/* Gives what `data_size` is for an entry that lies at or below `place`. */
MUST_CHECK int file_measure(uint64_t *size, struct mount *mount, struct node *place,
			    const struct entry *data, struct error *err);
/* `flags` are those of open(). */
MUST_CHECK int file_open(struct handle **handle, struct mount *mount, struct node *node, int flags,
			 pid_t opener, struct error *err);
/* Forgets what the handle has not committed. */
void file_close(struct mount *mount, struct handle *handle);
/* Replaces `bytes`. */
MUST_CHECK int file_read(struct buffer *bytes, struct mount *mount, struct node *node,
			 uint64_t offset, size_t size, struct error *err);
#define FILE_END UINT64_MAX
MUST_CHECK int file_write(struct mount *mount, struct handle *handle, struct span bytes,
			  uint64_t offset, struct error *err);
MUST_CHECK int file_resize(struct mount *mount, struct handle *handle, uint64_t size,
			   struct error *err);
/* Makes `data`, which the current view has, what an open file reads. */
MUST_CHECK int file_adopt(struct mount *mount, struct node *node, const struct entry *data,
			  struct error *err);

/* change.c */

/* Commits what the handle has changed. If that fails, it sets the bytes aside. */
MUST_CHECK int change_commit(struct mount *mount, struct handle *handle, struct error *err);
/* Leaves what the handle has changed in the spool directory, and says so. */
void change_set_aside(struct mount *mount, struct handle *handle, int failure);
/* A node that exists only in the mount so far. The caller owns one reference. */
MUST_CHECK int change_create(struct node **node, struct mount *mount, struct node *parent,
			     const char *name, enum entry_kind kind, struct error *err);
/* Commits a symlink that was just created. */
MUST_CHECK int change_set_target(struct mount *mount, struct node *node, const char *target,
				 struct error *err);
MUST_CHECK int change_set_executable(struct mount *mount, struct node *node, bool is_executable,
				     struct error *err);
/* A file, or a directory that is empty. */
MUST_CHECK int change_remove(struct mount *mount, struct node *parent, const char *name,
			     struct error *err);
MUST_CHECK int change_rename(struct mount *mount, struct node *parent, const char *name,
			     struct node *new_parent, const char *new_name, struct error *err);

/* closing.c */

/* Whether the close of a descriptor by that thread is a writer's last word on the file. */
bool closing_is_final(const struct mount *mount, const struct handle *handle, pid_t closer);
