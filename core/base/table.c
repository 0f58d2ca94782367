#include "core/base/table.h"

#include "core/base/hash.h"

enum {
	FIRST_SLOT_COUNT = 16
};

struct table_slot {
	uint32_t hash;
	uint32_t number_plus_one; /* zero in a free slot */
};

void table_release(struct table *table)
{
	spans_release(&table->keys);
	free(table->slots);
	*table = (struct table){ 0 };
}

static struct table_slot *slot_for(const struct table *table, struct span key, uint32_t hash)
{
	size_t mask = table->slot_count - 1;

	for (size_t at = hash & mask;; at = (at + 1) & mask) {
		struct table_slot *slot = &table->slots[at];

		if (!slot->number_plus_one)
			return slot;
		if (slot->hash == hash &&
		    span_equal(table->keys.items[slot->number_plus_one - 1], key))
			return slot;
	}
}

static int grow(struct table *table, struct error *err)
{
	size_t count = table->slot_count ? 2 * table->slot_count : FIRST_SLOT_COUNT;
	struct table_slot *slots = count <= UINT32_MAX ? calloc(count, sizeof(*slots)) : NULL;

	TRY(ALLOCATED(slots, err));
	for (size_t i = 0; i < table->slot_count; i++) {
		size_t at = table->slots[i].hash & (count - 1);

		if (!table->slots[i].number_plus_one)
			continue;
		while (slots[at].number_plus_one)
			at = (at + 1) & (count - 1);
		slots[at] = table->slots[i];
	}
	free(table->slots);
	table->slots = slots;
	table->slot_count = count;
	return STATUS_OK;
}

size_t table_find(const struct table *table, struct span key)
{
	if (!table->slot_count)
		return TABLE_MISSING;
	return (size_t)slot_for(table, key, (uint32_t)hash_bytes(key))->number_plus_one - 1;
}

int table_add(size_t *number, struct table *table, struct span key, struct error *err)
{
	uint32_t hash = (uint32_t)hash_bytes(key);
	struct table_slot *slot;

	if (2 * table->keys.count >= table->slot_count)
		TRY(grow(table, err));
	slot = slot_for(table, key, hash);
	if (!slot->number_plus_one) {
		TRY(ARRAY_PUSH(&table->keys, key, err));
		*slot = (struct table_slot){ hash, (uint32_t)table->keys.count };
	}
	*number = slot->number_plus_one - 1;
	return STATUS_OK;
}
