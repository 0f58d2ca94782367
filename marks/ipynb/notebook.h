/*
 * A Jupyter notebook of format 4, as cells over its JSON syntax tree.
 *
 * A notebook borrows its text and its forest, owns its cells, and must not move once it is read.
 * A zeroed one stands for a file that does not exist: it has no cells, and its root is absent.
 */
#pragma once

#include "marks/structure/compare.h"

struct cell {
	struct item item;
	struct span type;
	struct span id; /* empty if it has none */
	/* The source and one more line end, so that adding a line does not change the last one. */
	struct span source;
	struct span *spelled; /* each line as the file escapes it, without its line end */
};

DEFINE_ARRAY(cells, struct cell);

struct notebook {
	struct document document;
	struct item root;
	uint64_t minor; /* of the format */
	struct cells cells;
	struct arena arena;
};

void notebook_release(struct notebook *notebook);
/* `text` is decoded. ERR_MALFORMED, with `name` in the message, unless it is blank or a notebook.
 */
MUST_CHECK int notebook_read(struct notebook *notebook, struct forest *forest, struct span text,
			     const char *name, struct error *err);

bool cells_read_alike(const struct cell *a, const struct cell *b);
/* A hash of the outputs, apart from their execution counts. */
uint64_t cell_outputs_digest(const struct cell *cell);
/* Whether a key of a cell's metadata only records a run, or how its outputs are folded. */
bool is_run_record(struct span key);

/* Any item here may be absent. */
bool item_is_map(struct item item);
struct item item_member(struct item map, const char *key);
/* The order of keys does not count. */
bool items_agree(struct item a, struct item b);

/* One key of a map, in each version. */
struct field {
	struct span name;
	struct span key; /* as spelled; empty if no version has it */
	struct item of[SIDE_COUNT];
};

struct fields {
	ARRAY_FIELDS(struct field);
	bool sorted;
	struct arena arena;
};

void fields_release(struct fields *fields);
/* Lists all versions' keys: sorted if the sides have them so, and else with `leader`'s first. */
MUST_CHECK int fields_collect(struct fields *fields, const struct item maps[SIDE_COUNT],
			      enum side leader, struct error *err);
/* Adds the key unless it is there. */
MUST_CHECK int fields_require(struct fields *fields, const char *name, struct error *err);
