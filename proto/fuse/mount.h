/*
 * A repository as a file system, DIR/DESK/CASE/PATH, served by FUSE from one thread.
 *
 * It reads through handles of its own on the repository, and writes through its caller.
 * mount_state.h says how the parts fit.
 */
#pragma once

#include "core/direct/write.h"

/* All borrowed. */
struct mount_options {
	const char *directory;	/* absolute, with no symlink */
	const char *repository; /* the path of one, or NULL with `url` */
	const char *url;	/* of a peer */
	const char *spool;	/* the directory for bytes that are not committed yet */
	const struct reporter *reporter;
	int stop_descriptor; /* the mount ends when this becomes readable */
	/* Makes one write durable. It sets the author. */
	int (*write)(struct write_result *result, struct write_request *request, void *context,
		     struct error *err);
	void *context;
};

struct mount;

/* From here on programs may use the directory, and wait for mount_serve(). */
MUST_CHECK int mount_open(struct mount **mount, const struct mount_options *options,
			  struct error *err);
/* Answers until it is stopped or unmounted. A request that fails is only a notice. */
MUST_CHECK int mount_serve(struct mount *mount, struct error *err);
/* Unmounts. What was written and never committed stays in the spool directory, with a notice. */
void mount_close(struct mount *mount);
DEFINE_OWNED(mount, mount_close)
