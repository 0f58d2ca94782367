/* What a checkout does to one name in a directory. Each step can be repeated after a crash. */
#pragma once

#include "core/work/stat_cache.h"

struct placement {
	struct store *store;
	const struct file *directory;
	const char *name;
	const struct change *change;
	bool sync; /* makes the file durable, though not its name */
};

/* Removes a file, a symlink, or a directory that holds at most SELF_NAME. Leaves any other. */
MUST_CHECK int checkout_remove_file(const struct placement *place, struct error *err);
/*
 * Writes a file or symlink over whatever has its name. A directory that holds files stays, and
 * gets the data as SELF_NAME. `seen` stays zero unless a regular file now has the very name.
 */
MUST_CHECK int checkout_write_file(struct sighting *seen, const struct placement *place,
				   struct error *err);
/* Removes a directory if it is empty. */
MUST_CHECK int checkout_remove_if_empty(bool *removed, const struct file *parent, const char *name,
					struct error *err);
