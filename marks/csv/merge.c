/* Writes the merged table. A row is copied whole unless both sides, or the columns, changed it. */
#include "core/base/hash.h"
#include "marks/csv/csv.h"
#include "marks/csv/tables.h"
#include "marks/structure/splice.h"
#include "marks/text/line_merge.h"
#include "marks/text/lines.h"

enum {
	SORT_TEXT_SIZE = 24, /* of each cell; numbers are padded to it */
};

struct merger {
	struct text_versions versions;
	struct tables tables;
	struct plan columns;
	struct entries dropped;		   /* the columns that just one side removed */
	bool replaced_columns[SIDE_COUNT]; /* the side both removed and added some */
	struct dialect dialect;
	struct buffer place;
};

static void merger_release(struct merger *merger)
{
	text_versions_release(&merger->versions);
	tables_release(&merger->tables);
	plan_release(&merger->columns);
	entries_release(&merger->dropped);
	buffer_release(&merger->place);
}

/* One reading of the merge, with every conflict settled for the favoured side. */
struct writer {
	struct merger *merger;
	struct splice *splice;
	struct merge_outcome *outcome; /* gets the places, unless NULL */
	enum side favoured;
	bool in_conflict; /* the current row */
	size_t row_count;
};

/* The versions of a row, with NULL data where there is none. */
struct row {
	struct entry entry; /* has no index for the header */
	struct span texts[SIDE_COUNT];
	bool whole; /* its cells must not be mixed */
};

/* The cells beyond the last column merge as one. */
static struct entry surplus_column(const struct tables *tables)
{
	const uint32_t *counts = tables->columns.counts;

	return (struct entry){ { counts[BASE], counts[OURS], counts[THEIRS] } };
}

/* Filling a new column is no edit of a row, unless that column may be an old one renamed. */
static bool row_is_edited(struct entry row, enum side side, void *context)
{
	struct merger *merger = context;
	struct tables *tables = &merger->tables;

	tables_cut(tables, BASE, tables_row(tables, BASE, row.index[BASE]));
	tables_cut(tables, side, tables_row(tables, side, row.index[side]));
	for (uint32_t i = 0; i < tables->columns.counts[side]; i++) {
		struct entry column = pairing_entry(&tables->columns, side, i);

		if (entry_has(column, BASE) ? cell_is_edited(tables, column, side)
					    : merger->replaced_columns[side])
			return true;
	}
	return cell_is_edited(tables, surplus_column(tables), side);
}

static void row_sort_text(struct buffer *out, struct entry row, void *context)
{
	const struct tables *tables = &((const struct merger *)context)->tables;
	enum side side = entry_origin(row);

	for (uint32_t i = 0; i < MAX(tables->key.count, 1); i++) {
		struct span cell =
			sheet_cell(&tables->sheets[side], tables_row(tables, side, row.index[side]),
				   tables->shared.items[tables->key.columns[i]].index[side]);
		struct span name = cell_name(tables, side, cell);
		uint64_t number;

		/* The count of digits goes first, so that numbers sort by size. */
		if (span_to_number(&number, name))
			buffer_append_byte(out, (char)('!' + MIN(name.size, SORT_TEXT_SIZE)));
		for (size_t j = 0; j < MIN(name.size, SORT_TEXT_SIZE); j++)
			buffer_append_byte(out, MAX(name.data[j], ' '));
		buffer_append_byte(out, '\1');
	}
}

/* Names the row, and the column unless that is NULL. */
static int note_conflict(struct writer *writer, const struct row *row, const struct entry *column,
			 struct error *err)
{
	const struct tables *tables = &writer->merger->tables;
	struct buffer *place = &writer->merger->place;
	enum side side = entry_origin(row->entry);

	writer->in_conflict = true;
	writer->splice->content_disputed = true;
	if (!writer->outcome)
		return STATUS_OK;
	buffer_clear(place);
	if (entry_has(row->entry, side))
		tables_name_row(place, tables, side, row->entry.index[side]);
	else
		buffer_append_text(place, "header");
	if (column) {
		side = entry_origin(*column);
		buffer_append_text(place, ", ");
		tables_name_column(place, tables, side, column->index[side]);
	}
	TRY(buffer_check(place, err));
	return merge_outcome_add_place(writer->outcome, buffer_span(place), err);
}

static bool same_spelling(struct span a, struct span b)
{
	return !a.data == !b.data && span_equal(a, b);
}

/* The side whose cell the result takes: BASE if neither has one, and SIDE_COUNT in a conflict. */
static enum side choose_cell(struct tables *tables, const struct row *row, struct entry column)
{
	bool has[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++)
		has[side] = row->texts[side].data && entry_has(column, side);
	if (!has[OURS] || !has[THEIRS])
		return has[OURS] ? OURS : has[THEIRS] ? THEIRS : BASE;
	if (has[BASE] &&
	    same_spelling(cell_at(tables, column, BASE), cell_at(tables, column, OURS)))
		return THEIRS;
	if (has[BASE] && !cell_is_edited(tables, column, THEIRS))
		return OURS;
	if (has[BASE] && !cell_is_edited(tables, column, OURS))
		return THEIRS;
	if (cells_agree(tables, OURS, cell_at(tables, column, OURS), THEIRS,
			cell_at(tables, column, THEIRS)))
		return OURS;
	return SIDE_COUNT;
}

/* Appends a cell after the `*owed` separators, which a short row never pays. */
static void put_cell(struct writer *writer, size_t *owed, enum side side, struct span cell)
{
	struct merger *merger = writer->merger;

	for (; cell.data && *owed; --*owed)
		buffer_append_byte(&writer->splice->text, merger->dialect.separator);
	cell_append(&writer->splice->text, cell, merger->tables.sheets[side].dialect,
		    merger->dialect);
	++*owed;
}

static int merge_cell(struct writer *writer, size_t *owed, const struct row *row,
		      struct entry column, struct error *err)
{
	struct tables *tables = &writer->merger->tables;
	enum side side = choose_cell(tables, row, column);
	enum side holder = row->texts[OURS].data ? OURS : THEIRS;
	struct span rest;

	if (side == BASE) {
		bool is_full = tables->cells[holder].items[tables->columns.counts[holder] - 1].data;

		put_cell(writer, owed, holder, is_full ? SPAN_LITERAL("") : (struct span){ 0 });
		return STATUS_OK;
	}
	if (side == SIDE_COUNT && !row->whole)
		TRY(note_conflict(writer, row, &column, err));
	if (side == SIDE_COUNT)
		side = writer->favoured;
	rest = cell_at(tables, column, side);
	do
		put_cell(writer, owed, side, cell_take(&rest, tables->sheets[side].dialect));
	while (rest.data);
	return STATUS_OK;
}

/* An edit in a column that the other side removed conflicts, and is shown as a last cell. */
static int merge_dropped(struct writer *writer, size_t *owed, const struct row *row,
			 struct entry column, struct error *err)
{
	struct tables *tables = &writer->merger->tables;
	enum side side = entry_has(column, OURS) ? OURS : THEIRS;

	if (!row->texts[side].data || row->whole)
		return STATUS_OK;
	if (row->texts[BASE].data ? !cell_is_edited(tables, column, side)
				  : !writer->merger->replaced_columns[side_opposite(side)] ||
					    !cell_at(tables, column, side).size)
		return STATUS_OK;
	if (side == writer->favoured)
		put_cell(writer, owed, side, cell_at(tables, column, side));
	return note_conflict(writer, row, &column, err);
}

static int merge_cells(struct writer *writer, const struct row *row, struct error *err)
{
	struct tables *tables = &writer->merger->tables;
	const struct span *texts = row->texts;
	enum side ender = texts[OURS].data ? OURS : THEIRS;
	size_t owed = 0;

	for (int side = BASE; side < SIDE_COUNT; side++)
		tables_cut(tables, side, texts[side]);
	ARRAY_EACH(column, &writer->merger->columns.entries)
		TRY(merge_cell(writer, &owed, row, *column, err));
	TRY(merge_cell(writer, &owed, row, surplus_column(tables), err));
	owed = MAX(owed, 2) - 1;
	ARRAY_EACH(column, &writer->merger->dropped)
		TRY(merge_dropped(writer, &owed, row, *column, err));
	if (texts[THEIRS].data && span_equal(row_line_end(texts[BASE]), row_line_end(texts[OURS])))
		ender = THEIRS;
	buffer_append_span(&writer->splice->text, row_line_end(texts[ender]));
	return STATUS_OK;
}

/* The version whose bytes are the merged row, or BASE if it must be merged by cells. */
static enum side choose_row(const struct tables *tables, const struct span texts[SIDE_COUNT])
{
	enum side side = texts[OURS].data ? OURS : THEIRS;

	if (texts[OURS].data && texts[THEIRS].data && !span_equal(texts[BASE], texts[THEIRS])) {
		if (span_equal(texts[BASE], texts[OURS]))
			side = THEIRS;
		else if (!span_equal(texts[OURS], texts[THEIRS]))
			return BASE;
	}
	/* A blank line or a comment has no columns to follow. */
	if (tables->same_layout || !row_cells(texts[side]).size ||
	    (texts[side].data[0] == '#' && tables->columns.counts[side] > 1 &&
	     !span_contains(texts[side], tables->sheets[side].dialect.separator)))
		return side;
	return BASE;
}

static int write_row(struct writer *writer, struct row *row, struct error *err)
{
	struct splice *splice = writer->splice;
	uint32_t start = (uint32_t)splice->text.size;
	enum side side;

	writer->in_conflict = false;
	if (row->whole) {
		TRY(note_conflict(writer, row, NULL, err));
		row->texts[side_opposite(writer->favoured)] = (struct span){ 0 };
	}
	if (row->texts[OURS].data || row->texts[THEIRS].data) {
		side = choose_row(&writer->merger->tables, row->texts);
		if (side == BASE)
			TRY(merge_cells(writer, row, err));
		else
			buffer_append_span(&splice->text, row->texts[side]);
		writer->row_count++;
	}
	if (splice->text.size > 2 * TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "its merge is larger than 2 GiB");
	if (!writer->in_conflict)
		return STATUS_OK;
	TRY(ARRAY_PUSH(&splice->cuts, start, err));
	return ARRAY_PUSH(&splice->cuts, (uint32_t)splice->text.size, err);
}

static bool is_in_doubt(struct merger *merger, struct entry entry, enum side side)
{
	enum side other = side_opposite(side);
	enum doubt doubt = DOUBT_NONE;

	if (entry_has(entry, side))
		doubt = merger->tables.doubts[side].items[entry.index[side]];
	if (doubt != DOUBT_RENUMBERED)
		return doubt == DOUBT_CONTESTED;
	if (!entry_has(entry, BASE) || !entry_has(entry, other) ||
	    span_equal(row_cells(tables_row(&merger->tables, side, entry.index[side])),
		       row_cells(tables_row(&merger->tables, other, entry.index[other]))))
		return false;
	return !merger->tables.same_layout || row_is_edited(entry, other, merger);
}

static int write_table(struct writer *writer, bool *order_disputed, struct error *err)
{
	struct merger *merger = writer->merger;
	struct tables *tables = &merger->tables;
	struct ordering ordering = { row_sort_text, row_is_edited, merger, writer->favoured };
	struct row header = { .entry = { { NO_INDEX, NO_INDEX, NO_INDEX } } };
	SCOPED(plan, plan);

	TRY(pairing_plan(&plan, &tables->rows, &ordering, err));
	*order_disputed = plan.order_disputed;
	for (int side = BASE; side < SIDE_COUNT; side++)
		header.texts[side] = tables->sheets[side].header;
	if (header.texts[BASE].size)
		TRY(write_row(writer, &header, err));
	ARRAY_EACH(entry, &plan.entries) {
		struct row row = { *entry };

		for (int side = BASE; side < SIDE_COUNT; side++)
			if (entry_has(*entry, side))
				row.texts[side] = tables_row(tables, side, entry->index[side]);
		row.whole = entry->disputed || is_in_doubt(merger, *entry, OURS) ||
			    is_in_doubt(merger, *entry, THEIRS);
		TRY(write_row(writer, &row, err));
	}
	TRY(tables_check(tables, err));
	return buffer_check(&writer->splice->text, err);
}

static int plan_columns(struct merger *merger, struct error *err)
{
	const struct pairing *columns = &merger->tables.columns;
	const struct sheet *sheets = merger->tables.sheets;
	bool ours_kept = sheets[OURS].dialect.separator == sheets[BASE].dialect.separator;
	bool clash = false;

	merger->dialect = sheets[ours_kept ? THEIRS : OURS].dialect;
	TRY(pairing_plan(&merger->columns, columns, &(struct ordering){ .favoured = OURS }, err));
	if (merger->columns.order_disputed)
		return error_set(err, ERR_NO, "the order of columns");
	for (int side = OURS; side < SIDE_COUNT; side++) {
		uint32_t kept = 0;

		for (uint32_t i = 0; i < columns->counts[BASE]; i++) {
			struct entry column = pairing_entry(columns, BASE, i);

			kept += entry_has(column, side);
			if (entry_has(column, side) && !entry_has(column, side_opposite(side)))
				TRY(ARRAY_PUSH(&merger->dropped, column, err));
		}
		merger->replaced_columns[side] =
			kept < columns->counts[BASE] && kept < columns->counts[side];
	}
	if (sheets[BASE].header.size)
		TRY(columns_find_clash(&clash, &merger->tables, &merger->columns.entries, err));
	return clash ? error_set(err, ERR_NO, "two columns with one heading") : STATUS_OK;
}

/* Counts the rows, and adds up a hash of each. */
static bool take_census(uint64_t *census, size_t *count, struct span text, struct dialect dialect)
{
	struct span row;

	for (*count = 0; text.size; ++*count) {
		if (!row_take(&row, &text, dialect))
			return false;
		*census += hash_bytes(row);
	}
	return true;
}

/* Both sides moved rows. The lines' merge settles that if it holds just the rows that it should. */
static int try_lines(bool *settled, struct merge_outcome *outcome, const struct merger *merger,
		     struct span rows, struct error *err)
{
	uint64_t census[2] = { 0 };
	SCOPED(merge_outcome, by_lines);
	size_t count;

	TRY(line_merge(&by_lines, &merger->versions, err));
	*settled =
		!by_lines.places.count &&
		take_census(&census[0], &count, buffer_span(&outcome->content), merger->dialect) &&
		take_census(&census[0], &count, rows, merger->dialect) &&
		take_census(&census[1], &count, buffer_span(&by_lines.content), merger->dialect) &&
		census[0] == census[1];
	if (*settled)
		buffer_swap(&outcome->content, &by_lines.content);
	return STATUS_OK;
}

static int merge_rows(struct merge_outcome *outcome, struct merger *merger, struct error *err)
{
	SCOPED(splice, ours);
	SCOPED(splice, theirs);
	struct writer writer = { merger, &ours, outcome, OURS };
	bool order_disputed;
	bool settled = false;
	size_t count;

	TRY(write_table(&writer, &order_disputed, err));
	if (!take_census(&ours.census, &count, buffer_span(&ours.text), merger->dialect) ||
	    count != writer.row_count)
		return error_set(err, ERR_NO, "stray quotes");
	if (order_disputed && !outcome->places.count)
		TRY(try_lines(&settled, outcome, merger, buffer_span(&ours.text), err));
	if (settled)
		return STATUS_OK;
	if (!order_disputed && !ours.cuts.count) {
		if (outcome->content.size)
			buffer_append_span(&outcome->content, buffer_span(&ours.text));
		else
			buffer_swap(&outcome->content, &ours.text);
		return STATUS_OK;
	}
	writer = (struct writer){ merger, &theirs, NULL, THEIRS };
	TRY(write_table(&writer, &order_disputed, err));
	if (order_disputed) {
		ours.cuts.count = theirs.cuts.count = 0;
		TRY(merge_outcome_add_place(outcome, SPAN_LITERAL("the order of rows"), err));
	}
	return splices_annotate(&outcome->content, &ours, &theirs, &merger->versions, err);
}

/* Two new files with one header merge as if it had been there, with no rows. */
static int find_shared_header(struct span texts[SIDE_COUNT], struct error *err)
{
	SCOPED(sheet, sheet);
	struct span top;

	TRY(sheet_read(&sheet, texts[OURS], 0, err));
	top = span_slice(texts[OURS], 0, sheet.starts.items[0]);
	if (sheet.header.size && span_starts_with(texts[THEIRS], top))
		texts[BASE] = top;
	return STATUS_OK;
}

/* ERR_NO, with the place as its message, for a conflict that is no narrower than the file. */
static int merge_tables(struct merge_outcome *outcome, struct merger *merger,
			const struct strings *key, struct error *err)
{
	struct text_versions preambles = merger->versions;
	struct span texts[SIDE_COUNT];

	for (int side = BASE; side < SIDE_COUNT; side++)
		texts[side] = merger->versions.sides[side].text;
	if (!texts[BASE].size)
		TRY(find_shared_header(texts, err));
	/* An empty version has no columns to merge by. */
	if (!span_trim(texts[BASE]).size || !span_trim(texts[OURS]).size ||
	    !span_trim(texts[THEIRS]).size)
		return line_merge(outcome, &merger->versions, err);
	TRY(tables_read(&merger->tables, texts, merger->versions.labels, key, err));
	TRY(plan_columns(merger, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		preambles.sides[side].text = merger->tables.sheets[side].preamble;
	TRY(line_merge(outcome, &preambles, err));
	return merge_rows(outcome, merger, err);
}

int csv_merge(struct merge_outcome *outcome, UNUSED const struct mark *mark,
	      const struct merge_request *request, struct error *err)
{
	SCOPED(merger, merger);
	const struct decoded *sides = merger.versions.sides;
	int status;

	TRY(text_versions_decode(&merger.versions, request, err));
	TRY(text_versions_end_lines(&merger.versions, err));
	status = merge_tables(outcome, &merger, request->key, err);
	if (status == ERR_NO) {
		merge_outcome_release(outcome);
		conflict_append(&outcome->content, &merger.versions, sides[OURS].text,
				sides[THEIRS].text);
		status = merge_outcome_add_place(outcome, span_of(err->message), err);
	}
	TRY(status);
	return text_versions_encode(outcome, &merger.versions, err);
}
