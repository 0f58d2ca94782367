/*
 * Three-way merges of trees and of commits. They follow renames, merge modes apart from content,
 * and merge content by mark. They cost what the two sides changed, and touch no working file.
 */
#pragma once

#include "core/merge/mark.h"
#include "core/tree/tree.h"

/* A larger file that both sides changed is a conflict, as a merge holds it in memory. */
#define MERGE_FILE_SIZE_LIMIT (1024 * MIB)

/* Stored, so only ever add to the end. */
enum conflict_kind {
	CONFLICT_CONTENT,
	CONFLICT_BOTH_ADDED,
	CONFLICT_DELETED_BY_US,
	CONFLICT_DELETED_BY_THEM,
	CONFLICT_RENAME,	 /* to two names, two files to one, or against a delete */
	CONFLICT_FILE_DIRECTORY, /* the file, and this conflict, move to PATH~LABEL */
	CONFLICT_TYPE,		 /* a file against a symlink or a gitlink */
	CONFLICT_KIND_LIMIT
};

/* Giving `path` the entry `ours`, for every conflict, settles them all our way. So for theirs. */
struct conflict {
	const char *path;
	enum conflict_kind kind;
	struct entry base;
	struct entry ours;
	struct entry theirs;
	const char *const *places; /* within the file, where its mark names them */
	size_t place_count;
	bool shows_sides; /* as in its mark's outcome; these two are not stored */
	struct entry overlap;
	const char *exhibits; /* what the names of the files that show it begin with, or NULL */
};

/* Sorted by path, one for each. Owns what they point to. */
struct conflicts {
	ARRAY_FIELDS(struct conflict);
	struct arena arena;
};

void conflicts_release(struct conflicts *conflicts);
/* Appends a deep copy. */
MUST_CHECK int conflicts_add(struct conflicts *conflicts, const struct conflict *conflict,
			     struct error *err);
/* Such as "deleted-by-us". Scripts see these. */
const char *conflict_kind_name(enum conflict_kind kind);

/* "This" is the destination, and "that" the source. */
enum strategy {
	STRATEGY_DEFAULT, /* by mark, with conflicts annotated */
	STRATEGY_INIT,
	STRATEGY_FINE,
	STRATEGY_MEET,
	STRATEGY_MATE,
	STRATEGY_MELD,
	STRATEGY_MEET_THIS,
	STRATEGY_MEET_THAT,
	STRATEGY_ONLY_THIS,
	STRATEGY_ONLY_THAT,
	STRATEGY_TAKE_THIS,
	STRATEGY_TAKE_THAT,
	STRATEGY_LIMIT
};

struct merge_options {
	struct sink sink; /* for merged files and pages */
	const struct mark_set *marks;
	struct id rules_tree; /* the destination's, whose `.loam.yaml` applies; may be zero */
	const char *ours_label;
	const char *theirs_label;
	const struct reporter *reporter;
	enum strategy strategy; /* tree_merge_run() heeds the meets and meld */
};

struct tree_merge {
	struct id tree; /* with conflicts annotated */
	struct conflicts conflicts;
};

void tree_merge_release(struct tree_merge *merge);
/* Fills an empty merge. It may write on every lane, so nobody else may be writing. */
MUST_CHECK int tree_merge_run(struct tree_merge *merge, const struct id *base,
			      const struct id *ours, const struct id *theirs,
			      const struct merge_options *options, struct error *err);
/*
 * The tree to merge over, given the best common ancestors: the one's tree, or several merged into
 * one, recursively. What conflicts there stays annotated, so that it conflicts again unless both
 * sides settled it alike. Whatever this writes is private.
 */
MUST_CHECK int merge_base_tree(struct id *tree, const struct ids *bases,
			       const struct merge_options *options, struct error *err);
