/* The typed diff of a table: its columns first, and then its rows. */
#include "marks/csv/csv.h"
#include "marks/csv/tables.h"
#include "marks/text/encoding.h"

struct describer {
	struct description *description;
	struct decoded old;
	struct decoded new;
	struct tables tables;
	struct buffer place;
	struct buffer text;
};

static void describer_release(struct describer *describer)
{
	decoded_release(&describer->old);
	decoded_release(&describer->new);
	tables_release(&describer->tables);
	buffer_release(&describer->place);
	buffer_release(&describer->text);
}

static const char *on_one_line(struct describer *describer, struct span text)
{
	struct buffer *line = &describer->text;

	buffer_clear(line);
	for (size_t i = 0; i < text.size; i++) {
		if (text.data[i] == '\n')
			buffer_append_text(line, "\\n");
		else if (!span_starts_with(span_from(text, i), SPAN_LITERAL("\r\n")))
			buffer_append_byte(line, text.data[i]);
	}
	return line->failed ? NULL : arena_copy(&describer->description->arena, buffer_span(line));
}

static int add_edit(struct describer *describer, enum edit_kind kind, struct span before,
		    struct span after, struct error *err)
{
	struct typed_edit edit = { kind };

	edit.place = on_one_line(describer, buffer_span(&describer->place));
	edit.before = on_one_line(describer, before);
	edit.after = on_one_line(describer, after);
	TRY(ALLOCATED(edit.place && edit.before && edit.after && !describer->place.failed, err));
	return ARRAY_PUSH(&describer->description->edits, edit, err);
}

static struct span visible(struct span cell)
{
	return cell.size ? cell : SPAN_LITERAL("\"\"");
}

static int describe_columns(struct describer *describer, struct error *err)
{
	struct tables *tables = &describer->tables;
	const struct span *old = tables_cut(tables, BASE, tables->sheets[BASE].header);
	const struct span *new = tables_cut(tables, OURS, tables->sheets[OURS].header);
	const struct span nothing = { 0 };
	SCOPED(numbers, moved);

	TRY(pairing_find_moves(&moved, &tables->columns, err));
	for (uint32_t i = 0; i < tables->columns.counts[BASE]; i++) {
		buffer_clear(&describer->place);
		buffer_printf(&describer->place, "column %u", i + 1);
		if (tables->columns.from_base[OURS].items[i] == NO_INDEX)
			TRY(add_edit(describer, EDIT_REMOVED, visible(old[i]), nothing, err));
	}
	for (uint32_t i = 0; i < tables->columns.counts[OURS]; i++) {
		uint32_t in_base = tables->columns.to_base[OURS].items[i];

		buffer_clear(&describer->place);
		buffer_printf(&describer->place, "column %u", i + 1);
		if (in_base == NO_INDEX) {
			TRY(add_edit(describer, EDIT_ADDED, nothing, visible(new[i]), err));
			continue;
		}
		if (!cells_agree(tables, BASE, old[in_base], OURS, new[i]))
			TRY(add_edit(describer, EDIT_CHANGED, visible(old[in_base]),
				     visible(new[i]), err));
		if (new[i].size)
			buffer_printf(&describer->place, " (%.*s)", SPAN_FORMAT(new[i]));
		if (moved.items[i])
			TRY(add_edit(describer, EDIT_MOVED, nothing, nothing, err));
	}
	return STATUS_OK;
}

static void name_row(struct describer *describer, enum side side, uint32_t row)
{
	buffer_clear(&describer->place);
	tables_name_row(&describer->place, &describer->tables, side, row);
}

static int describe_cells(struct describer *describer, uint32_t in_base, uint32_t row,
			  struct error *err)
{
	struct tables *tables = &describer->tables;
	const struct span *old = tables_cut(tables, BASE, tables_row(tables, BASE, in_base));
	const struct span *new = tables_cut(tables, OURS, tables_row(tables, OURS, row));
	uint32_t width = tables->columns.counts[OURS];

	for (uint32_t i = 0; i <= width; i++) {
		uint32_t column = i < width ? tables->columns.to_base[OURS].items[i]
					    : tables->columns.counts[BASE];
		struct span before = column == NO_INDEX ? (struct span){ 0 } : old[column];

		if (cells_agree(tables, BASE, before, OURS, new[i]))
			continue;
		name_row(describer, OURS, row);
		buffer_append_text(&describer->place, ", ");
		tables_name_column(&describer->place, tables, OURS, i);
		if (column == NO_INDEX)
			TRY(add_edit(describer, EDIT_ADDED, before, new[i], err));
		else
			TRY(add_edit(describer, EDIT_CHANGED, visible(before), visible(new[i]),
				     err));
	}
	return STATUS_OK;
}

/* Reports a row as added or removed. Blank lines are formatting. */
static int describe_whole(struct describer *describer, enum side side, uint32_t row,
			  struct error *err)
{
	struct span text = row_cells(tables_row(&describer->tables, side, row));
	const struct span nothing = { 0 };

	if (!text.size)
		return STATUS_OK;
	name_row(describer, side, row);
	return side == BASE ? add_edit(describer, EDIT_REMOVED, text, nothing, err)
			    : add_edit(describer, EDIT_ADDED, nothing, text, err);
}

static int describe_removals(struct describer *describer, uint32_t start, struct error *err)
{
	const struct numbers *partners = &describer->tables.rows.from_base[OURS];

	for (uint32_t i = start; i < partners->count && partners->items[i] == NO_INDEX; i++)
		TRY(describe_whole(describer, BASE, i, err));
	return STATUS_OK;
}

static int describe_rows(struct describer *describer, struct error *err)
{
	const struct tables *tables = &describer->tables;
	const struct span nothing = { 0 };
	SCOPED(numbers, moved);

	TRY(pairing_find_moves(&moved, &tables->rows, err));
	TRY(describe_removals(describer, 0, err));
	for (uint32_t i = 0; i < tables->rows.counts[OURS]; i++) {
		uint32_t in_base = tables->rows.to_base[OURS].items[i];

		if (in_base == NO_INDEX) {
			TRY(describe_whole(describer, OURS, i, err));
			continue;
		}
		if (moved.items[i]) {
			name_row(describer, OURS, i);
			TRY(add_edit(describer, EDIT_MOVED, nothing, nothing, err));
		}
		if (!tables->same_layout ||
		    !span_equal(tables_row(tables, BASE, in_base), tables_row(tables, OURS, i)))
			TRY(describe_cells(describer, in_base, i, err));
		TRY(describe_removals(describer, in_base + 1, err));
	}
	return STATUS_OK;
}

int csv_describe(struct description *description, UNUSED const struct mark *mark,
		 struct span before, struct span after, struct error *err)
{
	static const char *const labels[] = { "the old version", "the new version",
					      "the old version" };
	SCOPED(describer, describer);
	const struct sheet *sheets = describer.tables.sheets;
	struct span texts[SIDE_COUNT];

	describer.description = description;
	TRY(text_decode(&describer.old, before, err));
	TRY(text_decode(&describer.new, after, err));
	texts[BASE] = texts[THEIRS] = describer.old.text;
	texts[OURS] = describer.new.text;
	TRY(tables_read(&describer.tables, texts, labels, description->key, err));
	buffer_append_text(&describer.place, "above the table");
	if (!equal_but_for_space(sheets[BASE].preamble, sheets[OURS].preamble))
		TRY(add_edit(&describer, EDIT_COMMENT, span_trim(sheets[BASE].preamble),
			     span_trim(sheets[OURS].preamble), err));
	TRY(describe_columns(&describer, err));
	TRY(describe_rows(&describer, err));
	description->kind = description->edits.count || span_equal(before, after)
				    ? DESCRIBED_BY_EDITS
				    : DESCRIBED_AS_FORMAT;
	return tables_check(&describer.tables, err);
}
