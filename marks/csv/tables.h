/*
 * Three versions of a table, with their columns and rows paired. A diff has the old version as
 * both BASE and THEIRS. Rows stay spans of the text, and are cut into cells only on demand.
 */
#pragma once

#include "marks/csv/pairing.h"
#include "marks/csv/reader.h"

/* Indexes into `shared`. With none, rows are known by their content. */
struct table_key {
	uint32_t columns[KEY_FIELD_LIMIT];
	uint32_t count;
	bool trusted; /* declared, or named as keys are, and not just unique so far */
};

struct tables {
	struct sheet sheets[SIDE_COUNT];
	struct pairing columns;
	struct entries shared; /* the columns that every version has, in the base's order */
	bool same_layout;      /* equal rows mean the same in every version */
	struct table_key key;
	struct pairing rows;
	struct numbers edited[SIDE_COUNT]; /* the rows of each side that are not the base's bytes */
	/* By row of OURS and THEIRS: enum doubt. */
	struct numbers doubts[SIDE_COUNT];
	/* The row last cut in each version: a cell a column, and then all that it has beyond. */
	struct spans cells[SIDE_COUNT];
	struct buffer scratch[2];
};

enum doubt {
	DOUBT_NONE,
	DOUBT_RENUMBERED, /* may be another row under this key, so takes no edit of the other side
			   */
	DOUBT_CONTESTED,  /* clashes with another row of the other side */
};

void tables_release(struct tables *tables);
/* Reads the texts and pairs everything. `declared` names the key's columns, and may be NULL. */
MUST_CHECK int tables_read(struct tables *tables, const struct span texts[SIDE_COUNT],
			   const char *const labels[SIDE_COUNT], const struct strings *declared,
			   struct error *err);
/* Fails if memory ran out while cells were compared. Ask before trusting a result. */
MUST_CHECK int tables_check(const struct tables *tables, struct error *err);

/* Fills and returns `cells[side]`. Those that a short row lacks have NULL data. */
const struct span *tables_cut(struct tables *tables, enum side side, struct span row);
/* Whether two cells hold the same text, however quoted. A missing one is empty. */
bool cells_agree(struct tables *tables, enum side side, struct span cell, enum side other_side,
		 struct span other);
/* A cell as keys and names are compared: without quotes or padding. */
struct span cell_name(const struct tables *tables, enum side side, struct span cell);
/* Appends the column's heading or, lacking one, "column 3". */
void tables_name_column(struct buffer *out, const struct tables *tables, enum side side,
			uint32_t column);
/* Appends "row id=2" or, lacking a key, "row 7". */
void tables_name_row(struct buffer *out, const struct tables *tables, enum side side, uint32_t row);

static inline struct span tables_row(const struct tables *tables, enum side side, uint32_t row)
{
	return sheet_row(&tables->sheets[side], row);
}

/* These two look at the rows last cut. */
static inline struct span cell_at(const struct tables *tables, struct entry column, enum side side)
{
	return tables->cells[side].items[column.index[side]];
}

static inline bool cell_is_edited(struct tables *tables, struct entry column, enum side side)
{
	return !cells_agree(tables, BASE, cell_at(tables, column, BASE), side,
			    cell_at(tables, column, side));
}

/* Sets `*clash` if two of the `merged` columns, which the sides named apart, share a heading. */
MUST_CHECK int columns_find_clash(bool *clash, struct tables *tables, const struct entries *merged,
				  struct error *err);

/* The rest are the steps of tables_read(). */

MUST_CHECK int columns_pair(struct tables *tables, struct error *err);

/* A token for each row, equal for the same key or, where that is missing or repeated, content. */
struct row_labels {
	struct numbers of[SIDE_COUNT];
	struct numbers seen; /* by token: a bit for each side, and LABEL_REPEATED */
};

enum {
	LABEL_REPEATED = 1 << SIDE_COUNT
};

void row_labels_release(struct row_labels *labels);
MUST_CHECK int key_choose(struct tables *tables, struct row_labels *labels,
			  const struct strings *declared, struct error *err);
/* Contests the rows to which each side gave one value of something that must stay unique. */
MUST_CHECK int key_find_clashes(struct tables *tables, bool is_declared, struct error *err);
/* A hash of the shared cells, without those of `omitted`. */
uint64_t row_digest(struct tables *tables, enum side side, uint32_t row,
		    const struct table_key *omitted);
bool key_has(const struct table_key *key, uint32_t column);

static inline struct span digest_span(const uint64_t *digest)
{
	return (struct span){ (const char *)digest, sizeof(*digest) };
}

MUST_CHECK int rows_pair(struct tables *tables, const struct row_labels *labels, struct error *err);
