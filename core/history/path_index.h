/*
 * The index on (path, clock): each commit at which a file or directory differs from the first
 * parent's, with its new version. So a path's version at any commit is one search for each line
 * on the way to its last change. It covers the commits numbered below `commits_with_paths`.
 */
#pragma once

#include "core/history/clocks.h"
#include "core/tree/entry.h"

enum {
	PATH_HASH_SIZE = 16 /* of SHA-256, so that nobody can hide a change by a collision */
};

/* Equal exactly for equal entries. Zero for none. */
struct path_version {
	char bytes[PATH_HASH_SIZE];
};

struct path_version path_version_of(const struct entry *entry);

/* Indexes the stored commits that lack it, if they are enough to matter. */
MUST_CHECK int path_index_catch_up(struct clocks *clocks, struct error *err);

/* Each borrows one path's changes from the clocks. */
DEFINE_ARRAY(path_histories, struct span);

/* Appends two histories for each path, which is not the root: its data's and its directory's. */
MUST_CHECK int path_index_select(struct path_histories *histories, struct clocks *clocks,
				 const struct strings *paths, struct error *err);
/* The nearest change among the commit and its first parents, or NO_COMMIT. */
uint32_t path_last_change(struct path_version *version, struct clocks *clocks, struct span history,
			  uint32_t number);
