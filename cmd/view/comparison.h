/* The files that differ between two trees, or between a tree and the working files. */
#pragma once

#include "core/tree/patch.h"
#include "core/work/workspace.h"

enum side {
	BEFORE,
	AFTER,
	SIDE_LIMIT
};

/* Both paths are always set, and differ only for a rename. At most one entry is ENTRY_NONE. */
struct file_pair {
	const char *path[SIDE_LIMIT];
	struct entry entry[SIDE_LIMIT];
	unsigned similarity; /* of a rename, in percent; else 0 */
};

DEFINE_ARRAY(file_pairs, struct file_pair);

/* Set `store` before filling it. */
struct comparison {
	struct store *store;
	struct workspace *work;	 /* set when the AFTER side is the working files */
	struct id rules_tree;	 /* otherwise, the tree whose rules choose the marks */
	struct file_pairs pairs; /* in order of their AFTER paths */
	struct patch patch;	 /* holds the paths */
};

void comparison_release(struct comparison *comparison);
/* With `as_on_disk`, the data of a path that has children is named PATH/.loam-self. */
MUST_CHECK int compare_trees(struct comparison *comparison, const struct id *before,
			     const struct id *after, const struct strings *selection,
			     bool as_on_disk, struct error *err);
/* Stores nothing. */
MUST_CHECK int compare_with_work(struct comparison *comparison, struct workspace *work,
				 const struct id *before, const struct strings *selection,
				 struct error *err);

/* "added", "deleted", "renamed" or "modified". */
const char *pair_change_name(const struct file_pair *pair);
bool pair_content_differs(const struct file_pair *pair);
/* False if a side is a link, which is no document whatever it is called. */
bool pair_is_regular(const struct file_pair *pair);
/* "withheld" or "purged" if a side's content is not to be had, and otherwise NULL. */
const char *pair_absence(const struct comparison *comparison, const struct file_pair *pair);
/* "file", "executable", "symlink", "gitlink" or "directory". */
const char *entry_kind_name(enum entry_kind kind);
/* An entry's id as people see it: a gitlink's has its own length. */
struct id_hex entry_hex(const struct entry *entry);

enum {
	SNIFF_SIZE = 8000 /* as much of a file as tells text from binary */
};

/* Appends the first SNIFF_SIZE bytes. */
MUST_CHECK int content_sniff(struct buffer *start, struct store *store,
			     const struct content *content, struct error *err);

struct pair_content {
	struct buffer bytes[SIDE_LIMIT]; /* a gitlink's is the line that git shows for it */
	bool skipped; /* a side is absent, huge, or large and not text, so none was loaded */
};

enum load_policy {
	LOAD_TEXT,
	LOAD_ALWAYS
};

void pair_content_release(struct pair_content *content);
/* Fills an empty one. It stays empty if the content is equal. */
MUST_CHECK int pair_load(struct pair_content *content, const struct comparison *comparison,
			 const struct file_pair *pair, enum load_policy policy, struct error *err);
/* Whether it has no unified diff. */
bool pair_content_is_binary(const struct pair_content *content);
