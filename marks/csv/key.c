/* Chooses the columns that tell rows apart, and labels each row by them. */
#include <ctype.h>
#include <strings.h>

#include "core/base/hash.h"
#include "marks/csv/tables.h"

enum {
	LEADING_LIMIT = 4,    /* an inferred key of several columns is among the first */
	CANDIDATE_LIMIT = 16, /* columns that are tried as a key by themselves */
	REPEAT_SHARE = 64,    /* a trusted key may repeat in one row of so many */
};

/* Numbers 64-bit hashes in order of first sight. Slots hold no pointer, to spare cache misses. */
struct labeller {
	struct tables *tables;
	struct row_labels *labels;
	struct hashes hashes; /* by token */
	struct numbers slots; /* tokens */
};

static void labeller_release(struct labeller *labeller)
{
	hashes_release(&labeller->hashes);
	numbers_release(&labeller->slots);
}

void row_labels_release(struct row_labels *labels)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		numbers_release(&labels->of[side]);
	numbers_release(&labels->seen);
}

bool key_has(const struct table_key *key, uint32_t column)
{
	for (uint32_t i = 0; i < key->count; i++)
		if (key->columns[i] == column)
			return true;
	return false;
}

uint64_t row_digest(struct tables *tables, enum side side, uint32_t row,
		    const struct table_key *omitted)
{
	const struct span *cells = tables_cut(tables, side, tables_row(tables, side, row));
	uint64_t digest = 1;

	for (uint32_t i = 0; i < tables->shared.count; i++)
		if (!key_has(omitted, i))
			digest = hash_bytes_seeded(
				cell_name(tables, side, cells[tables->shared.items[i].index[side]]),
				digest);
	return digest;
}

/* Zero if all of the key's cells are empty. */
static uint64_t key_digest(const struct tables *tables, const struct table_key *key, enum side side,
			   uint32_t row)
{
	struct span text = tables_row(tables, side, row);
	uint64_t digest = 0;
	bool filled = false;

	for (uint32_t i = 0; i < key->count; i++) {
		uint32_t column = tables->shared.items[key->columns[i]].index[side];
		struct span name =
			cell_name(tables, side, sheet_cell(&tables->sheets[side], text, column));

		filled |= name.size > 0;
		digest = hash_bytes_seeded(name, digest);
	}
	return filled ? digest : 0;
}

static uint32_t *slot_for(const struct labeller *labeller, uint64_t hash)
{
	size_t mask = labeller->slots.count - 1;
	uint32_t *slots = labeller->slots.items;
	size_t at = hash & mask;

	while (slots[at] != NO_INDEX && labeller->hashes.items[slots[at]] != hash)
		at = (at + 1) & mask;
	return &slots[at];
}

/* Makes room for `count` tokens in all. */
static int reserve_slots(struct labeller *labeller, size_t count, struct error *err)
{
	size_t size = MAX(labeller->slots.count, 2);

	if (2 * count < labeller->slots.count)
		return STATUS_OK;
	while (size <= 2 * count)
		size *= 2;
	TRY(numbers_fill(&labeller->slots, size, NO_INDEX, err));
	for (uint32_t i = 0; i < labeller->hashes.count; i++)
		*slot_for(labeller, labeller->hashes.items[i]) = i;
	return STATUS_OK;
}

static int label_row(struct labeller *labeller, enum side side, uint32_t row, uint64_t hash,
		     struct error *err)
{
	uint32_t *tokens = labeller->labels->of[side].items;
	struct numbers *seen = &labeller->labels->seen;
	uint32_t token = row ? tokens[row - 1] + 1 : 0;

	/* Versions mostly run alike, so the next token saves most look-ups. */
	if (token >= seen->count || labeller->hashes.items[token] != hash) {
		uint32_t *slot;

		TRY(reserve_slots(labeller, seen->count + 1, err));
		slot = slot_for(labeller, hash);
		if (*slot == NO_INDEX) {
			*slot = (uint32_t)seen->count;
			TRY(ARRAY_PUSH(&labeller->hashes, hash, err));
			TRY(ARRAY_PUSH(seen, 0, err));
		}
		token = *slot;
	}
	seen->items[token] |= (seen->items[token] & 1U << side) || !hash ? LABEL_REPEATED : 0;
	seen->items[token] |= 1U << side;
	tokens[row] = token;
	return STATUS_OK;
}

/* Labels by the key. Stops, with `*fits` false, past `allowed` repeats in a version. */
static int label_side(bool *fits, struct labeller *labeller, const struct table_key *key,
		      enum side side, uint32_t allowed, struct error *err)
{
	enum {
		BATCH = 64
	};
	const struct row_labels *labels = labeller->labels;
	uint32_t count = labeller->tables->rows.counts[side];
	uint64_t hashes[BATCH];
	uint32_t repeats = 0;
	uint32_t empty = 0;

	for (uint32_t start = 0; start < count && repeats <= allowed; start += BATCH) {
		uint32_t size = MIN(BATCH, count - start);

		for (uint32_t i = 0; i < size; i++) {
			hashes[i] = key_digest(labeller->tables, key, side, start + i);
			__builtin_prefetch(
				&labeller->slots.items[hashes[i] & (labeller->slots.count - 1)]);
		}
		for (uint32_t i = 0; i < size; i++) {
			TRY(label_row(labeller, side, start + i, hashes[i], err));
			empty += !hashes[i];
			repeats +=
				hashes[i] && labels->seen.items[labels->of[side].items[start + i]] &
						     LABEL_REPEATED;
		}
	}
	*fits = allowed == NO_INDEX || (repeats <= allowed && 2 * empty <= count);
	return STATUS_OK;
}

static int label_by(bool *fits, struct labeller *labeller, const struct table_key *key,
		    bool regardless, struct error *err)
{
	const uint32_t *counts = labeller->tables->rows.counts;

	labeller->hashes.count = labeller->labels->seen.count = labeller->slots.count = 0;
	TRY(reserve_slots(labeller, counts[BASE] + 1, err));
	*fits = true;
	for (int side = BASE; side < SIDE_COUNT && *fits; side++) {
		uint32_t allowed = key->trusted ? counts[side] / REPEAT_SHARE : 0;

		labeller->labels->of[side].count = counts[side];
		TRY(ARRAY_RESERVE(&labeller->labels->of[side], counts[side], err));
		TRY(label_side(fits, labeller, key, side, regardless ? NO_INDEX : allowed, err));
	}
	return STATUS_OK;
}

static struct span heading(const struct tables *tables, enum side side, uint32_t shared)
{
	const struct sheet *sheet = &tables->sheets[side];

	return cell_name(
		tables, side,
		sheet_cell(sheet, sheet->header, tables->shared.items[shared].index[side]));
}

static bool is_named_as_key(struct span name)
{
	static const char *const usual[] = { "id", "_id", "uuid", "guid", "key" };

	for (size_t i = 0; i < COUNT_OF(usual); i++)
		if (strlen(usual[i]) == name.size && !strncasecmp(usual[i], name.data, name.size))
			return true;
	return false;
}

/* Such as "System ID" or "part_id", which may as well point into another table. */
static bool ends_as_key(struct span name)
{
	size_t start = name.size;

	while (start && isalnum(name.data[start - 1]))
		start--;
	return is_named_as_key(span_from(name, start));
}

/* A column's heading in any version, or its number in the base. */
static uint32_t find_column(const struct tables *tables, const char *name)
{
	uint64_t number;

	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < tables->shared.count; i++)
			if (span_is(heading(tables, side, i), name))
				return i;
	for (uint32_t i = 0; i < tables->shared.count; i++)
		if (span_to_number(&number, span_of(name)) &&
		    number == tables->shared.items[i].index[BASE] + 1)
			return i;
	return NO_INDEX;
}

static int declare_key(struct tables *tables, const struct strings *declared, struct error *err)
{
	if (declared->count > KEY_FIELD_LIMIT)
		return error_set(err, ERR_MALFORMED, "its key has more than %d columns",
				 KEY_FIELD_LIMIT);
	tables->key.trusted = true;
	ARRAY_EACH(name, declared) {
		uint32_t column = find_column(tables, *name);

		if (column == NO_INDEX)
			return error_set(err, ERR_MALFORMED,
					 "a version lacks the key column '%s'; see .loam.yaml",
					 *name);
		tables->key.columns[tables->key.count++] = column;
	}
	return STATUS_OK;
}

/* Keeps `key` if it is unique, unless one was found already. */
static int try_key(struct labeller *labeller, struct table_key key, struct error *err)
{
	bool fits;

	if (labeller->tables->key.count)
		return STATUS_OK;
	TRY(label_by(&fits, labeller, &key, false, err));
	if (fits)
		labeller->tables->key = key;
	return STATUS_OK;
}

static int infer_key(struct labeller *labeller, struct error *err)
{
	const struct tables *tables = labeller->tables;
	uint32_t count = (uint32_t)MIN(tables->shared.count, CANDIDATE_LIMIT);
	struct table_key leading = { { 0 }, 1 };

	for (uint32_t i = 0; i < count; i++)
		if (is_named_as_key(heading(tables, BASE, i)))
			TRY(try_key(labeller, (struct table_key){ { i }, 1, true }, err));
	TRY(try_key(labeller, leading, err));
	for (uint32_t i = 1; i < count; i++)
		if (ends_as_key(heading(tables, BASE, i)))
			TRY(try_key(labeller, (struct table_key){ { i }, 1 }, err));
	while (leading.count < MIN(count - 1, LEADING_LIMIT)) {
		leading.columns[leading.count] = leading.count;
		leading.count++;
		TRY(try_key(labeller, leading, err));
	}
	return STATUS_OK;
}

int key_choose(struct tables *tables, struct row_labels *labels, const struct strings *declared,
	       struct error *err)
{
	const struct table_key none = { 0 };
	bool is_declared = declared && declared->count;
	SCOPED(labeller, labeller);
	bool fits;

	labeller.tables = tables;
	labeller.labels = labels;
	TRY(is_declared ? declare_key(tables, declared, err) : infer_key(&labeller, err));
	if (is_declared || !tables->key.count)
		TRY(label_by(&fits, &labeller, &tables->key, true, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		for (uint32_t i = 0; i < tables->rows.counts[side]; i++)
			if (labels->seen.items[labels->of[side].items[i]] & LABEL_REPEATED)
				TRY(label_row(&labeller, side, i,
					      row_digest(tables, side, i, &none), err));
	return STATUS_OK;
}

/* The rows that a side added, or gave another value of a key. */
struct claims {
	struct numbers rows;
	struct hashes values;
};

static void claims_release(struct claims *claims)
{
	numbers_release(&claims->rows);
	hashes_release(&claims->values);
}

static int list_claims(struct claims *claims, const struct tables *tables,
		       const struct table_key *key, enum side side, struct error *err)
{
	ARRAY_EACH(row, &tables->edited[side]) {
		uint32_t in_base = tables->rows.to_base[side].items[*row];
		uint64_t value = key_digest(tables, key, side, *row);

		if (!value ||
		    (in_base != NO_INDEX && value == key_digest(tables, key, BASE, in_base)))
			continue;
		TRY(ARRAY_PUSH(&claims->rows, *row, err));
		TRY(ARRAY_PUSH(&claims->values, value, err));
	}
	return STATUS_OK;
}

static int is_unique(bool *unique, struct tables *tables, const struct table_key *key,
		     struct error *err)
{
	SCOPED(row_labels, labels);
	SCOPED(labeller, labeller);

	labeller.tables = tables;
	labeller.labels = &labels;
	return label_by(unique, &labeller, key, false, err);
}

static int contest_claims(struct tables *tables, const struct table_key *key, struct error *err)
{
	bool unique = key == &tables->key;
	SCOPED(claims, ours);
	SCOPED(claims, theirs);
	SCOPED(table, values);
	SCOPED(numbers, owners);
	size_t number;

	TRY(list_claims(&ours, tables, key, OURS, err));
	TRY(list_claims(&theirs, tables, key, THEIRS, err));
	TRY(numbers_fill(&owners, ours.rows.count, NO_INDEX, err));
	for (size_t i = 0; i < ours.rows.count; i++) {
		TRY(table_add(&number, &values, digest_span(&ours.values.items[i]), err));
		owners.items[number] = ours.rows.items[i];
	}
	for (size_t i = 0; i < theirs.rows.count; i++) {
		struct entry row = pairing_entry(&tables->rows, THEIRS, theirs.rows.items[i]);

		number = table_find(&values, digest_span(&theirs.values.items[i]));
		if (number == TABLE_MISSING ||
		    (entry_has(row, OURS) &&
		     key_digest(tables, key, OURS, row.index[OURS]) == theirs.values.items[i]))
			continue;
		if (!unique)
			TRY(is_unique(&unique, tables, key, err));
		if (!unique)
			break;
		tables->doubts[OURS].items[owners.items[number]] = DOUBT_CONTESTED;
		tables->doubts[THEIRS].items[row.index[THEIRS]] = DOUBT_CONTESTED;
	}
	return STATUS_OK;
}

int key_find_clashes(struct tables *tables, bool is_declared, struct error *err)
{
	TRY(contest_claims(tables, &tables->key, err));
	for (uint32_t i = 0; i < MIN(tables->shared.count, CANDIDATE_LIMIT) && !is_declared; i++)
		if (!i || ends_as_key(heading(tables, BASE, i)))
			TRY(contest_claims(tables, &(struct table_key){ { i }, 1 }, err));
	return STATUS_OK;
}
