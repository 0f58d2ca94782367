#include "marks/structure/strays.h"

enum {
	MERGED = SIDE_COUNT,
	TALLIES
};

static uint64_t leaf_hash(struct item leaf)
{
	return hash_combine(item_key_hash(leaf), item_digest(leaf));
}

static const uint64_t *find(const struct hashes *strays, struct item leaf)
{
	uint64_t hash = leaf_hash(leaf);

	return bsearch(&hash, strays->items, strays->count, sizeof(hash), hash_order);
}

int strays_suspect(struct hashes *strays, struct item removed, struct error *err)
{
	if (item_is_leaf(removed))
		return ARRAY_PUSH(strays, leaf_hash(removed), err);
	for (uint32_t i = 0; i < item_count(removed); i++)
		TRY(strays_suspect(strays, item_child(removed, i), err));
	return STATUS_OK;
}

/* Counts each suspect's uses in one version. Equal suspects all count at the same one. */
static void tally(uint32_t *tallies, const struct hashes *strays, struct item item)
{
	const uint64_t *found = item_is_leaf(item) ? find(strays, item) : NULL;

	if (found)
		tallies[(found - strays->items) * TALLIES]++;
	for (uint32_t i = 0, count = item_count(item); i < count; i++)
		tally(tallies, strays, item_child(item, i));
}

int strays_confirm(struct hashes *strays, const struct document documents[SIDE_COUNT],
		   struct item merged, struct error *err)
{
	SCOPED(numbers, tallies);
	size_t kept = 0;

	if (!strays->count)
		return STATUS_OK;
	ARRAY_SORT(strays, hash_order);
	TRY(numbers_fill(&tallies, strays->count * TALLIES, 0, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		tally(tallies.items + side, strays, document_root(&documents[side]));
	tally(tallies.items + MERGED, strays, merged);
	for (size_t i = 0; i < strays->count; i++) {
		const uint32_t *uses = &tallies.items[i * TALLIES];

		if (uses[BASE] == 1 && MAX(uses[OURS], uses[THEIRS]) == 1 &&
		    uses[MERGED] == uses[OURS] + uses[THEIRS])
			strays->items[kept++] = strays->items[i];
	}
	strays->count = kept;
	return STATUS_OK;
}

bool strays_are_in(const struct hashes *strays, struct item item)
{
	if (!strays->count || !item.node)
		return false;
	if (item_is_leaf(item))
		return find(strays, item);
	for (uint32_t i = 0; i < item_count(item); i++)
		if (strays_are_in(strays, item_child(item, i)))
			return true;
	return false;
}
