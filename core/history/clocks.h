/*
 * The index of the commit graph. Commits are numbered so that parents come before children, and
 * cut into lines of first parents. A commit's clock is its line and its place on it.
 *
 * What is stored is true of any repository, as ids fix ancestry, so nothing in it goes stale.
 * Opening adds in memory whatever the question needs, and stores that once it is enough to matter.
 * Numbers and lines may change whenever the index is rebuilt.
 *
 * After damage, readers give zeros. Call clocks_check() before relying on what they gave.
 */
#pragma once

#include "core/history/commit.h"
#include "core/history/index_tables.h"
#include "core/store/id_set.h"

#define NO_COMMIT UINT32_MAX

enum {
	OPEN_LINE_LIMIT = 64,
};

struct clock_row {
	struct id id;
	int64_t time;
	uint32_t line;	 /* the number of its first commit */
	uint32_t place;	 /* from 1 */
	uint32_t covers; /* every number from this to its own is an ancestor */
	uint32_t parents_end;
};

struct clocks_summary {
	uint32_t commits;
	uint32_t parents;
	uint32_t commits_with_paths;	     /* see path_index.h */
	uint32_t open_ends[OPEN_LINE_LIMIT]; /* commits that a child may follow on their line */
};

struct clocks {
	struct store *store;
	struct index_file file;
	struct clocks_summary summary; /* the counts are of what is stored */
	struct column rows;
	struct column parents;
	struct id_set unstored;
};

enum clocks_need {
	CLOCKS_IF_PATHS_STORED,
	CLOCKS_IF_STORABLE,
	CLOCKS_ALWAYS, /* in memory if need be */
};

/* How many commits a plain walk should read before it turns to the index. 0 if it never should. */
size_t clocks_patience(const struct store *store);
/* Covers the tips, which may be zero, and their ancestors. ERR_NO if the need is not met. */
MUST_CHECK int clocks_open(struct clocks *clocks, struct store *store, const struct ids *tips,
			   enum clocks_need need, struct error *err);
void clocks_release(struct clocks *clocks);
MUST_CHECK int clocks_check(const struct clocks *clocks, struct error *err);
/* The same, after reading all of the graph, so that no reader can meet damage later. */
MUST_CHECK int clocks_check_all(struct clocks *clocks, struct error *err);

/* NO_COMMIT if it is not covered. */
uint32_t clocks_find(struct clocks *clocks, const struct id *id);
struct clock_row clocks_row(struct clocks *clocks, uint32_t number);
/* NO_COMMIT past the last. */
uint32_t clocks_parent(struct clocks *clocks, uint32_t number, uint32_t index);

/* Whether so many commits are enough to store, and if so claims the file. */
bool clocks_claim_for(struct clocks *clocks, size_t count);
/* Stores the summary and what else was staged. After a failure it can only be released. */
MUST_CHECK int clocks_commit(struct clocks *clocks, struct error *err);
