/* libfuse3, loaded when first needed. See core/base/library.h. */
#pragma once

#define FUSE_USE_VERSION 31
#include <fuse_lowlevel.h>

#include "core/base/error.h"

/* clang-format off */
#define EACH_FUSE_FUNCTION(X) \
	X(add_direntry) X(opt_free_args) X(reply_attr) X(reply_buf) X(reply_create) X(reply_entry) \
	X(reply_err) X(reply_none) X(reply_open) X(reply_readlink) X(reply_statfs) X(reply_write) \
	X(req_ctx) X(req_userdata) X(session_destroy) X(session_exited) X(session_fd) \
	X(session_mount) X(session_process_buf) X(session_receive_buf) X(session_unmount)
/* clang-format on */
#define DECLARE_FUSE_FUNCTION(name) __typeof__(fuse_##name) *(name);

extern struct libfuse {
	EACH_FUSE_FUNCTION(DECLARE_FUSE_FUNCTION)
	/* Spelled out, as later headers make a macro of it. */
	struct fuse_session *(*session_new)(struct fuse_args *arguments,
					    const struct fuse_lowlevel_ops *operations, size_t size,
					    void *context);
} libfuse;

/* Fills `libfuse`. It stays loaded. */
MUST_CHECK int libfuse_load(struct error *err);

/* The answers to the kernel's requests, for a session whose context is a `struct mount`. */
extern const struct fuse_lowlevel_ops mount_operations;
