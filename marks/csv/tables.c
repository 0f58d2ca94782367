#include "marks/csv/tables.h"

void tables_release(struct tables *tables)
{
	for (int side = BASE; side < SIDE_COUNT; side++) {
		sheet_release(&tables->sheets[side]);
		numbers_release(&tables->doubts[side]);
		numbers_release(&tables->edited[side]);
		spans_release(&tables->cells[side]);
	}
	pairing_release(&tables->columns);
	pairing_release(&tables->rows);
	entries_release(&tables->shared);
	buffer_release(&tables->scratch[0]);
	buffer_release(&tables->scratch[1]);
}

int tables_check(const struct tables *tables, struct error *err)
{
	TRY(buffer_check(&tables->scratch[0], err));
	return buffer_check(&tables->scratch[1], err);
}

const struct span *tables_cut(struct tables *tables, enum side side, struct span row)
{
	const struct sheet *sheet = &tables->sheets[side];
	struct span *cells = tables->cells[side].items;
	struct span rest = row_cells(row);

	for (uint32_t i = 0; i < sheet->width; i++)
		cells[i] = cell_take(&rest, sheet->dialect);
	cells[sheet->width] = rest;
	return cells;
}

bool cells_agree(struct tables *tables, enum side side, struct span cell, enum side other_side,
		 struct span other)
{
	return span_equal(cell, other) ||
	       span_equal(
		       cell_value(&tables->scratch[0], cell, tables->sheets[side].dialect),
		       cell_value(&tables->scratch[1], other, tables->sheets[other_side].dialect));
}

struct span cell_name(const struct tables *tables, enum side side, struct span cell)
{
	return cell.size ? cell_unquoted(span_trim(cell), tables->sheets[side].dialect) : cell;
}

void tables_name_column(struct buffer *out, const struct tables *tables, enum side side,
			uint32_t column)
{
	const struct sheet *sheet = &tables->sheets[side];
	struct span name = cell_name(tables, side, sheet_cell(sheet, sheet->header, column));

	if (name.size)
		buffer_append_span(out, name);
	else
		buffer_printf(out, "column %u", column + 1);
}

void tables_name_row(struct buffer *out, const struct tables *tables, enum side side, uint32_t row)
{
	buffer_append_text(out, "row");
	if (!tables->key.count)
		buffer_printf(out, " %u", row + 1);
	for (uint32_t i = 0; i < tables->key.count; i++) {
		uint32_t column = tables->shared.items[tables->key.columns[i]].index[side];
		struct span cell =
			sheet_cell(&tables->sheets[side], tables_row(tables, side, row), column);

		buffer_append_byte(out, ' ');
		tables_name_column(out, tables, side, column);
		buffer_append_byte(out, '=');
		buffer_append_span(out, cell_name(tables, side, cell));
	}
}

static bool holds_row(const struct sheet *sheet, struct span row)
{
	for (uint32_t i = 0; i < sheet_count(sheet); i++)
		if (span_equal(row_cells(sheet_row(sheet, i)), row_cells(row)))
			return true;
	return false;
}

/* What looks like a header in one version is none if another has it among its rows. */
static bool have_headers(const struct sheet sheets[SIDE_COUNT])
{
	const struct sheet *base = &sheets[BASE];

	for (int side = OURS; side < SIDE_COUNT; side++) {
		const struct sheet *sheet = &sheets[side];

		if (!base->header.size || !sheet->header.size)
			return false;
		if (!span_equal(base->header, sheet->header) &&
		    (holds_row(sheet, base->header) || holds_row(base, sheet->header)))
			return false;
	}
	return true;
}

int tables_read(struct tables *tables, const struct span texts[SIDE_COUNT],
		const char *const labels[SIDE_COUNT], const struct strings *declared,
		struct error *err)
{
	struct sheet *sheets = tables->sheets;
	SCOPED(row_labels, row_labels);
	bool headed;

	for (int side = BASE; side < SIDE_COUNT; side++)
		if (sheet_read(&sheets[side], texts[side], sheets[BASE].dialect.separator, err) !=
		    STATUS_OK)
			return error_context(err, "%s", labels[side]);
	headed = have_headers(sheets);
	for (int side = BASE; side < SIDE_COUNT; side++) {
		if (!headed)
			TRY(sheet_demote_header(&sheets[side], err));
		TRY(ARRAY_RESERVE(&tables->cells[side], sheets[side].width + 1, err));
		tables->columns.counts[side] = sheets[side].width;
		tables->rows.counts[side] = sheet_count(&sheets[side]);
	}
	TRY(columns_pair(tables, err));
	TRY(key_choose(tables, &row_labels, declared, err));
	TRY(rows_pair(tables, &row_labels, err));
	row_labels_release(&row_labels);
	return key_find_clashes(tables, declared && declared->count, err);
}
