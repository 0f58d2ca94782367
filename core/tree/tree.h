/*
 * The merkle radix tree: an immutable map from paths to entries, named by its root's id.
 *
 * Equal maps have equal ids, whatever edits led to them. The zero id is the empty map, and no
 * directory is ever empty. A path may hold data and have children too, so look-ups say which they
 * mean. Order is the byte order of whole paths, which is strcmp()'s and git's.
 *
 * The tree takes any component that is not empty, in paths up to PATH_LENGTH_LIMIT and
 * PATH_DEPTH_LIMIT; path_check() decides what may reach a disk. An entry that has an id must not
 * have the zero id.
 * Reading may happen in many threads at once. Visitors borrow their arguments for the one call.
 */
#pragma once

#include "core/base/path.h"
#include "core/tree/patch.h"

/* The data at `path`, or ENTRY_NONE. Never a directory. */
MUST_CHECK int tree_find(struct entry *entry, struct store *store, const struct id *root,
			 const char *path, struct error *err);
/* The tree below `path`, or the zero id. "" gives the root. */
MUST_CHECK int tree_find_directory(struct id *directory, struct store *store, const struct id *root,
				   const char *path, struct error *err);

/* Whether either is there. The root always is. */
MUST_CHECK int tree_has(bool *has, struct store *store, const struct id *tree, const char *path,
			struct error *err);

typedef int tree_visitor(const char *path, const struct entry *entry, void *context,
			 struct error *err);

/*
 * Visits one directory's own entries in order, by bare name. A subdirectory sorts as if its name
 * ended in a slash, and a name with both data and children comes twice.
 */
MUST_CHECK int tree_list(struct store *store, const struct id *directory, tree_visitor *visit,
			 void *context, struct error *err);
/* Appends the ids of one directory's page and sub-pages. */
MUST_CHECK int tree_list_pages(struct ids *pages, struct store *store, const struct id *directory,
			       struct error *err);
/* Visits all the data in order, and no directories. It passes over those that are withheld. */
MUST_CHECK int tree_walk(struct store *store, const struct id *root, tree_visitor *visit,
			 void *context, struct error *err);
/* The same for the paths that start with `prefix`, which may end inside a name. */
MUST_CHECK int tree_walk_prefix(struct store *store, const struct id *root, const char *prefix,
				tree_visitor *visit, void *context, struct error *err);
/*
 * Fills an empty patch with the changes to data within `selection` (see path_is_selected()).
 * It costs what changed, not what exists. A directory that is withheld on either side is one
 * change, whose path ends in a slash, and which tree_apply() takes too.
 */
MUST_CHECK int tree_diff(struct patch *patch, struct store *store, const struct id *before,
			 const struct id *after, const struct strings *selection,
			 struct error *err);
/* For comparing only: also gives each directory that differs, whose path ends in a slash. */
MUST_CHECK int tree_diff_with_directories(struct patch *patch, struct store *store,
					  const struct id *before, const struct id *after,
					  struct error *err);
/* Puts in an empty patch only the first change of a diff, at the cost of one path. */
MUST_CHECK int tree_first_difference(struct patch *patch, struct store *store,
				     const struct id *before, const struct id *after,
				     struct error *err);

/* These four turn `*root` into the id of the edited tree, and leave it alone on failure. */

/* Gives each path its `after` side, whatever it holds now. */
MUST_CHECK int tree_apply(struct id *root, struct sink sink, const struct patch *patch,
			  struct error *err);
/* NULL deletes. The path's children stay. */
MUST_CHECK int tree_set(struct id *root, struct sink sink, const char *path,
			const struct entry *entry, struct error *err);
/* Replaces all of the path's children in O(depth). The zero id deletes them. Its data stays. */
MUST_CHECK int tree_set_directory(struct id *root, struct sink sink, const char *path,
				  const struct id *directory, struct error *err);
/* Deletes all that sorts after `path`. It costs the directories on the way to `path`. */
MUST_CHECK int tree_cut_after(struct id *root, struct sink sink, const char *path,
			      struct error *err);

/* For many look-ups in one tree: keeps the pages of the last one, so go in order. One thread. */
struct tree_finder;

MUST_CHECK int tree_finder_open(struct tree_finder **finder, struct store *store,
				const struct id *root, struct error *err);
void tree_finder_close(struct tree_finder *finder);
DEFINE_OWNED(tree_finder, tree_finder_close)
MUST_CHECK int tree_finder_find(struct entry *entry, struct tree_finder *finder, const char *path,
				struct error *err);
MUST_CHECK int tree_finder_find_directory(struct id *directory, struct tree_finder *finder,
					  const char *path, struct error *err);
