#include "marks/prose/align.h"

#include "core/base/hash.h"

enum {
	SEARCH_RADIUS = 48, /* how far from its expected place an edited block is looked for */
	LONGEST_RATIO = 3,  /* texts that differ more in length cannot be alike */
};

struct alignment {
	const struct blocks *before;
	const struct blocks *after;
	struct hunks *changes;
};

void word_bags_release(struct word_bags *bags)
{
	numbers_release(&bags->hashes);
	numbers_release(&bags->starts);
}

static int compare_hashes(const void *a, const void *b)
{
	uint32_t first = *(const uint32_t *)a;
	uint32_t second = *(const uint32_t *)b;

	return (first > second) - (first < second);
}

int word_bags_fill(struct word_bags *bags, const struct blocks *blocks, struct range range,
		   struct error *err)
{
	struct numbers *hashes = &bags->hashes;
	SCOPED(words, words);

	TRY(ARRAY_PUSH(&bags->starts, 0, err));
	for (uint32_t i = range.start; i < range.end; i++) {
		struct span marker = item_marker(blocks->items[i].text);
		size_t start = hashes->count;

		TRY(words_split(&words, blocks->items[i].text, err));
		ARRAY_EACH(word, &words)
			if (word_has_meaning(word) && !span_equal(word->text, marker))
				TRY(ARRAY_PUSH(hashes, (uint32_t)hash_bytes(word->text), err));
		if (hashes->count > start)
			qsort(hashes->items + start, hashes->count - start, sizeof(uint32_t),
			      compare_hashes);
		TRY(ARRAY_PUSH(&bags->starts, (uint32_t)hashes->count, err));
	}
	return STATUS_OK;
}

unsigned word_bags_likeness(const struct word_bags *first, uint32_t first_index,
			    const struct word_bags *second, uint32_t second_index)
{
	struct range a = { first->starts.items[first_index], first->starts.items[first_index + 1] };
	struct range b = { second->starts.items[second_index],
			   second->starts.items[second_index + 1] };
	uint64_t total = (uint64_t)range_size(a) + range_size(b);
	uint64_t shared = 0;

	if (!total || (uint64_t)MIN(range_size(a), range_size(b)) * (LONGEST_RATIO + 1) < total)
		return 0;
	while (range_size(a) && range_size(b)) {
		uint32_t left = first->hashes.items[a.start];
		uint32_t right = second->hashes.items[b.start];

		shared += left == right;
		a.start += left <= right;
		b.start += right <= left;
	}
	return (unsigned)(2 * shared * 100 / total);
}

static bool same_block(const struct alignment *alignment, uint32_t before, uint32_t after)
{
	return span_equal(alignment->before->items[before].text,
			  alignment->after->items[after].text);
}

/* Adds a stretch, less the blocks that it starts and ends with on both sides. */
static int add_change(struct alignment *alignment, struct hunk hunk, struct error *err)
{
	while (range_size(hunk.before) && range_size(hunk.after) &&
	       same_block(alignment, hunk.before.start, hunk.after.start)) {
		hunk.before.start++;
		hunk.after.start++;
	}
	while (range_size(hunk.before) && range_size(hunk.after) &&
	       same_block(alignment, hunk.before.end - 1, hunk.after.end - 1)) {
		hunk.before.end--;
		hunk.after.end--;
	}
	if (!range_size(hunk.before) && !range_size(hunk.after))
		return STATUS_OK;
	return ARRAY_PUSH(alignment->changes, hunk, err);
}

/* The index, within the hunk, of each block's clear favourite on the other side. */
static int find_favourites(struct numbers *favourites, const struct word_bags *own,
			   const struct word_bags *other, struct error *err)
{
	uint32_t count = (uint32_t)own->starts.count - 1;
	uint32_t other_count = (uint32_t)other->starts.count - 1;

	TRY(numbers_fill(favourites, count, NO_INDEX, err));
	for (uint32_t i = 0; i < count; i++) {
		uint32_t expected = (uint32_t)((uint64_t)i * other_count / count);
		uint32_t end = MIN(other_count, expected + SEARCH_RADIUS);
		unsigned best = ALIKE_PERCENT - 1;

		for (uint32_t j = expected - MIN(expected, SEARCH_RADIUS); j < end; j++) {
			unsigned likeness = word_bags_likeness(own, i, other, j);

			if (likeness >= best)
				favourites->items[i] = likeness > best ? j : NO_INDEX;
			best = MAX(best, likeness);
		}
	}
	return STATUS_OK;
}

static int find_partners(struct numbers *partners, const struct alignment *alignment,
			 struct hunk hunk, struct error *err)
{
	SCOPED(word_bags, before);
	SCOPED(word_bags, after);
	SCOPED(numbers, backward);

	TRY(word_bags_fill(&before, alignment->before, hunk.before, err));
	TRY(word_bags_fill(&after, alignment->after, hunk.after, err));
	TRY(find_favourites(partners, &before, &after, err));
	TRY(find_favourites(&backward, &after, &before, err));
	for (uint32_t i = 0; i < partners->count; i++)
		if (partners->items[i] != NO_INDEX && backward.items[partners->items[i]] != i)
			partners->items[i] = NO_INDEX;
	return STATUS_OK;
}

static int split_hunk(struct alignment *alignment, struct hunk hunk, struct error *err)
{
	struct hunk rest = hunk;
	SCOPED(numbers, partners);
	SCOPED(numbers, chosen);

	if (!range_size(hunk.before) || !range_size(hunk.after) ||
	    range_size(hunk.before) + range_size(hunk.after) == 2)
		return add_change(alignment, hunk, err);
	TRY(find_partners(&partners, alignment, hunk, err));
	TRY(numbers_longest_rise(&chosen, &partners, err));
	ARRAY_EACH(index, &chosen) {
		uint32_t before = hunk.before.start + *index;
		uint32_t after = hunk.after.start + partners.items[*index];
		struct hunk ahead = { { rest.before.start, before }, { rest.after.start, after } };
		struct hunk pair = { { before, before + 1 }, { after, after + 1 } };

		TRY(add_change(alignment, ahead, err));
		TRY(add_change(alignment, pair, err));
		rest.before.start = before + 1;
		rest.after.start = after + 1;
	}
	return add_change(alignment, rest, err);
}

/* Blank lines are left out, as they would tie unrelated paragraphs together. */
static int tokenize(struct numbers *tokens, struct numbers *indexes, struct table *table,
		    const struct blocks *blocks, struct error *err)
{
	size_t token = 0;

	for (uint32_t i = 0; i < blocks->count; i++) {
		if (blocks->items[i].kind == BLOCK_BLANK)
			continue;
		TRY(token_after(&token, table, blocks->items[i].text, err));
		TRY(ARRAY_PUSH(tokens, (uint32_t)token, err));
		TRY(ARRAY_PUSH(indexes, i, err));
	}
	return ARRAY_PUSH(indexes, (uint32_t)blocks->count, err);
}

int blocks_align(struct hunks *changes, const struct blocks *before, const struct blocks *after,
		 struct error *err)
{
	struct alignment alignment = { before, after, changes };
	struct hunk between = { 0 };
	SCOPED(table, table);
	SCOPED(numbers, old_tokens);
	SCOPED(numbers, new_tokens);
	SCOPED(numbers, old_indexes);
	SCOPED(numbers, new_indexes);
	SCOPED(hunks, hunks);
	size_t next = 0;

	TRY(tokenize(&old_tokens, &old_indexes, &table, before, err));
	TRY(tokenize(&new_tokens, &new_indexes, &table, after, err));
	TRY(sequence_diff(&hunks, sequence_of(&old_tokens), sequence_of(&new_tokens), err));
	for (uint32_t old = 0, new = 0; old < old_indexes.count; old++, new ++) {
		if (next < hunks.count && hunks.items[next].before.start == old) {
			old = hunks.items[next].before.end;
			new = hunks.items[next++].after.end;
		}
		between.before.end = old_indexes.items[old];
		between.after.end = new_indexes.items[new];
		TRY(split_hunk(&alignment, between, err));
		between.before.start = between.before.end + 1;
		between.after.start = between.after.end + 1;
	}
	return STATUS_OK;
}
