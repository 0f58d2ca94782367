#include "marks/ipynb/pairing.h"

#include <ctype.h>

#include "core/base/hash.h"
#include "marks/structure/match.h"

enum {
	LIKENESS_MOVED = 75,	    /* enough for a cell that is also somewhere else */
	COMPARISON_LIMIT = 1 << 20, /* of cell with cell, for a whole notebook */
	AMBIGUOUS = NO_INDEX - 1,
	VERSIONS = 2,
};

struct pairer {
	const struct cells *cells[VERSIONS];
	struct numbers *partners[VERSIONS];
	size_t comparisons;
};

/* A number for each cell of each version. */
struct labels {
	struct numbers of[VERSIONS];
	struct table table;
	struct arena arena;
};

static void labels_release(struct labels *labels)
{
	for (int version = 0; version < VERSIONS; version++)
		numbers_release(&labels->of[version]);
	table_release(&labels->table);
	arena_release(&labels->arena);
}

void cell_pairing_release(struct cell_pairing *pairing)
{
	numbers_release(&pairing->forward);
	numbers_release(&pairing->back);
}

static bool is_free(const struct pairer *pairer, int version, uint32_t index)
{
	return pairer->partners[version]->items[index] == NO_INDEX;
}

static void pair(struct pairer *pairer, uint32_t before, uint32_t after)
{
	pairer->partners[0]->items[before] = after;
	pairer->partners[1]->items[after] = before;
}

/* Colab kept ids in the metadata before the format had them. */
static struct span id_of(const struct cell *cell)
{
	if (cell->id.size)
		return cell->id;
	return item_part(item_member(item_member(cell->item, "metadata"), "id"), PART_VALUE);
}

static int add_label(struct labels *labels, int version, struct span key, struct error *err)
{
	size_t number;

	TRY(table_add(&number, &labels->table, key, err));
	return ARRAY_PUSH(&labels->of[version], (uint32_t)number, err);
}

/* Pairs the free cells whose label no other free cell has. `blank` labels nothing. */
static int pair_unique(struct pairer *pairer, const struct labels *labels, size_t blank,
		       struct error *err)
{
	SCOPED(labels, holders);

	for (int version = 0; version < VERSIONS; version++) {
		TRY(numbers_fill(&holders.of[version], labels->table.keys.count, NO_INDEX, err));
		for (uint32_t i = 0; i < labels->of[version].count; i++) {
			uint32_t *holder = &holders.of[version].items[labels->of[version].items[i]];

			if (is_free(pairer, version, i))
				*holder = *holder == NO_INDEX ? i : AMBIGUOUS;
		}
	}
	for (size_t i = 0; i < labels->table.keys.count; i++)
		if (i != blank && MAX(holders.of[0].items[i], holders.of[1].items[i]) < AMBIGUOUS)
			pair(pairer, holders.of[0].items[i], holders.of[1].items[i]);
	return STATUS_OK;
}

static int pair_by_id(struct pairer *pairer, struct error *err)
{
	SCOPED(labels, labels);

	for (int version = 0; version < VERSIONS; version++)
		ARRAY_EACH(cell, pairer->cells[version])
			TRY(add_label(&labels, version, id_of(cell), err));
	return pair_unique(pairer, &labels, table_find(&labels.table, SPAN_LITERAL("")), err);
}

/* Labels a free cell by its source, and a pair by its place in the old version. */
static int label_cells(struct labels *labels, const struct pairer *pairer, int version,
		       struct error *err)
{
	for (uint32_t i = 0; i < pairer->cells[version]->count; i++) {
		struct span key = pairer->cells[version]->items[i].source;

		if (!is_free(pairer, version, i))
			key = span_of(arena_printf(&labels->arena, "%u",
						   version ? pairer->partners[1]->items[i] : i));
		TRY(ALLOCATED(key.data, err));
		TRY(add_label(labels, version, key, err));
	}
	return STATUS_OK;
}

static int pair_equal(struct pairer *pairer, struct hunks *hunks, struct error *err)
{
	SCOPED(labels, labels);
	uint32_t before = 0;
	uint32_t after = 0;

	for (int version = 0; version < VERSIONS; version++)
		TRY(label_cells(&labels, pairer, version, err));
	TRY(sequence_diff(hunks, sequence_of(&labels.of[0]), sequence_of(&labels.of[1]), err));
	ARRAY_EACH(hunk, hunks) {
		while (before < hunk->before.start)
			pair(pairer, before++, after++);
		before = hunk->before.end;
		after = hunk->after.end;
	}
	while (before < pairer->cells[0]->count)
		pair(pairer, before++, after++);
	return pair_unique(pairer, &labels, table_find(&labels.table, SPAN_LITERAL("\n")), err);
}

struct candidate {
	uint32_t index;
	struct closest closest;
	struct features words;
};

DEFINE_ARRAY(candidates, struct candidate);

static void collect_words(struct features *words, struct span text)
{
	for (size_t start = 0, end; start < text.size && words->count < FEATURE_LIMIT;
	     start = end + 1) {
		for (end = start; end < text.size; end++)
			if (isascii(text.data[end]) && !isalnum(text.data[end]))
				break;
		if (end > start)
			words->hashes[words->count++] = hash_bytes(span_slice(text, start, end));
	}
	qsort(words->hashes, words->count, sizeof(*words->hashes), hash_order);
}

static int list_candidates(struct candidates *list, const struct pairer *pairer, int version,
			   struct range range, struct error *err)
{
	for (uint32_t i = range.start; i < range.end; i++) {
		struct candidate candidate = { i };

		if (!is_free(pairer, version, i))
			continue;
		collect_words(&candidate.words, pairer->cells[version]->items[i].source);
		if (candidate.words.count)
			TRY(ARRAY_PUSH(list, candidate, err));
	}
	return STATUS_OK;
}

/* How many cells of the range are free, and the last of them. */
static size_t count_free(uint32_t *last, const struct pairer *pairer, int version,
			 struct range range)
{
	size_t count = 0;

	for (uint32_t i = range.start; i < range.end; i++) {
		if (is_free(pairer, version, i)) {
			*last = i;
			count++;
		}
	}
	return count;
}

/* Pairs the free cells that are each other's closest. */
static int pair_alike(struct pairer *pairer, struct hunk hunk, unsigned least, struct error *err)
{
	SCOPED(candidates, olds);
	SCOPED(candidates, news);
	uint32_t last;
	size_t cost = count_free(&last, pairer, 0, hunk.before) *
		      count_free(&last, pairer, 1, hunk.after);

	if (!cost || cost > COMPARISON_LIMIT - pairer->comparisons)
		return STATUS_OK;
	pairer->comparisons += cost;
	TRY(list_candidates(&olds, pairer, 0, hunk.before, err));
	TRY(list_candidates(&news, pairer, 1, hunk.after, err));
	ARRAY_EACH(old, &olds) {
		ARRAY_EACH(new, &news) {
			unsigned likeness = features_likeness(&old->words, &new->words);

			closest_consider(&old->closest, likeness, (uint32_t)(new - news.items));
			closest_consider(&new->closest, likeness, old->index);
		}
	}
	ARRAY_EACH(old, &olds)
		if (old->closest.likeness >= least && old->closest.index < news.count &&
		    news.items[old->closest.index].closest.index == old->index)
			pair(pairer, old->index, news.items[old->closest.index].index);
	return STATUS_OK;
}

static void pair_by_place(struct pairer *pairer, struct hunk hunk)
{
	uint32_t before = 0;
	uint32_t after = 0;

	if (count_free(&before, pairer, 0, hunk.before) == 1 &&
	    count_free(&after, pairer, 1, hunk.after) == 1 &&
	    before - hunk.before.start == after - hunk.after.start &&
	    span_equal(pairer->cells[0]->items[before].type, pairer->cells[1]->items[after].type))
		pair(pairer, before, after);
}

int cells_pair(struct cell_pairing *pairing, const struct cells *before, const struct cells *after,
	       bool by_place, struct error *err)
{
	struct pairer pairer = { { before, after }, { &pairing->forward, &pairing->back } };
	const struct hunk whole = { { 0, (uint32_t)before->count }, { 0, (uint32_t)after->count } };
	SCOPED(hunks, hunks);

	TRY(numbers_fill(&pairing->forward, before->count, NO_INDEX, err));
	TRY(numbers_fill(&pairing->back, after->count, NO_INDEX, err));
	TRY(pair_by_id(&pairer, err));
	TRY(pair_equal(&pairer, &hunks, err));
	ARRAY_EACH(hunk, &hunks)
		TRY(pair_alike(&pairer, *hunk, LIKENESS_RELATED, err));
	TRY(pair_alike(&pairer, whole, LIKENESS_MOVED, err));
	for (size_t i = 0; by_place && i < hunks.count; i++)
		pair_by_place(&pairer, hunks.items[i]);
	return STATUS_OK;
}
