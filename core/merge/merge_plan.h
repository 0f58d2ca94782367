/*
 * A tree merge in the making: one row for each path that either side changed.
 * Its stages run in the order of their declarations. Only core/merge uses this.
 */
#pragma once

#include "core/merge/tree_merge.h"

enum merge_side {
	SIDE_OURS,
	SIDE_THEIRS,
	SIDE_COUNT
};

struct merge_row {
	const char *path;
	struct entry in_our_tree;
	/* The versions to merge. Following a rename brings them here from the old path. */
	struct entry base;
	struct entry sides[SIDE_COUNT];
	struct merge_row *renamed_to[SIDE_COUNT]; /* until rows are added */

	struct entry result;
	struct entry overlap; /* a picture of its conflict, if its mark drew one */
	bool conflicts;
	enum conflict_kind kind;       /* the first that was found */
	struct merge_outcome *outcome; /* owned; only where content was merged */
};

/* Sorted by path. */
struct merge_plan {
	ARRAY_FIELDS(struct merge_row);
	const struct merge_options *options;
	struct id trees[SIDE_COUNT];
	struct patch changes[SIDE_COUNT];
};

static inline void merge_row_conflict(struct merge_row *row, enum conflict_kind kind)
{
	if (!row->conflicts)
		row->kind = kind;
	row->conflicts = true;
}

static inline bool merge_plan_takes_whole_files(const struct merge_plan *plan)
{
	enum strategy strategy = plan->options->strategy;

	return strategy == STRATEGY_MEET || strategy == STRATEGY_MEET_THIS ||
	       strategy == STRATEGY_MEET_THAT;
}

void merge_plan_release(struct merge_plan *plan);
/* The index of the first row at or after `path`. */
size_t merge_plan_seek(const struct merge_plan *plan, const char *path);

/* Fills an empty plan, with renames followed. */
MUST_CHECK int merge_plan_make(struct merge_plan *plan, const struct id *base,
			       const struct id *ours, const struct id *theirs,
			       const struct merge_options *options, struct error *err);
/* Gives each row its result. */
MUST_CHECK int merge_plan_settle(struct merge_plan *plan, struct error *err);
/* Marks each file that would newly share its path with a directory. */
MUST_CHECK int merge_plan_find_obstructed(struct merge_plan *plan, struct error *err);
/* For meld: gives each conflict, and what it was renamed from or is in the way of, its base. */
void merge_plan_keep_bases(struct merge_plan *plan);
/* Writes the tree in which each row's path has its result. */
MUST_CHECK int merge_plan_write(struct id *tree, const struct merge_plan *plan, struct error *err);
