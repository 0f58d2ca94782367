/*
 * The three-way merge of sealed trees in which nothing is referred to by a number that an editor
 * may change. Results share nodes with the versions. A conflict is recorded, and gives our node.
 */
#pragma once

#include "core/merge/mark.h"
#include "marks/office/node.h"
#include "marks/text/sequence.h"

/* Where the merge is, in a reader's terms. Rows and columns count from 1, and are 0 if unknown. */
struct location {
	const char *part;
	const char *sheet;
	uint64_t row;
	uint64_t column;
	const struct xml_node *paragraph;
	bool lenient; /* ours wins, and nothing conflicts */
};

struct merger {
	struct grove *grove;
	struct strings *places; /* their texts are the grove's */
	struct location at;
};

/* A node in each version, or NULL where it is missing. */
struct trio {
	struct xml_node *of[SIDE_COUNT];
};

/* Records a conflict at the merger's location, with a reason unless `why` is NULL. */
void merger_conflict(struct merger *merger, const char *why);
/* Takes a status that can only tell of a lack of memory, and says whether all is well. */
bool merger_allocated(struct merger *merger, int status);
/* Whether one version will do as it is, which is then in `*result`. */
bool trio_settles(struct xml_node **result, struct trio trio);
/* NULL if the node is to go. */
struct xml_node *merge_nodes(struct merger *merger, struct trio trio);

/* These append the merged children of the three, none of which is NULL, to `result`. */
void merge_flow(struct merger *merger, struct xml_node *result, struct trio trio);
/* For rows, columns or cells that say in `attribute` how often they repeat. */
void merge_runs(struct merger *merger, struct xml_node *result, struct trio trio,
		const char *attribute);
/* False, with nothing done, unless every child has a key of its own. */
bool merge_keyed(struct merger *merger, struct xml_node *result, struct trio trio);

/* A cell's address, as in "Sheet1!B2". */
const char *cell_address(struct grove *grove, const char *sheet, uint64_t row, uint64_t column);
