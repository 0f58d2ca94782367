/*
 * A patch: the changes that turn one tree into another, sorted by path, one for each path.
 * A change defines a path that was not there, updates one, or deletes one.
 * Stored, a patch is a tree whose values also carry that action.
 */
#pragma once

#include "core/base/arena.h"
#include "core/tree/entry.h"

struct change {
	const char *path;
	struct entry before;
	struct entry after;
};

/* Whether it stands for a whole directory, which is withheld. See tree_diff(). */
static inline bool change_is_of_directory(const struct change *change)
{
	return (change->before.kind == ENTRY_DIRECTORY || change->after.kind == ENTRY_DIRECTORY) &&
	       span_ends_with(span_of(change->path), SPAN_LITERAL("/"));
}

/* Owns its changes and their paths. */
struct patch {
	ARRAY_FIELDS(struct change);
	struct arena paths;
};

void patch_release(struct patch *patch);
/* Appends a copy. A NULL entry is ENTRY_NONE. If paths come out of order, sort afterwards. */
MUST_CHECK int patch_add(struct patch *patch, const char *path, const struct entry *before,
			 const struct entry *after, struct error *err);
void patch_sort(struct patch *patch);
/* Borrowed, or NULL. */
struct change *patch_find(const struct patch *patch, const char *path);
/* The index of the first change below the directory `path`, and how many there are. */
size_t patch_find_below(size_t *count, const struct patch *patch, const char *path);
/* Whether a change is at `path` or below it. */
bool patch_touches(const struct patch *patch, const char *path);
/* Appends the changes' paths, which stay the patch's. */
MUST_CHECK int patch_list_paths(struct strings *paths, const struct patch *patch,
				struct error *err);
/* As content_prefetch(), for the sides that are asked for. */
MUST_CHECK int patch_prefetch(struct store *store, const struct patch *patch, bool before,
			      bool after, struct error *err);

/* Swaps each change's sides. */
void patch_invert(struct patch *patch);
/*
 * Makes `patch` do what it did and then what `next` does. A path that ends as it began, such as
 * one defined and then deleted, drops out. On failure `patch` is unchanged.
 */
MUST_CHECK int patch_compose(struct patch *patch, const struct patch *next, struct error *err);

MUST_CHECK int patch_save(struct id *id, struct sink sink, const struct patch *patch,
			  struct error *err);
/* Fills an empty patch. The `before` sides come from `base`, the tree that it was made over. */
MUST_CHECK int patch_load(struct patch *patch, struct store *store, const struct id *id,
			  const struct id *base, struct error *err);
