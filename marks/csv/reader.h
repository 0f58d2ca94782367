/*
 * Reads the rows and cells of delimited text, which is decoded (see marks/text/encoding.h) and
 * borrowed. Nothing is copied: rows and cells are spans of it, spelled as in the file.
 */
#pragma once

#include "core/base/buffer.h"
#include "marks/text/sequence.h"

struct dialect {
	char separator;
	bool plain; /* quotes are ordinary text, as in many tab-separated files */
};

/* Takes the first row, with its line end, off `rest`. False if a quote in it is left open. */
bool row_take(struct span *row, struct span *rest, struct dialect dialect);
struct span row_line_end(struct span row);
/* What cell_take() starts from: the row without its line end. */
struct span row_cells(struct span row);
/* Takes the first cell off `rest`. Past the last one, both have NULL data. */
struct span cell_take(struct span *rest, struct dialect dialect);
/* The cell without its outer quotes. Inner ones stay doubled. */
struct span cell_unquoted(struct span cell, struct dialect dialect);
/* The cell's text: part of it, or what is put in `scratch`. */
struct span cell_value(struct buffer *scratch, struct span cell, struct dialect dialect);
/* Appends a cell that was read in another dialect, with quotes if it now needs them. */
void cell_append(struct buffer *out, struct span cell, struct dialect from, struct dialect to);

struct sheet {
	struct span text;
	struct dialect dialect;
	struct span preamble;  /* a `sep=` line, a title or comments, above the table */
	struct span header;    /* empty if there is none */
	struct numbers starts; /* one a row below the header, and then the text's size */
	uint32_t width;	       /* of the header, or else of most rows */
};

void sheet_release(struct sheet *sheet);
/*
 * Finds the dialect, the header and the rows. The separator `expected`, unless zero, wins a close
 * call. ERR_MALFORMED for an open quote, for lines that end in CR alone, or past a limit.
 */
MUST_CHECK int sheet_read(struct sheet *sheet, struct span text, char expected, struct error *err);
/* Makes the header, if any, the first row. */
MUST_CHECK int sheet_demote_header(struct sheet *sheet, struct error *err);

static inline uint32_t sheet_count(const struct sheet *sheet)
{
	return (uint32_t)sheet->starts.count - 1;
}

static inline struct span sheet_row(const struct sheet *sheet, uint32_t row)
{
	return span_slice(sheet->text, sheet->starts.items[row], sheet->starts.items[row + 1]);
}

/* NULL data if the row is too short. */
struct span sheet_cell(const struct sheet *sheet, struct span row, uint32_t column);
