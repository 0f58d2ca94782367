/* Makes a spreadsheet's cells comparable: whole values at known places, with no cached results. */
#pragma once

#include "marks/office/merger.h"

/* For any part of an xlsx or ods. `strings` is the table of shared strings, or NULL. */
MUST_CHECK int sheet_resolve(struct grove *grove, struct xml_node *node,
			     const struct xml_node *strings, struct error *err);
/* Conflicts if a side moved cells, as by inserting a row, so that the other's addresses are wrong.
 */
void sheet_check_moves(struct merger *merger, struct trio trio);

/* A sealed copy of an xlsx's worksheet with its formats and layout, and nothing in its cells. */
struct xml_node *sheet_without_values(struct grove *grove, const struct xml_node *sheet);
/* The host's worksheet, with the merged values of all three in its cells. */
struct xml_node *sheet_merge_values(struct merger *merger, struct trio sheets, enum side host);

/* A rectangle of cells that hold one value. Rows and columns count from 1. */
struct cell_block {
	const char *sheet;
	uint64_t row;
	uint64_t column;
	uint64_t rows;
	uint64_t columns;
	const struct xml_node *value;
};

typedef int cell_visitor(void *context, const struct cell_block *block, struct error *err);

/* Visits the values in a resolved part. `at` may name the sheet, for a part that does not. */
MUST_CHECK int sheet_each_value(const struct xml_node *node, struct cell_block at,
				cell_visitor *visit, void *context, struct error *err);
