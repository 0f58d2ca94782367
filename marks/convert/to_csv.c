/* Writes a list of records as RFC 4180 has it. */
#include "marks/convert/writer.h"
#include "marks/marks.h"

#define ROW_END "\r\n"

enum {
	/* Records that share few keys would make a table of the square of their size. */
	CELLS_A_VALUE = 64,
	CELL_ALLOWANCE = 16 * MIB,
};

DEFINE_ARRAY(cells, struct trail);

struct grid {
	struct writer *writer;
	struct table headings;
	struct cells cells; /* of one row, by column; `member` is NULL where it has none */
	struct buffer nested;
};

static void grid_release(struct grid *grid)
{
	table_release(&grid->headings);
	cells_release(&grid->cells);
	buffer_release(&grid->nested);
}

/* Quotes also keep a reader from guessing another separator, trimming, or seeing a comment. */
static void write_text(struct buffer *out, struct span text, bool is_alone)
{
	bool is_quoted =
		text.size ? span_trim(text).size < text.size || text.data[0] == '#' : is_alone;

	for (size_t i = 0; i < text.size; i++)
		is_quoted |= span_contains(SPAN_LITERAL(",\"\r\n;\t|"), text.data[i]);
	buffer_append_text(out, is_quoted ? "\"" : "");
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] == '"')
			buffer_append_byte(out, '"');
		buffer_append_byte(out, text.data[i]);
	}
	buffer_append_text(out, is_quoted ? "\"" : "");
}

static void write_cell(struct grid *grid, const struct trail *step, bool is_alone)
{
	const struct value *value = step->member->value;
	struct span text = value->text;

	if (value_is_container(value)) {
		writer_lose(grid->writer, step, "nested lists and maps became JSON text");
		buffer_clear(&grid->nested);
		value_append_json(&grid->nested, value);
		text = buffer_span(&grid->nested);
	} else if (value->kind == VALUE_NULL) {
		writer_lose(grid->writer, step, "nulls became empty cells");
		text.size = 0;
	} else if (value->kind != VALUE_STRING) {
		writer_lose(grid->writer, step, "numbers, booleans and dates became text");
	}
	write_text(grid->writer->out, text, is_alone);
}

static int write_header(struct grid *grid, const struct trail *trail, const struct value *rows)
{
	struct writer *writer = grid->writer;
	size_t value_count = 0;
	size_t width;

	EACH_STEP(row, trail, rows) {
		value_count += row.member->value->count;
		for (const struct member *cell = row.member->value->first; cell; cell = cell->next)
			TRY(table_add(&width, &grid->headings, cell->key, writer->err));
	}
	width = grid->headings.keys.count;
	if (!width)
		return writer_refuse(writer, trail, "the records have no keys to head the columns");
	if (width * rows->count > value_count * CELLS_A_VALUE + CELL_ALLOWANCE)
		return writer_refuse(writer, trail,
				     "the records share too few keys to make a table");
	for (size_t i = 0; i < width; i++) {
		TRY(ARRAY_PUSH(&grid->cells, (struct trail){ 0 }, writer->err));
		write_text(writer->out, grid->headings.keys.items[i], width == 1);
		buffer_append_text(writer->out, i + 1 < width ? "," : ROW_END);
	}
	return STATUS_OK;
}

static void write_record(struct grid *grid, const struct trail *row)
{
	size_t width = grid->cells.count;

	if (row->member->value->count < width)
		writer_lose(grid->writer, row, "missing keys became empty cells");
	EACH_STEP(step, row, row->member->value)
		grid->cells.items[table_find(&grid->headings, step.member->key)] = step;
	for (size_t i = 0; i < width; i++) {
		if (grid->cells.items[i].member)
			write_cell(grid, &grid->cells.items[i], width == 1);
		else
			write_text(grid->writer->out, SPAN_LITERAL(""), width == 1);
		grid->cells.items[i].member = NULL;
		buffer_append_text(grid->writer->out, i + 1 < width ? "," : ROW_END);
	}
}

/* A list is a row as it stands, and a single value is a row of one cell. */
static void write_bare_row(struct grid *grid, const struct trail *row)
{
	const struct value *value = row->member->value;

	if (value->kind != VALUE_LIST)
		write_cell(grid, row, true);
	EACH_STEP(step, row, value) {
		write_cell(grid, &step, value->count == 1);
		buffer_append_text(grid->writer->out, step.member->next ? "," : "");
	}
	buffer_append_text(grid->writer->out, ROW_END);
}

static bool is_same_record(const struct value *written, const struct value *read,
			   const struct grid *grid)
{
	size_t column = 0;

	for (const struct member *cell = read->first; cell; cell = cell->next, column++)
		if (column == grid->cells.count ||
		    !span_equal(cell->key, grid->headings.keys.items[column]))
			return false;
	return column >= written->count;
}

/* A reader has to guess at headers and empty rows, so ours is asked what it makes of the table. */
static int check_reading(struct grid *grid, const struct value *rows)
{
	struct writer *writer = grid->writer;
	SCOPED(data, data);
	int status = mark_csv.read(&data, &mark_csv, buffer_span(writer->out), writer->err);

	TRY(status_allow(status, ERR_MALFORMED));
	if (status != STATUS_OK || data.root->count != rows->count ||
	    !is_same_record(rows->first->value, data.root->first->value, grid))
		writer_lose(
			writer, NULL,
			"empty rows, or headings that are blank or look like data, will not read back as they were");
	return STATUS_OK;
}

static int write_rows(struct writer *writer, const struct trail *trail, const struct value *rows)
{
	bool has_records = rows->first && rows->first->value->kind == VALUE_MAP;
	SCOPED(grid, grid);

	grid.writer = writer;
	EACH_STEP(row, trail, rows)
		if ((row.member->value->kind == VALUE_MAP) != has_records)
			return writer_refuse(writer, &row,
					     "a table's rows must all be maps, or none of them");
	if (has_records)
		TRY(write_header(&grid, trail, rows));
	else if (rows->first)
		writer_lose(writer, NULL,
			    "the rows have no keys, so the first may be taken for a header");
	EACH_STEP(row, trail, rows)
		(has_records ? write_record : write_bare_row)(&grid, &row);
	TRY(buffer_check(&grid.nested, writer->err));
	return has_records ? check_reading(&grid, rows) : STATUS_OK;
}

int write_csv(struct writer *writer, const struct value *root)
{
	struct trail only = { NULL, root, root->first };

	if (root->kind == VALUE_LIST)
		return write_rows(writer, NULL, root);
	if (root->count == 1 && root->first->value->kind == VALUE_LIST) {
		writer_lose(writer, &only, "the key that holds the rows is left out");
		return write_rows(writer, &only, root->first->value);
	}
	writer_refuse(writer, NULL, "a table needs a list of rows");
	return error_hint(writer->err, "'loam query REV:PATH POINTER' picks a list out of a file");
}
