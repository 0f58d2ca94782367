/* Cells as units, the headings too. A position is a cell's offset. */
#include "marks/text/units.h"

#include "core/base/hash.h"
#include "marks/csv/csv.h"
#include "marks/csv/tables.h"
#include "marks/text/encoding.h"

struct two_tables {
	struct decoded old;
	struct decoded new;
	struct tables tables;
	struct buffer place;
	struct buffer value;
};

static void two_tables_release(struct two_tables *two)
{
	decoded_release(&two->old);
	decoded_release(&two->new);
	tables_release(&two->tables);
	buffer_release(&two->place);
	buffer_release(&two->value);
}

static int two_tables_read(struct two_tables *two, const struct strings *key, struct span before,
			   struct span after, struct error *err)
{
	static const char *const labels[] = { "the table", "the table", "the table" };

	TRY(text_decode(&two->old, before, err));
	TRY(text_decode(&two->new, after, err));
	return tables_read(&two->tables,
			   (struct span[]){ two->old.text, two->new.text, two->old.text }, labels,
			   key, err);
}

static uint32_t position_in(const struct decoded *version, struct span part)
{
	return (uint32_t)(part.data - version->text.data);
}

/* The header has NO_INDEX. */
static int list_row(struct units *units, struct line_counter *lines, struct two_tables *two,
		    uint32_t index, struct error *err)
{
	struct tables *tables = &two->tables;
	const struct sheet *sheet = &tables->sheets[OURS];
	struct span row = index == NO_INDEX ? sheet->header : sheet_row(sheet, index);
	const struct span *cells;

	if (!row.size || !row_cells(row).size)
		return STATUS_OK;
	cells = tables_cut(tables, OURS, row);
	for (uint32_t i = 0; i <= sheet->width && cells[i].data; i++) {
		struct unit unit = { position_in(&two->new, cells[i]) };

		buffer_clear(&two->place);
		if (index == NO_INDEX) {
			buffer_printf(&two->place, "column %u", i + 1);
		} else {
			tables_name_row(&two->place, tables, OURS, index);
			buffer_append_text(&two->place, ", ");
			tables_name_column(&two->place, tables, OURS, i);
		}
		buffer_clear(&two->value);
		unit.line = line_counter_advance(lines, unit.position);
		unit.place = arena_copy(&units->arena, buffer_span(&two->place));
		unit.text = i < sheet->width ? cell_value(&two->value, cells[i], sheet->dialect)
					     : cells[i];
		unit.digest = hash_bytes(unit.text);
		TRY(ALLOCATED(unit.place && !two->place.failed && !two->value.failed, err));
		TRY(units_add(units, unit, err));
	}
	return STATUS_OK;
}

int csv_list(struct units *units, UNUSED const struct mark *mark, const struct strings *key,
	     struct span file, struct error *err)
{
	SCOPED(two_tables, two);
	struct line_counter lines = { 0 };

	TRY(two_tables_read(&two, key, file, file, err));
	lines.text = two.new.text;
	TRY(list_row(units, &lines, &two, NO_INDEX, err));
	for (uint32_t i = 0; i < two.tables.rows.counts[OURS]; i++)
		TRY(list_row(units, &lines, &two, i, err));
	return tables_check(&two.tables, err);
}

static int trace_row(struct kept_runs *kept, struct two_tables *two, struct span before,
		     struct span after, struct error *err)
{
	struct tables *tables = &two->tables;
	uint32_t width = tables->columns.counts[OURS];
	const struct span *old;
	const struct span *new;

	if (!before.size || !after.size)
		return STATUS_OK;
	if (tables->same_layout && span_equal(before, after)) {
		/* An empty last cell lies just past the others. */
		struct kept_run run = { position_in(&two->old, before),
					position_in(&two->new, after),
					(uint32_t)row_cells(after).size + 1 };

		return ARRAY_PUSH(kept, run, err);
	}
	old = tables_cut(tables, BASE, before);
	new = tables_cut(tables, OURS, after);
	for (uint32_t i = 0; i <= width && new[i].data; i++) {
		uint32_t column = i < width ? tables->columns.to_base[OURS].items[i]
					    : tables->columns.counts[BASE];
		struct kept_run run = { .after = position_in(&two->new, new[i]), .size = 1 };

		if (column == NO_INDEX || !old[column].data ||
		    !cells_agree(tables, BASE, old[column], OURS, new[i]))
			continue;
		run.before = position_in(&two->old, old[column]);
		TRY(ARRAY_PUSH(kept, run, err));
	}
	return STATUS_OK;
}

int csv_trace(struct kept_runs *kept, UNUSED const struct mark *mark, const struct strings *key,
	      struct span before, struct span after, struct error *err)
{
	SCOPED(two_tables, two);
	const struct tables *tables = &two.tables;

	TRY(two_tables_read(&two, key, before, after, err));
	TRY(trace_row(kept, &two, tables->sheets[BASE].header, tables->sheets[OURS].header, err));
	for (uint32_t i = 0; i < tables->rows.counts[OURS]; i++) {
		uint32_t in_base = tables->rows.to_base[OURS].items[i];

		if (in_base != NO_INDEX)
			TRY(trace_row(kept, &two, tables_row(tables, BASE, in_base),
				      tables_row(tables, OURS, i), err));
	}
	return tables_check(tables, err);
}
