/*
 * Paths inside a repository: bytes from the root, joined by single slashes, with no slash at
 * either end and no NUL. The root itself is "". Nothing here touches the disk.
 */
#pragma once

#include "core/base/array.h"
#include "core/base/buffer.h"

#define REPOSITORY_DIRECTORY ".loam"
/* Where a path that has both data and children keeps its data on disk. */
#define SELF_NAME ".loam-self"

enum {
	PATH_LENGTH_LIMIT = 4095,
	PATH_DEPTH_LIMIT = 512
};

/* Whether `path` is `directory` or lies below it. */
bool path_is_within(const char *path, const char *directory);
/* Whether `path` is within one of `selection`. NULL, or no entries, selects everything. */
bool path_is_selected(const char *path, const struct strings *selection);
/* Whether anything at or below `directory` could be selected. */
bool path_leads_to_selected(const char *directory, const struct strings *selection);
const char *path_basename(const char *path);
/* Without the trailing slash; empty for a path in the root. */
struct span path_parent(struct span path);
/* Appends a slash, unless `path` is empty or ends in one, and then `name`. */
void path_append(struct buffer *path, struct span name);

/* Whether some file system would take this name for `.loam` or `.git`. */
bool path_name_is_reserved(struct span name);
/* Refuses what must never be written to disk: empty, `.`, `..` and reserved components. */
MUST_CHECK int path_check(const char *path, struct error *err);
/*
 * Sets `out` to `path` as seen from the directory `start`, resolving `.`, `..` and repeated
 * slashes by spelling alone. Refuses a path that climbs out of the root.
 */
MUST_CHECK int path_resolve(struct buffer *out, const char *start, const char *path,
			    struct error *err);
