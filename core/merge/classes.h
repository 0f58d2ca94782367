/*
 * Which paths are sealed, and by the key of which name: `classes:` in `.loam.yaml`.
 *
 * A file that may have that section and does not parse is ERR_MALFORMED, since going on without it
 * could store a secret in the clear.
 */
#pragma once

#include "core/merge/mark_rules.h"
#include "core/tree/plain.h"

struct class_rule {
	const char *match;
	const char *name;
};

/* The last rule that matches decides. Owns the strings. */
struct classes {
	ARRAY_FIELDS(struct class_rule);
	struct arena arena;
};

void classes_release(struct classes *classes);
MUST_CHECK int classes_add(struct classes *classes, const char *match, const char *name,
			   struct error *err);
/* Each adds the rules of a `.loam.yaml`, if there is one. */
MUST_CHECK int classes_from_tree(struct classes *classes, struct store *store,
				 const struct id *tree, struct error *err);
MUST_CHECK int classes_from_directory(struct classes *classes, const struct file *directory,
				      struct error *err);
/* The name of the path's class, or NULL. `.loam.yaml` itself is in none. */
const char *classes_find(const struct classes *classes, const char *path);
/*
 * The store's key for the version after `old`, or NULL if the user lacks it. A sealed file keeps
 * its key's name; otherwise `name` is that of its class.
 */
MUST_CHECK int classes_choose_key(const struct key **key, struct store *store, const char *name,
				  const struct entry *old, struct error *err);
