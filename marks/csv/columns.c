/* Pairs columns by heading, and then by the values that they hold. */
#include "marks/csv/tables.h"

enum {
	SAMPLE_ROWS = 256,
	COMPARED_LIMIT = 64, /* columns without a partner, in each version */
};

/* Pairs equal headings in order, among the columns whose `partners` are still NO_INDEX. */
static int pair_namesakes(struct tables *tables, enum side first, enum side second,
			  struct error *err)
{
	struct pairing *columns = &tables->columns;
	const struct span *names = tables_cut(tables, first, tables->sheets[first].header);
	const struct span *others = tables_cut(tables, second, tables->sheets[second].header);
	SCOPED(table, table);
	SCOPED(numbers, earliest);
	SCOPED(numbers, next);
	size_t name;

	TRY(numbers_fill(&earliest, columns->counts[first], NO_INDEX, err));
	TRY(numbers_fill(&next, columns->counts[first], NO_INDEX, err));
	for (uint32_t i = columns->counts[first]; i--;) {
		if (first != BASE && columns->to_base[first].items[i] != NO_INDEX)
			continue;
		TRY(table_add(&name, &table, cell_name(tables, first, names[i]), err));
		next.items[i] = earliest.items[name];
		earliest.items[name] = i;
	}
	for (uint32_t j = 0; j < columns->counts[second]; j++) {
		uint32_t i;

		name = table_find(&table, cell_name(tables, second, others[j]));
		if (name == TABLE_MISSING || earliest.items[name] == NO_INDEX ||
		    columns->to_base[second].items[j] != NO_INDEX)
			continue;
		i = earliest.items[name];
		earliest.items[name] = next.items[i];
		if (first == BASE) {
			pairing_join(columns, second, i, j);
		} else {
			columns->twin[first].items[i] = j;
			columns->twin[second].items[j] = i;
		}
	}
	return STATUS_OK;
}

/* The first values of the columns that lack a partner. */
struct sample {
	struct numbers columns;
	struct spans values; /* row by row */
	uint32_t rows;
};

static void sample_release(struct sample *sample)
{
	numbers_release(&sample->columns);
	spans_release(&sample->values);
}

static int sample_take(struct sample *sample, struct tables *tables, enum side side,
		       const struct numbers *partners, struct error *err)
{
	for (uint32_t i = 0; i < partners->count; i++)
		if (partners->items[i] == NO_INDEX)
			TRY(ARRAY_PUSH(&sample->columns, i, err));
	sample->rows = MIN(tables->rows.counts[side], SAMPLE_ROWS);
	for (uint32_t row = 0; row < sample->rows && sample->columns.count <= COMPARED_LIMIT;
	     row++) {
		const struct span *cells = tables_cut(tables, side, tables_row(tables, side, row));

		ARRAY_EACH(column, &sample->columns)
			TRY(ARRAY_PUSH(&sample->values, cell_name(tables, side, cells[*column]),
				       err));
	}
	return STATUS_OK;
}

static struct span sample_value(const struct sample *sample, uint32_t row, uint32_t column)
{
	return sample->values.items[row * sample->columns.count + column];
}

/* Scores the new columns as versions of one old column: zero unless half their values are its. */
static int score_column(uint32_t *scores, const struct sample *old, uint32_t column,
			const struct sample *new, struct error *err)
{
	SCOPED(table, values);
	uint32_t old_filled = 0;
	size_t number;

	for (uint32_t row = 0; row < old->rows; row++) {
		old_filled += sample_value(old, row, column).size > 0;
		TRY(table_add(&number, &values, sample_value(old, row, column), err));
	}
	for (uint32_t j = 0; j < new->columns.count; j++) {
		uint32_t filled = 0;
		uint32_t known = 0;
		uint32_t level = 0;

		for (uint32_t row = 0; row < new->rows; row++) {
			struct span value = sample_value(new, row, j);

			filled += value.size > 0;
			known += value.size && table_find(&values, value) != TABLE_MISSING;
			level += row < old->rows &&
				 span_equal(value, sample_value(old, row, column));
		}
		/* An unchanged position breaks a tie. */
		scores[j] =
			2 * (known + level) + (old->columns.items[column] == new->columns.items[j]);
		if (2 * known < MIN(filled, old_filled) || (!known && (filled || old_filled)))
			scores[j] = 0;
	}
	return STATUS_OK;
}

static int pair_by_values(struct tables *tables, enum side side, struct error *err)
{
	struct pairing *columns = &tables->columns;
	SCOPED(sample, old);
	SCOPED(sample, new);
	SCOPED(numbers, scores);
	size_t width;

	TRY(sample_take(&old, tables, BASE, &columns->from_base[side], err));
	TRY(sample_take(&new, tables, side, &columns->to_base[side], err));
	width = new.columns.count;
	if (!old.columns.count || !width)
		return STATUS_OK;
	if (MAX(old.columns.count, width) > COMPARED_LIMIT)
		return error_set(err, ERR_MALFORMED, "more than %d of its columns changed",
				 COMPARED_LIMIT);
	TRY(numbers_fill(&scores, old.columns.count * width, 0, err));
	for (uint32_t i = 0; i < old.columns.count; i++)
		TRY(score_column(scores.items + i * width, &old, i, &new, err));
	for (;;) {
		size_t best = 0;

		for (size_t i = 0; i < scores.count; i++)
			if (scores.items[i] > scores.items[best])
				best = i;
		if (!scores.items[best])
			return STATUS_OK;
		pairing_join(columns, side, old.columns.items[best / width],
			     new.columns.items[best % width]);
		for (size_t i = 0; i < scores.count; i++)
			if (i / width == best / width || i % width == best % width)
				scores.items[i] = 0;
	}
}

/* A change of columns leaves hardly any row as it was. */
static int keeps_rows(bool *keeps, const struct tables *tables, enum side side, struct error *err)
{
	uint32_t count = MIN(tables->rows.counts[side], SAMPLE_ROWS);
	uint32_t kept = 0;
	SCOPED(table, rows);
	size_t number;

	for (uint32_t i = 0; i < count; i++)
		TRY(table_add(&number, &rows, row_cells(tables_row(tables, side, i)), err));
	for (uint32_t i = 0; i < tables->rows.counts[BASE] && 4 * kept <= count; i++)
		kept += table_find(&rows, row_cells(tables_row(tables, BASE, i))) != TABLE_MISSING;
	*keeps = 4 * kept > count;
	return STATUS_OK;
}

static int pair_headless(struct tables *tables, enum side side, struct error *err)
{
	struct pairing *columns = &tables->columns;
	bool same_width = columns->counts[side] == columns->counts[BASE];
	bool keeps;

	TRY(keeps_rows(&keeps, tables, side, err));
	if (keeps && !same_width) {
		/* Ragged rows only shifted the most common width. */
		tables->sheets[side].width = columns->counts[side] = columns->counts[BASE];
		TRY(ARRAY_RESERVE(&tables->cells[side], columns->counts[side] + 1, err));
		TRY(numbers_fill(&columns->to_base[side], columns->counts[side], NO_INDEX, err));
		TRY(numbers_fill(&columns->twin[side], columns->counts[side], NO_INDEX, err));
	}
	if (!keeps)
		TRY(pair_by_values(tables, side, err));
	for (uint32_t i = 0; i < columns->counts[BASE] && (keeps || same_width); i++)
		if (columns->from_base[side].items[i] == NO_INDEX &&
		    columns->to_base[side].items[i] == NO_INDEX)
			pairing_join(columns, side, i, i);
	return STATUS_OK;
}

static bool has_base_layout(const struct tables *tables, enum side side)
{
	const struct numbers *to_base = &tables->columns.to_base[side];

	for (uint32_t i = 0; i < to_base->count; i++)
		if (to_base->items[i] != i)
			return false;
	return to_base->count == tables->columns.counts[BASE] &&
	       tables->sheets[side].dialect.separator == tables->sheets[BASE].dialect.separator;
}

int columns_pair(struct tables *tables, struct error *err)
{
	struct pairing *columns = &tables->columns;
	bool headed = tables->sheets[BASE].header.size;

	TRY(pairing_start(columns, err));
	for (int side = OURS; side < SIDE_COUNT; side++) {
		if (headed)
			TRY(pair_namesakes(tables, BASE, side, err));
		TRY(headed ? pair_by_values(tables, side, err) : pair_headless(tables, side, err));
	}
	if (headed)
		TRY(pair_namesakes(tables, OURS, THEIRS, err));
	else if (columns->counts[OURS] > columns->counts[BASE] &&
		 columns->counts[THEIRS] > columns->counts[BASE])
		return error_set(err, ERR_MALFORMED, "both sides added columns with no heading");
	for (uint32_t i = 0; i < columns->counts[BASE]; i++) {
		struct entry column = pairing_entry(columns, BASE, i);

		if (entry_has(column, OURS) && entry_has(column, THEIRS))
			TRY(ARRAY_PUSH(&tables->shared, column, err));
	}
	if (!tables->shared.count)
		return error_set(err, ERR_MALFORMED, "its versions have no column in common");
	tables->same_layout = has_base_layout(tables, OURS) && has_base_layout(tables, THEIRS);
	return STATUS_OK;
}

int columns_find_clash(bool *clash, struct tables *tables, const struct entries *merged,
		       struct error *err)
{
	SCOPED(table, ours);
	size_t number;

	for (int side = BASE; side < SIDE_COUNT; side++)
		tables_cut(tables, side, tables->sheets[side].header);
	for (int side = OURS; side < SIDE_COUNT; side++) {
		ARRAY_EACH(column, merged) {
			enum side other = side_opposite(side);
			struct span name;

			if (!entry_has(*column, side) ||
			    (entry_has(*column, BASE) && !cell_is_edited(tables, *column, side)))
				continue;
			name = cell_name(tables, side, cell_at(tables, *column, side));
			if (entry_has(*column, other) &&
			    span_equal(name,
				       cell_name(tables, other, cell_at(tables, *column, other))))
				continue;
			if (side == OURS)
				TRY(table_add(&number, &ours, name, err));
			else
				*clash |= table_find(&ours, name) != TABLE_MISSING;
		}
	}
	return STATUS_OK;
}
