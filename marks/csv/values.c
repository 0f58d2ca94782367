/*
 * Rows as maps from headings to strings. No cell's type is guessed, since 007 may be a code.
 * A frame is the separator, whether quotes are plain text, and the header.
 */
#include <ctype.h>

#include "core/merge/records.h"
#include "marks/csv/csv.h"
#include "marks/csv/reader.h"
#include "marks/text/lines.h"

enum {
	FRAME_SEPARATOR,
	FRAME_PLAIN,
	FRAME_HEADER,
};

struct row_reader {
	struct dialect dialect;
	struct table names; /* by column */
	size_t headed;	    /* the columns up to the last that has a heading */
	bool is_spaced;	    /* the header has a space after every separator, so cells are trimmed */
	struct arena arena;
	struct buffer cell;
};

static void row_reader_release(struct row_reader *reader)
{
	table_release(&reader->names);
	arena_release(&reader->arena);
	buffer_release(&reader->cell);
}

/* A column with no heading goes by its number, and one whose name is taken adds that number. */
static int name_column(struct row_reader *reader, struct span heading, struct error *err)
{
	size_t column = reader->names.keys.count + 1;
	SCOPED(buffer, name);
	const char *copy;

	buffer_append_span(&name, heading);
	if (heading.size)
		reader->headed = column;
	else
		buffer_printf(&name, "%zu", column);
	while (!name.failed && table_find(&reader->names, buffer_span(&name)) != TABLE_MISSING)
		buffer_printf(&name, "_%zu", column);
	TRY(buffer_check(&name, err));
	copy = arena_copy(&reader->arena, buffer_span(&name));
	TRY(ALLOCATED(copy, err));
	return table_add(&column, &reader->names, (struct span){ copy, name.size }, err);
}

/* A quoted cell may have spaces outside its quotes. */
static struct span take_text(struct row_reader *reader, struct span *rest)
{
	struct span cell = cell_take(rest, reader->dialect);
	struct span trimmed = span_trim(cell);
	bool quoted = cell_unquoted(trimmed, reader->dialect).size < trimmed.size;

	return cell_value(&reader->cell, quoted || reader->is_spaced ? trimmed : cell,
			  reader->dialect);
}

static bool has_spaced_cells(struct span rest, struct dialect dialect)
{
	cell_take(&rest, dialect);
	if (!rest.data)
		return false;
	while (rest.data)
		if (!span_starts_with(cell_take(&rest, dialect), SPAN_LITERAL(" ")))
			return false;
	return true;
}

/* Spreadsheets save an empty row as its separators. */
static bool is_blank(struct span row, struct dialect dialect)
{
	for (size_t i = 0; i < row.size; i++)
		if (row.data[i] != dialect.separator && !isspace(row.data[i]))
			return false;
	return true;
}

static int read_frame(struct row_reader *reader, struct span frame, struct error *err)
{
	if (frame.size < FRAME_HEADER)
		return error_set(err, ERR_MALFORMED, "the table's header is cut short");
	reader->dialect = (struct dialect){ frame.data[FRAME_SEPARATOR], frame.data[FRAME_PLAIN] };
	if (frame.size == FRAME_HEADER)
		return STATUS_OK;
	frame = row_cells(span_from(frame, FRAME_HEADER));
	reader->is_spaced = has_spaced_cells(frame, reader->dialect);
	for (struct span rest = frame; rest.data;)
		TRY(name_column(reader, span_trim(take_text(reader, &rest)), err));
	return buffer_check(&reader->cell, err);
}

/* `*start` is where the rows begin. */
static int find_frame(size_t *start, struct record_scan *scan, struct span text, struct error *err)
{
	SCOPED(sheet, sheet);

	if (text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	TRY(sheet_read(&sheet, text, 0, err));
	if (span_trim(sheet.preamble).size)
		scan->losses |= LOSS_MARKUP;
	buffer_append_byte(&scan->frame, sheet.dialect.separator);
	buffer_append_byte(&scan->frame, (char)sheet.dialect.plain);
	buffer_append_span(&scan->frame, sheet.header);
	*start = sheet.starts.items[0];
	return buffer_check(&scan->frame, err);
}

static int read_row(struct value **value, struct data *data, struct row_reader *reader,
		    struct span rest, struct error *err)
{
	TRY(value_new(value, data, VALUE_MAP, SPAN_LITERAL(""), err));
	for (size_t column = 0; rest.data; column++) {
		struct span text = take_text(reader, &rest);

		if (column == reader->names.keys.count)
			TRY(name_column(reader, SPAN_LITERAL(""), err));
		if (text.size || column < reader->headed || !reader->headed)
			TRY(value_put_string(*value, data, reader->names.keys.items[column], text,
					     err));
	}
	return buffer_check(&reader->cell, err);
}

int csv_scan(struct record_scan *scan, UNUSED const struct mark *mark, struct span text,
	     struct error *err)
{
	SCOPED(row_reader, reader);
	size_t start = 0;

	if (!scan->frame.size)
		TRY(find_frame(&start, scan, text, err));
	TRY(read_frame(&reader, buffer_span(&scan->frame), err));
	for (struct span rest = span_from(text, start); rest.size;) {
		struct scanned_record record = { .offset = text.size - rest.size };
		struct span row;

		if (!row_take(&row, &rest, reader.dialect))
			return error_set(err, ERR_MALFORMED, "a quote is not closed");
		if (is_blank(row, reader.dialect))
			continue;
		record.size = row.size;
		TRY(read_row(&record.value, &scan->data, &reader, row_cells(row), err));
		TRY(scan->visit(scan, record, err));
	}
	return STATUS_OK;
}
