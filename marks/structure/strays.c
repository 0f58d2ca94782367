#include "marks/structure/strays.h"

enum {
	MERGED = SIDE_COUNT,
	TALLIES
};

enum {
	DISTINCTIVE_SIZE = 6 /* shorter values, such as 0 and false, recur by chance */
};

/* What a leaf is recognised by: its key with its value and, to follow a rename, its value alone. */
struct traits {
	uint64_t items[2];
	size_t count;
};

static struct traits traits_of(struct item item)
{
	struct traits traits = { 0 };
	uint64_t digest;

	/* An empty container has no leaf to stand for it. */
	if (item_count(item))
		return traits;
	digest = item_digest(item);
	traits.items[traits.count++] = hash_combine(item_key_hash(item), digest);
	if (item_has_key(item) && item_part(item, PART_VALUE).size >= DISTINCTIVE_SIZE)
		traits.items[traits.count++] = digest;
	return traits;
}

static const uint64_t *find(const struct hashes *strays, uint64_t trait)
{
	return bsearch(&trait, strays->items, strays->count, sizeof(trait), hash_order);
}

int strays_suspect(struct hashes *strays, struct item removed, struct error *err)
{
	struct traits traits = traits_of(removed);

	for (size_t i = 0; i < traits.count; i++)
		TRY(ARRAY_PUSH(strays, traits.items[i], err));
	for (uint32_t i = 0; i < item_count(removed); i++)
		TRY(strays_suspect(strays, item_child(removed, i), err));
	return STATUS_OK;
}

/* Counts each suspect's uses in one version. Equal suspects all count at the same one. */
static void tally(uint32_t *tallies, const struct hashes *strays, struct item item)
{
	struct traits traits = traits_of(item);

	for (size_t i = 0; i < traits.count; i++) {
		const uint64_t *found = find(strays, traits.items[i]);

		if (found)
			tallies[(found - strays->items) * TALLIES]++;
	}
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
	struct traits traits;

	if (!strays->count || !item.node)
		return false;
	traits = traits_of(item);
	for (size_t i = 0; i < traits.count; i++)
		if (find(strays, traits.items[i]))
			return true;
	for (uint32_t i = 0; i < item_count(item); i++)
		if (strays_are_in(strays, item_child(item, i)))
			return true;
	return false;
}
