#include "marks/csv/grid.h"

#include "marks/csv/tables.h"
#include "marks/text/encoding.h"

struct overlay {
	struct grid *grid;
	enum grid_change whole; /* GRID_KEPT unless only one version exists */
	struct decoded old;
	struct decoded new;
	struct tables tables;
	struct entries columns;
	struct entries rows;
	struct numbers moved_rows;
	struct numbers changes; /* enum grid_change, for each of `rows` */
	struct buffer scratch;
};

void grid_release(struct grid *grid)
{
	free(grid->columns.items);
	free(grid->rows.items);
	arena_release(&grid->arena);
	*grid = (struct grid){ 0 };
}

static void overlay_release(struct overlay *overlay)
{
	decoded_release(&overlay->old);
	decoded_release(&overlay->new);
	tables_release(&overlay->tables);
	entries_release(&overlay->columns);
	entries_release(&overlay->rows);
	numbers_release(&overlay->moved_rows);
	numbers_release(&overlay->changes);
	buffer_release(&overlay->scratch);
}

static int list_removals(struct entries *order, const struct pairing *pairing, uint32_t start,
			 struct error *err)
{
	const struct numbers *partners = &pairing->from_base[OURS];

	for (uint32_t i = start; i < partners->count && partners->items[i] == NO_INDEX; i++)
		TRY(ARRAY_PUSH(order, pairing_entry(pairing, BASE, i), err));
	return STATUS_OK;
}

/* The new order, with what was removed after whatever it used to follow. */
static int interleave(struct entries *order, const struct pairing *pairing, struct error *err)
{
	TRY(list_removals(order, pairing, 0, err));
	for (uint32_t i = 0; i < pairing->counts[OURS]; i++) {
		struct entry entry = pairing_entry(pairing, OURS, i);

		TRY(ARRAY_PUSH(order, entry, err));
		if (entry_has(entry, BASE))
			TRY(list_removals(order, pairing, entry.index[BASE] + 1, err));
	}
	return STATUS_OK;
}

static enum grid_change presence(const struct overlay *overlay, struct entry entry)
{
	if (!entry_has(entry, BASE))
		return GRID_ADDED;
	return entry_has(entry, OURS) ? overlay->whole : GRID_REMOVED;
}

static bool has_moved(const struct numbers *moved, struct entry entry)
{
	return entry_has(entry, BASE) && entry_has(entry, OURS) && moved->items[entry.index[OURS]];
}

static void cut_row(struct tables *tables, struct entry row)
{
	for (enum side side = BASE; side <= OURS; side++)
		tables_cut(tables, side,
			   entry_has(row, side) ? tables_row(tables, side, row.index[side])
						: (struct span){ 0 });
}

/* Of the rows last cut, and still as the files spell it. */
static struct grid_cell compare_cell(struct overlay *overlay, enum grid_change of_row,
				     struct entry column)
{
	struct tables *tables = &overlay->tables;
	struct grid_cell cell = { of_row == GRID_KEPT ? presence(overlay, column) : of_row };

	if (entry_has(column, BASE))
		cell.before = cell_at(tables, column, BASE);
	if (entry_has(column, OURS))
		cell.after = cell_at(tables, column, OURS);
	if (cell.change == GRID_KEPT && cell_is_edited(tables, column, OURS))
		cell.change = GRID_CHANGED;
	return cell;
}

static int keep_text(struct span *text, struct arena *arena, struct error *err)
{
	if (!text->size)
		return STATUS_OK;
	text->data = arena_copy(arena, *text);
	return ALLOCATED(text->data, err);
}

static int keep_value(struct span *cell, struct overlay *overlay, enum side side, struct error *err)
{
	*cell = cell_value(&overlay->scratch, *cell, overlay->tables.sheets[side].dialect);
	TRY(buffer_check(&overlay->scratch, err));
	return keep_text(cell, &overlay->grid->arena, err);
}

static int keep_cell(struct grid_cell *cell, struct overlay *overlay, struct error *err)
{
	TRY(keep_value(&cell->before, overlay, BASE, err));
	return keep_value(&cell->after, overlay, OURS, err);
}

static int lay_preamble(struct overlay *overlay, struct error *err)
{
	struct grid *grid = overlay->grid;
	struct grid_cell *cell = &grid->preamble;

	cell->before = span_trim(overlay->tables.sheets[BASE].preamble);
	cell->after = span_trim(overlay->tables.sheets[OURS].preamble);
	cell->change =
		equal_but_for_space(cell->before, cell->after) ? overlay->whole : GRID_CHANGED;
	grid->differs |= cell->change != GRID_KEPT;
	TRY(keep_text(&cell->before, &grid->arena, err));
	return keep_text(&cell->after, &grid->arena, err);
}

static int lay_columns(struct overlay *overlay, struct error *err)
{
	struct tables *tables = &overlay->tables;
	struct entry excess = { .index = { tables->columns.counts[BASE],
					   tables->columns.counts[OURS], NO_INDEX } };
	SCOPED(numbers, moved);

	TRY(pairing_find_moves(&moved, &tables->columns, err));
	TRY(interleave(&overlay->columns, &tables->columns, err));
	for (enum side side = BASE; side <= OURS; side++)
		tables_cut(tables, side, tables->sheets[side].header);
	ARRAY_EACH(entry, &overlay->columns) {
		struct grid_column column = { compare_cell(overlay, GRID_KEPT, *entry),
					      has_moved(&moved, *entry) };

		overlay->grid->differs |= column.moved || column.heading.change != GRID_KEPT;
		TRY(keep_cell(&column.heading, overlay, err));
		TRY(ARRAY_PUSH(&overlay->grid->columns, column, err));
	}
	TRY(ARRAY_PUSH(&overlay->columns, excess, err));
	return ARRAY_PUSH(&overlay->grid->columns, (struct grid_column){ 0 }, err);
}

/* Blank lines are formatting. */
static enum grid_change classify_row(struct overlay *overlay, struct entry row)
{
	struct tables *tables = &overlay->tables;
	enum side origin = entry_origin(row);
	struct span text = tables_row(tables, origin, row.index[origin]);

	if (presence(overlay, row) != GRID_KEPT)
		return row_cells(text).size ? presence(overlay, row) : GRID_KEPT;
	if (has_moved(&overlay->moved_rows, row))
		return GRID_CHANGED;
	if (tables->same_layout && span_equal(text, tables_row(tables, OURS, row.index[OURS])))
		return GRID_KEPT;
	cut_row(tables, row);
	ARRAY_EACH(column, &overlay->columns) {
		struct grid_cell cell = compare_cell(overlay, GRID_KEPT, *column);

		if (cell.change != GRID_KEPT && (cell.before.size || cell.after.size))
			return GRID_CHANGED;
	}
	return GRID_KEPT;
}

static int lay_row(struct overlay *overlay, size_t index, struct error *err)
{
	struct grid *grid = overlay->grid;
	struct entry entry = overlay->rows.items[index];
	size_t width = grid->columns.count;
	struct grid_cell *cells = arena_allocate(&grid->arena, width, sizeof(*cells));
	struct grid_row row = {
		.change = overlay->changes.items[index],
		.moved = has_moved(&overlay->moved_rows, entry),
		.number = (size_t)entry.index[entry_has(entry, OURS) ? OURS : BASE] + 1,
		.gap = grid->final_gap,
		.cells = cells,
	};

	TRY(ALLOCATED(cells, err));
	cut_row(&overlay->tables, entry);
	for (size_t i = 0; i < width; i++) {
		cells[i] =
			compare_cell(overlay, presence(overlay, entry), overlay->columns.items[i]);
		TRY(keep_cell(&cells[i], overlay, err));
	}
	grid->has_excess |= cells[width - 1].before.size || cells[width - 1].after.size;
	grid->final_gap = 0;
	return ARRAY_PUSH(&grid->rows, row, err);
}

static int lay_rows(struct overlay *overlay, struct error *err)
{
	struct grid *grid = overlay->grid;
	const uint32_t *changes = overlay->changes.items;
	size_t count = overlay->changes.count;
	size_t context = MIN(grid->context, count);
	size_t shown_until = 0;
	size_t next = 0; /* the first changed row from here on */

	for (size_t i = 0; i < count; i++) {
		while (next < count && (next < i || changes[next] == GRID_KEPT))
			next++;
		if (next < count && next - i <= context)
			shown_until = next + context + 1;
		grid->differs |= next == i;
		if (i < shown_until && grid->rows.count * grid->columns.count < grid->cell_limit)
			TRY(lay_row(overlay, i, err));
		else if (next == i)
			grid->omitted++;
		else
			grid->final_gap++;
	}
	return STATUS_OK;
}

int grid_compare(struct grid *grid, struct span before, struct span after, struct error *err)
{
	static const char *const labels[] = { "the old version", "the new version",
					      "the old version" };
	SCOPED(overlay, overlay);
	struct span texts[SIDE_COUNT];

	overlay.grid = grid;
	if (!before.size || !after.size)
		overlay.whole = before.size ? GRID_REMOVED : GRID_ADDED;
	TRY(text_decode(&overlay.old, before.size ? before : after, err));
	TRY(text_decode(&overlay.new, after.size ? after : before, err));
	texts[BASE] = texts[THEIRS] = overlay.old.text;
	texts[OURS] = overlay.new.text;
	TRY(tables_read(&overlay.tables, texts, labels, grid->key, err));
	TRY(lay_preamble(&overlay, err));
	TRY(lay_columns(&overlay, err));
	TRY(pairing_find_moves(&overlay.moved_rows, &overlay.tables.rows, err));
	TRY(interleave(&overlay.rows, &overlay.tables.rows, err));
	ARRAY_EACH(row, &overlay.rows)
		TRY(ARRAY_PUSH(&overlay.changes, classify_row(&overlay, *row), err));
	TRY(lay_rows(&overlay, err));
	return tables_check(&overlay.tables, err);
}
