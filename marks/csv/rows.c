/* Pairs rows by label, and then by likeness with what stood in the same place. */
#include "marks/csv/tables.h"

enum {
	WINDOW = 16, /* rows without a partner that are compared, each way */
	AMBIGUOUS = NO_INDEX - 1,
};

static bool is_repeated(const struct row_labels *labels, uint32_t label)
{
	return labels->seen.items[label] & LABEL_REPEATED;
}

/* Equal rows are told apart by their neighbours. */
static int pair_repeated(struct pairing *rows, const struct row_labels *labels, enum side side,
			 struct error *err)
{
	uint32_t in_base = 0;
	uint32_t index = 0;
	SCOPED(hunks, hunks);
	struct hunk end = { { rows->counts[BASE] }, { rows->counts[side] } };

	TRY(sequence_diff(&hunks, sequence_of(&labels->of[BASE]), sequence_of(&labels->of[side]),
			  err));
	TRY(ARRAY_PUSH(&hunks, end, err));
	ARRAY_EACH(hunk, &hunks) {
		while (in_base < hunk->before.start)
			pairing_join(rows, side, in_base++, index++);
		in_base = hunk->before.end;
		index = hunk->after.end;
	}
	return STATUS_OK;
}

static int pair_by_label(struct tables *tables, const struct row_labels *labels, enum side side,
			 struct error *err)
{
	struct pairing *rows = &tables->rows;
	bool repeats = false;
	SCOPED(numbers, earliest);
	SCOPED(numbers, next);

	ARRAY_EACH(label, &labels->of[BASE])
		repeats |= is_repeated(labels, *label);
	if (repeats)
		TRY(pair_repeated(rows, labels, side, err));
	TRY(numbers_fill(&earliest, labels->seen.count, NO_INDEX, err));
	TRY(numbers_fill(&next, rows->counts[BASE], NO_INDEX, err));
	for (uint32_t i = rows->counts[BASE]; i--;) {
		if (rows->from_base[side].items[i] != NO_INDEX)
			continue;
		next.items[i] = earliest.items[labels->of[BASE].items[i]];
		earliest.items[labels->of[BASE].items[i]] = i;
	}
	for (uint32_t i = 0; i < rows->counts[side]; i++) {
		uint32_t *in_base = &earliest.items[labels->of[side].items[i]];

		/* A blank line that comes and one that goes are no move. */
		if (*in_base == NO_INDEX || rows->to_base[side].items[i] != NO_INDEX ||
		    (repeats && !row_cells(tables_row(tables, side, i)).size))
			continue;
		pairing_join(rows, side, *in_base, i);
		*in_base = repeats ? next.items[*in_base] : NO_INDEX;
	}
	return STATUS_OK;
}

/* The share of filled cells that are equal. Under a trusted key: all but the key, or nothing. */
static unsigned likeness_of(struct tables *tables, uint32_t in_base, enum side side, uint32_t row,
			    bool trusted)
{
	const struct span *old = tables_cut(tables, BASE, tables_row(tables, BASE, in_base));
	const struct span *new = tables_cut(tables, side, tables_row(tables, side, row));
	unsigned filled = 0;
	unsigned equal = 0;

	for (uint32_t i = 0; i < tables->shared.count; i++) {
		struct span before =
			cell_name(tables, BASE, old[tables->shared.items[i].index[BASE]]);
		struct span after =
			cell_name(tables, side, new[tables->shared.items[i].index[side]]);

		if ((!before.size && !after.size) || (trusted && key_has(&tables->key, i)))
			continue;
		filled++;
		equal += span_equal(before, after);
	}
	if (trusted && (equal < filled || equal < 2))
		return 0;
	return filled ? LIKENESS_FULL * equal / filled : 0;
}

/* Pairs the rows of a hunk that are each other's closest. */
static int pair_alike(struct tables *tables, enum side side, struct hunk hunk, struct error *err)
{
	uint32_t old_count = range_size(hunk.before);
	uint32_t new_count = range_size(hunk.after);
	AUTO_FREE struct closest *for_old = calloc(old_count + new_count, sizeof(*for_old));
	struct closest *for_new;

	TRY(ALLOCATED(for_old, err));
	for_new = for_old + old_count;
	for (uint32_t i = 0; i < old_count; i++) {
		for (uint32_t j = i - MIN(i, WINDOW); j < MIN(new_count, i + WINDOW); j++) {
			unsigned likeness = likeness_of(tables, hunk.before.start + i, side,
							hunk.after.start + j, tables->key.trusted);

			closest_consider(&for_old[i], likeness, j);
			closest_consider(&for_new[j], likeness, i);
		}
	}
	for (uint32_t i = 0; i < old_count; i++)
		if (for_old[i].likeness > LIKENESS_RELATED && for_old[i].index != NO_INDEX &&
		    for_new[for_old[i].index].index == i)
			pairing_join(&tables->rows, side, hunk.before.start + i,
				     hunk.after.start + for_old[i].index);
	return STATUS_OK;
}

static struct range unpaired_run(const struct numbers *partners, uint32_t start, size_t limit)
{
	struct range run = { start, start };

	while (run.end < MIN(partners->count, start + limit) &&
	       partners->items[run.end] == NO_INDEX)
		run.end++;
	return run;
}

static int pair_edited(struct tables *tables, enum side side, struct error *err)
{
	const struct numbers *to_base = &tables->rows.to_base[side];

	for (uint32_t i = 0; i < to_base->count; i++) {
		struct hunk hunk = { .after = unpaired_run(to_base, i, NO_INDEX) };

		if (!range_size(hunk.after))
			continue;
		hunk.before = unpaired_run(&tables->rows.from_base[side],
					   i ? to_base->items[i - 1] + 1 : 0, NO_INDEX);
		if (range_size(hunk.before))
			TRY(pair_alike(tables, side, hunk, err));
		i = hunk.after.end;
	}
	return STATUS_OK;
}

/* Additions with one label are one row. If it may repeat, they must also follow the same row. */
static int pair_twins(struct pairing *rows, const struct row_labels *labels, struct error *err)
{
	SCOPED(arena, arena);
	SCOPED(table, names);
	SCOPED(numbers, waiting); /* by name: our first addition that has no twin yet */
	SCOPED(numbers, latest);
	SCOPED(numbers, next);

	TRY(numbers_fill(&next, rows->counts[OURS], NO_INDEX, err));
	for (int side = OURS; side < SIDE_COUNT; side++) {
		uint32_t above = NO_INDEX;

		for (uint32_t i = 0; i < rows->counts[side]; i++) {
			uint32_t label = labels->of[side].items[i];
			uint64_t *name;
			size_t number;

			if (rows->to_base[side].items[i] != NO_INDEX) {
				if (entry_has(pairing_entry(rows, side, i), side_opposite(side)))
					above = rows->to_base[side].items[i];
				continue;
			}
			name = arena_allocate(&arena, 1, sizeof(*name));
			TRY(ALLOCATED(name, err));
			*name = hash_combine(label, is_repeated(labels, label) ? above : 0);
			TRY(table_add(&number, &names, digest_span(name), err));
			if (number == waiting.count) {
				TRY(ARRAY_PUSH(&waiting, side == OURS ? i : NO_INDEX, err));
				TRY(ARRAY_PUSH(&latest, i, err));
			} else if (side == OURS) {
				next.items[latest.items[number]] = i;
				latest.items[number] = i;
			} else if (waiting.items[number] != NO_INDEX) {
				rows->twin[THEIRS].items[i] = waiting.items[number];
				rows->twin[OURS].items[waiting.items[number]] = i;
				waiting.items[number] = next.items[waiting.items[number]];
			}
		}
	}
	return STATUS_OK;
}

/* Contests the additions in `run` that may be new versions of the base's row. */
static void contest_run(struct tables *tables, uint32_t in_base, enum side side, struct range run,
			bool regardless)
{
	for (uint32_t i = run.start; i < run.end; i++)
		if (tables->rows.twin[side].items[i] == NO_INDEX &&
		    (regardless ||
		     likeness_of(tables, in_base, side, i, false) >= LIKENESS_RELATED))
			tables->doubts[side].items[i] = DOUBT_CONTESTED;
}

/* What both sides seem to have removed, one may in truth have rewritten. */
static void contest_successors(struct tables *tables)
{
	const struct pairing *rows = &tables->rows;
	uint32_t next[SIDE_COUNT] = { 0 };

	for (uint32_t i = 0; i < rows->counts[BASE]; i++) {
		struct entry row = pairing_entry(rows, BASE, i);
		struct range runs[SIDE_COUNT];
		bool both;

		for (int side = OURS; side < SIDE_COUNT; side++)
			if (entry_has(row, side))
				next[side] = row.index[side] + 1;
		if (entry_has(row, OURS) || entry_has(row, THEIRS) ||
		    !row_cells(tables_row(tables, BASE, i)).size)
			continue;
		for (int side = OURS; side < SIDE_COUNT; side++)
			runs[side] = unpaired_run(&rows->to_base[side], next[side], WINDOW);
		both = range_size(runs[OURS]) && range_size(runs[THEIRS]) && !tables->key.trusted;
		for (int side = OURS; side < SIDE_COUNT; side++)
			contest_run(tables, i, side, runs[side], both || tables->shared.count == 1);
	}
}

static int list_edited(struct tables *tables, enum side side, struct error *err)
{
	const struct numbers *to_base = &tables->rows.to_base[side];

	for (uint32_t i = 0; i < to_base->count; i++) {
		if (to_base->items[i] == NO_INDEX ||
		    !span_equal(tables_row(tables, side, i),
				tables_row(tables, BASE, to_base->items[i])))
			TRY(ARRAY_PUSH(&tables->edited[side], i, err));
	}
	return STATUS_OK;
}

/* Lists the base's rows that the side removed or changed, with a digest of all but the key. */
static int list_vacated(struct numbers *vacated, struct hashes *digests, struct tables *tables,
			enum side side, struct error *err)
{
	ARRAY_EACH(row, &tables->edited[side]) {
		uint32_t in_base = tables->rows.to_base[side].items[*row];

		if (in_base != NO_INDEX && row_digest(tables, side, *row, &tables->key) !=
						   row_digest(tables, BASE, in_base, &tables->key))
			TRY(ARRAY_PUSH(vacated, in_base, err));
	}
	for (uint32_t i = 0; i < tables->rows.counts[BASE]; i++)
		if (tables->rows.from_base[side].items[i] == NO_INDEX)
			TRY(ARRAY_PUSH(vacated, i, err));
	ARRAY_EACH(row, vacated)
		TRY(ARRAY_PUSH(digests, row_digest(tables, BASE, *row, &tables->key), err));
	return STATUS_OK;
}

/* A key acts as a row number where one row's other cells turn up under another's key. */
static int doubt_renumbered(struct tables *tables, enum side side, struct error *err)
{
	SCOPED(numbers, vacated);
	SCOPED(hashes, digests);
	SCOPED(table, contents);
	SCOPED(numbers, owners);
	size_t number;

	TRY(list_vacated(&vacated, &digests, tables, side, err));
	TRY(numbers_fill(&owners, vacated.count, NO_INDEX, err));
	for (size_t i = 0; i < vacated.count; i++) {
		TRY(table_add(&number, &contents, digest_span(&digests.items[i]), err));
		owners.items[number] =
			owners.items[number] == NO_INDEX ? vacated.items[i] : AMBIGUOUS;
	}
	ARRAY_EACH(row, &tables->edited[side]) {
		uint64_t digest = row_digest(tables, side, *row, &tables->key);
		uint32_t successor;

		number = table_find(&contents, digest_span(&digest));
		if (number == TABLE_MISSING || owners.items[number] == AMBIGUOUS)
			continue;
		successor = tables->rows.from_base[side].items[owners.items[number]];
		tables->doubts[side].items[*row] = DOUBT_RENUMBERED;
		if (successor != NO_INDEX)
			tables->doubts[side].items[successor] = DOUBT_RENUMBERED;
	}
	return STATUS_OK;
}

int rows_pair(struct tables *tables, const struct row_labels *labels, struct error *err)
{
	TRY(pairing_start(&tables->rows, err));
	for (int side = OURS; side < SIDE_COUNT; side++) {
		TRY(numbers_fill(&tables->doubts[side], tables->rows.counts[side], DOUBT_NONE,
				 err));
		TRY(pair_by_label(tables, labels, side, err));
		TRY(pair_edited(tables, side, err));
		TRY(list_edited(tables, side, err));
		if (tables->key.count)
			TRY(doubt_renumbered(tables, side, err));
	}
	TRY(pair_twins(&tables->rows, labels, err));
	contest_successors(tables);
	return STATUS_OK;
}
