#include "marks/csv/reader.h"

#include <ctype.h>
#include <strings.h>

#include "marks/text/lines.h"

enum {
	SAMPLE_ROWS = 64,
	YEAR_DIGITS = 4,
	COLUMN_LIMIT = 1 << 14,
	CELLS_A_BYTE = 64, /* short rows under a wide header cost as much as full ones */
};

#define OPEN_QUOTE SIZE_MAX

static bool is_quoted(struct span cell, struct dialect dialect)
{
	return !dialect.plain && cell.size >= 2 && cell.data[0] == '"' &&
	       cell.data[cell.size - 1] == '"';
}

/* Where the first cell's quoted part ends: zero if it has none, or OPEN_QUOTE. */
static size_t skip_quoted(struct span text, struct dialect dialect)
{
	size_t at = 0;

	while (at < text.size && text.data[at] == ' ' && dialect.separator != '\t')
		at++;
	if (dialect.plain || at == text.size || text.data[at] != '"')
		return 0;
	for (at++;; at++) {
		const char *quote = memchr(text.data + at, '"', text.size - at);

		if (!quote)
			return OPEN_QUOTE;
		at = (size_t)(quote + 1 - text.data);
		if (at == text.size || text.data[at] != '"')
			return at;
	}
}

bool row_take(struct span *row, struct span *rest, struct dialect dialect)
{
	struct span text = *rest;

	*row = line_take(rest);
	if (dialect.plain || !span_contains(*row, '"'))
		return true;
	for (size_t at = 0; at < text.size;) {
		size_t quoted = skip_quoted(span_from(text, at), dialect);
		size_t end;

		if (quoted == OPEN_QUOTE)
			return false;
		end = at + quoted;
		while (end < text.size && text.data[end] != dialect.separator &&
		       text.data[end] != '\n')
			end++;
		/* Text after a quote from an earlier line shows that the two are no pair. */
		if (span_trim(span_slice(text, at + quoted, end)).size &&
		    span_contains(span_slice(text, at, at + quoted), '\n'))
			return false;
		at = MIN(end + 1, text.size);
		*row = span_slice(text, 0, at);
		if (end == text.size || text.data[end] == '\n')
			break;
	}
	*rest = span_from(text, row->size);
	return true;
}

struct span row_line_end(struct span row)
{
	return span_from(row, row_cells(row).size);
}

struct span row_cells(struct span row)
{
	if (span_ends_with(row, SPAN_LITERAL("\n")))
		row.size -= 1 + span_ends_with(row, SPAN_LITERAL("\r\n"));
	return row;
}

struct span cell_take(struct span *rest, struct dialect dialect)
{
	struct span cell = *rest;
	const char *end;
	size_t quoted;

	if (!cell.data)
		return cell;
	quoted = MIN(skip_quoted(cell, dialect), cell.size);
	end = memchr(cell.data + quoted, dialect.separator, cell.size - quoted);
	if (end)
		cell.size = (size_t)(end - cell.data);
	*rest = end ? span_from(*rest, cell.size + 1) : (struct span){ 0 };
	return cell;
}

struct span cell_unquoted(struct span cell, struct dialect dialect)
{
	return is_quoted(cell, dialect) ? span_slice(cell, 1, cell.size - 1) : cell;
}

struct span cell_value(struct buffer *scratch, struct span cell, struct dialect dialect)
{
	struct span inner = cell_unquoted(cell, dialect);

	if (inner.size == cell.size || !span_contains(inner, '"'))
		return inner;
	buffer_clear(scratch);
	for (size_t i = 0; i < inner.size; i++) {
		buffer_append_byte(scratch, inner.data[i]);
		i += span_starts_with(span_from(inner, i), SPAN_LITERAL("\"\""));
	}
	return buffer_span(scratch);
}

void cell_append(struct buffer *out, struct span cell, struct dialect from, struct dialect to)
{
	if (from.separator == to.separator || is_quoted(cell, from) ||
	    !(span_contains(cell, to.separator) || span_contains(cell, '"'))) {
		buffer_append_span(out, cell);
		return;
	}
	buffer_append_byte(out, '"');
	for (size_t i = 0; i < cell.size; i++) {
		if (cell.data[i] == '"')
			buffer_append_byte(out, '"');
		buffer_append_byte(out, cell.data[i]);
	}
	buffer_append_byte(out, '"');
}

struct span sheet_cell(const struct sheet *sheet, struct span row, uint32_t column)
{
	struct span rest = row_cells(row);

	while (column-- && rest.data)
		cell_take(&rest, sheet->dialect);
	return cell_take(&rest, sheet->dialect);
}

struct shape {
	uint32_t width;
	uint32_t filled;
	bool has_number;
	bool has_stray_quote; /* in a cell that is not quoted */
};

/* Years do not count, since they often head columns. */
static bool is_number(struct span text)
{
	size_t digits = 0;

	for (size_t i = 0; i < text.size; i++) {
		if (!isdigit(text.data[i]) && !span_contains(SPAN_LITERAL("+-.,"), text.data[i]))
			return false;
		digits += isdigit(text.data[i]) != 0;
	}
	return digits && !(digits == YEAR_DIGITS && text.size == YEAR_DIGITS);
}

static struct shape shape_of(struct span row, struct dialect dialect)
{
	struct shape shape = { 0 };

	for (struct span rest = row_cells(row); rest.data; shape.width++) {
		struct span cell = span_trim(cell_take(&rest, dialect));
		struct span text = span_trim(cell_unquoted(cell, dialect));
		uint64_t number;

		shape.filled += text.size > 0;
		shape.has_stray_quote |= !is_quoted(cell, dialect) && span_contains(cell, '"');
		shape.has_number |=
			is_number(text) || (!shape.width && span_to_number(&number, text));
	}
	return shape;
}

/* How well a separator suits the first rows, and the width that most of them then have. */
struct fit {
	uint32_t score;
	uint32_t width;
};

static struct fit fit_of(struct span text, struct dialect dialect)
{
	uint32_t widths[SAMPLE_ROWS];
	struct fit fit = { 0, 1 };
	uint32_t well_quoted = 0;
	uint32_t count = 0;

	for (uint32_t i = 0; i < SAMPLE_ROWS && text.size; i++) {
		struct span row;
		bool is_open = !row_take(&row, &text, dialect);
		struct shape shape = shape_of(row, (struct dialect){ dialect.separator, is_open });

		if (shape.width == 1)
			continue;
		widths[count++] = shape.width;
		well_quoted += !shape.has_stray_quote;
	}
	for (uint32_t i = 0; i < count; i++) {
		uint32_t score = count + well_quoted;

		for (uint32_t j = 0; j < count; j++)
			score += widths[i] == widths[j];
		if (score > fit.score)
			fit = (struct fit){ score, widths[i] };
	}
	return fit;
}

/* Commas are the likeliest to be part of the data, so they lose a tie. */
static char guess_separator(struct span text, char expected)
{
	struct span rest = text;
	struct span first_line = line_take(&rest);
	char best = ',';
	uint32_t best_score = 0;

	for (const char *separator = "\t;,|"; *separator; separator++) {
		uint32_t score = fit_of(text, (struct dialect){ *separator }).score;

		if (*separator == expected && span_contains(first_line, expected))
			score += score / 4;
		if (score > best_score) {
			best = *separator;
			best_score = score;
		}
	}
	return best_score || !expected ? best : expected;
}

/* Takes off a spreadsheet's `sep=;` line, and returns its separator or zero. */
static char take_declared_separator(struct span *text)
{
	const struct span prefix = SPAN_LITERAL("sep=");
	struct span rest = *text;
	struct span line = cell_unquoted(row_cells(line_take(&rest)), (struct dialect){ 0 });

	if (line.size != prefix.size + 1 || strncasecmp(line.data, prefix.data, prefix.size) != 0 ||
	    span_contains(SPAN_LITERAL("\" \r"), line.data[prefix.size]))
		return 0;
	*text = rest;
	return line.data[prefix.size];
}

/* Skips titles, comments and blank lines, if a table follows them. */
static struct span skip_preamble(struct span text, struct dialect dialect, uint32_t width)
{
	struct span rest = text;

	for (uint32_t i = 0; i < SAMPLE_ROWS && rest.size; i++) {
		struct span from_here = rest;
		struct shape shape;
		struct span row;

		if (!row_take(&row, &rest, dialect))
			break;
		shape = shape_of(row, dialect);
		if (row.data[0] == '#' && shape.width != width)
			continue;
		if (shape.has_number || shape.filled > 1 ||
		    (shape.filled && shape.width == width && width <= 2))
			return from_here;
	}
	return text;
}

/* Returns the offset of a row that leaves a quote open in `open`, or else the text's size. */
static int find_rows(size_t *open, struct sheet *sheet, struct span rest, struct error *err)
{
	struct span row;

	sheet->starts.count = 0;
	do {
		*open = sheet->text.size - rest.size;
		TRY(ARRAY_PUSH(&sheet->starts, (uint32_t)*open, err));
	} while (rest.size && row_take(&row, &rest, sheet->dialect));
	return STATUS_OK;
}

static void promote_header(struct sheet *sheet)
{
	struct shape shape = shape_of(sheet_row(sheet, 0), sheet->dialect);

	if (shape.has_number)
		return;
	sheet->header = sheet_row(sheet, 0);
	sheet->width = shape.width;
	memmove(sheet->starts.items, sheet->starts.items + 1,
		--sheet->starts.count * sizeof(uint32_t));
}

int sheet_read(struct sheet *sheet, struct span text, char expected, struct error *err)
{
	struct span rest = text;
	size_t open;

	if (line_take(&rest).size == text.size && span_contains(span_trim(text), '\r'))
		return error_set(err, ERR_MALFORMED, "its lines end in CR alone; use LF or CRLF");
	rest = text;
	sheet->text = text;
	sheet->dialect.separator = take_declared_separator(&rest);
	if (!sheet->dialect.separator)
		sheet->dialect.separator = guess_separator(rest, expected);
	sheet->width = fit_of(rest, sheet->dialect).width;
	rest = skip_preamble(rest, sheet->dialect, sheet->width);
	sheet->preamble = span_slice(text, 0, text.size - rest.size);
	TRY(find_rows(&open, sheet, rest, err));
	if (open < text.size && sheet->dialect.separator == '\t') {
		sheet->dialect.plain = true;
		TRY(find_rows(&open, sheet, rest, err));
	}
	if (open < text.size)
		return error_set(err, ERR_MALFORMED, "line %zu: a quote is not closed",
				 line_count(span_slice(text, 0, open)) + 1);
	if (sheet_count(sheet))
		promote_header(sheet);
	if (sheet->width > COLUMN_LIMIT)
		return error_set(err, ERR_MALFORMED, "it has more than %d columns", COLUMN_LIMIT);
	if ((uint64_t)sheet->width * sheet_count(sheet) > (uint64_t)text.size * CELLS_A_BYTE)
		return error_set(err, ERR_MALFORMED, "its rows are far shorter than its header");
	return STATUS_OK;
}

int sheet_demote_header(struct sheet *sheet, struct error *err)
{
	struct numbers *starts = &sheet->starts;

	if (!sheet->header.size)
		return STATUS_OK;
	TRY(ARRAY_RESERVE(starts, starts->count + 1, err));
	memmove(starts->items + 1, starts->items, starts->count++ * sizeof(uint32_t));
	starts->items[0] = (uint32_t)sheet->preamble.size;
	sheet->header.size = 0;
	return STATUS_OK;
}

void sheet_release(struct sheet *sheet)
{
	numbers_release(&sheet->starts);
}
