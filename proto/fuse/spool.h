/* Bytes that were written and not yet committed, in a named file that outlives a crash. */
#pragma once

#include "core/store/content.h"

/* Zeroed, it is empty and has no file. */
struct mount_spool {
	struct file file;
	bool is_in_memory; /* so it does not */
	uint64_t size;
	uint64_t position; /* of content_source_spool() */
};

/* Makes the file if there is none, named after `name`. With no directory it is in memory. */
MUST_CHECK int mount_spool_require(struct mount_spool *spool, const char *directory,
				   const char *name, struct error *err);
MUST_CHECK int mount_spool_write(struct mount_spool *spool, struct span bytes, uint64_t offset,
				 struct error *err);
MUST_CHECK int mount_spool_resize(struct mount_spool *spool, uint64_t size, struct error *err);
/* Deletes the file. */
void mount_spool_release(struct mount_spool *spool);
/* Leaves the file on the disk for good, and empties `spool`. */
void mount_spool_abandon(struct mount_spool *spool);

content_source content_source_spool;
