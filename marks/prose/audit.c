#include "marks/prose/audit.h"

#include "core/base/buffer.h"
#include "core/base/hash.h"
#include "marks/prose/sentences.h"

enum {
	MERGED = SIDE_COUNT,
	VERSION_COUNT,
	SHORTEST_DISTINCT = 24, /* bytes; shorter sentences, such as "Example:", recur by design */
};

struct occurrences {
	uint32_t in[VERSION_COUNT];
	bool distinct; /* so that two additions of it are one addition, made twice */
};

DEFINE_ARRAY(occurrence_list, struct occurrences);

struct census {
	struct arena arena;
	struct table table;
	struct occurrence_list counts;
	size_t latest; /* the index of what was counted last */
	size_t ragged_rows[VERSION_COUNT];
};

static void census_release(struct census *census)
{
	arena_release(&census->arena);
	table_release(&census->table);
	occurrence_list_release(&census->counts);
}

static int count(struct census *census, int version, struct span text, bool distinct,
		 struct error *err)
{
	size_t number;

	TRY(table_add(&number, &census->table, text, err));
	census->latest = number;
	if (number == census->counts.count)
		TRY(ARRAY_PUSH(&census->counts, (struct occurrences){ .distinct = distinct }, err));
	census->counts.items[number].in[version]++;
	return STATUS_OK;
}

static size_t count_cells(const struct words *row)
{
	size_t cells = 1;

	for (size_t i = 1; i + 2 < row->count; i++)
		cells += row->items[i].kind == WORD_BAR;
	return cells;
}

static int take_census(struct census *census, int version, const struct blocks *blocks,
		       struct error *err)
{
	size_t columns = 0;
	SCOPED(blocks, sentences);
	SCOPED(words, words);

	TRY(sentences_split(&sentences, &census->arena, blocks, err));
	ARRAY_EACH(sentence, &sentences) {
		bool distinct = sentence->kind != BLOCK_VERBATIM && sentence->kind != BLOCK_RULE &&
				sentence->text.size >= SHORTEST_DISTINCT;

		TRY(words_split(&words, sentence->text, err));
		if (words.count > 2)
			TRY(count(census, version, sentence->text, distinct, err));
		ARRAY_EACH(word, &words)
			if (word_has_meaning(word))
				TRY(count(census, version, word->text, false, err));
		if (sentence->kind == BLOCK_ROW)
			census->ragged_rows[version] += columns && count_cells(&words) != columns;
		else
			columns = sentence->kind == BLOCK_RULE ? count_cells(&words) : 0;
	}
	return STATUS_OK;
}

static bool is_excess(const struct occurrences *seen)
{
	uint32_t base = seen->in[BASE];
	uint32_t most = MAX(seen->in[OURS], seen->in[THEIRS]);
	uint32_t least = MIN(seen->in[OURS], seen->in[THEIRS]);

	if (base && !least && most <= base)
		return seen->in[MERGED] > 0;
	if (most == 1 && least == 1 && (base == 1 || seen->distinct))
		return seen->in[MERGED] > 1;
	return false;
}

/* Counts an entry within its section, where even a short one is not expected twice. */
static int count_entry(struct census *census, int version, uint64_t section,
		       const struct block *entry, struct error *err)
{
	uint64_t *key = arena_allocate(&census->arena, 2, sizeof(*key));

	TRY(ALLOCATED(key, err));
	key[0] = hash_bytes(entry->kind == BLOCK_ITEM ? entry->text : block_subject(entry));
	key[1] = section;
	return count(census, version, (struct span){ (const char *)key, 2 * sizeof(*key) }, true,
		     err);
}

/* Counts a version's blocks. Notes two indexes of `counts` for each, or NO_INDEX. */
static int count_blocks(struct numbers *counted, struct census *census, int version,
			const struct blocks *blocks, struct error *err)
{
	uint64_t section = 0;

	TRY(numbers_fill(counted, 2 * blocks->count, NO_INDEX, err));
	for (size_t i = 0; i < blocks->count; i++) {
		const struct block *block = &blocks->items[i];

		if (block->kind == BLOCK_HEADING)
			section = hash_bytes(block->text);
		if (block->kind != BLOCK_PARAGRAPH && block->kind != BLOCK_HEADING &&
		    !block_is_entry(block))
			continue;
		TRY(count(census, version, block->text, block->text.size >= SHORTEST_DISTINCT,
			  err));
		counted->items[2 * i] = (uint32_t)census->latest;
		if (!block_is_entry(block) || line_lead(block->text).size ||
		    !block_subject(block).size)
			continue;
		TRY(count_entry(census, version, section, block, err));
		counted->items[2 * i + 1] = (uint32_t)census->latest;
	}
	return STATUS_OK;
}

int audit_blocks(struct numbers *suspects, const struct blocks sides[SIDE_COUNT],
		 const struct blocks *merged, struct error *err)
{
	SCOPED(census, census);
	SCOPED(numbers, counted);

	for (int version = BASE; version < VERSION_COUNT; version++)
		TRY(count_blocks(&counted, &census, version,
				 version == MERGED ? merged : &sides[version], err));
	for (uint32_t i = 0; i < counted.count; i++) {
		if (counted.items[i] == NO_INDEX ||
		    !is_excess(&census.counts.items[counted.items[i]]))
			continue;
		if (!suspects->count || suspects->items[suspects->count - 1] != i / 2)
			TRY(ARRAY_PUSH(suspects, i / 2, err));
	}
	return STATUS_OK;
}

int audit_merge(const struct blocks sides[SIDE_COUNT], const struct blocks *merged,
		struct error *err)
{
	SCOPED(census, census);
	SCOPED(numbers, suspects);
	const size_t *ragged = census.ragged_rows;

	TRY(audit_blocks(&suspects, sides, merged, err));
	if (suspects.count)
		return error_set(err, ERR_NO, "the merge doubles or revives a block");
	for (int version = BASE; version < VERSION_COUNT; version++)
		TRY(take_census(&census, version, version == MERGED ? merged : &sides[version],
				err));
	ARRAY_EACH(seen, &census.counts)
		if (is_excess(seen))
			return error_set(err, ERR_NO, "the merge doubles or revives text");
	if (ragged[MERGED] > MAX(ragged[OURS], ragged[THEIRS]) &&
	    ragged[MERGED] + ragged[BASE] > ragged[OURS] + ragged[THEIRS])
		return error_set(err, ERR_NO, "the merge leaves a row out of step with its table");
	return STATUS_OK;
}
