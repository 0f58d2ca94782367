/*
 * One file's history as a graph of its own. A step is a commit that changed the file, and its
 * sources are the steps that made the versions in that commit's parents. Steps are numbered as
 * they are found, mostly newest first. Finding more moves them.
 */
#pragma once

#include "core/base/arena.h"
#include "core/base/table.h"
#include "core/history/walk.h"
#include "core/tree/entry.h"

#define NO_STEP SIZE_MAX

DEFINE_ARRAY(step_numbers, size_t);

struct lineage_step {
	struct id commit;
	int64_t time;
	const char *path;
	struct entry entry; /* ENTRY_NONE if the commit deleted the file */
	bool expanded;
	struct step_numbers sources; /* once expanded, in the order of the parents */
};

/* Set the first three fields. */
struct lineage {
	struct store *store;
	bool follows_renames;
	bool prefetches; /* every version is going to be read */

	struct {
		ARRAY_FIELDS(struct lineage_step);
	} steps;
	struct table numbers;  /* of the steps, by commit and path */
	struct table versions; /* by entry and path */
	struct step_numbers
		makers; /* by version: the one step that has it, or NO_STEP if several */
	struct arena arena;
};

void lineage_release(struct lineage *lineage);
/* Adds the history of `path`. `*step` made what `commit` has there, or is NO_STEP. */
MUST_CHECK int lineage_add(size_t *step, struct lineage *lineage, const struct id *commit,
			   const char *path, struct error *err);
/* Finds the step's sources, unless that was done. */
MUST_CHECK int lineage_expand(struct lineage *lineage, size_t step, struct error *err);
/* Fills an empty array with the steps in a range, newest first but each before its sources. */
MUST_CHECK int lineage_list(struct step_numbers *listed, struct lineage *lineage,
			    const struct commit_range *range, const char *path, struct error *err);

static inline struct lineage_step *lineage_at(const struct lineage *lineage, size_t step)
{
	return &lineage->steps.items[step];
}

/* The newest commit, from `commit` back, that changed the selection. Zero if none did. */
MUST_CHECK int last_change_find(struct id *change, struct store *store, const struct id *commit,
				const struct strings *selection, struct error *err);
