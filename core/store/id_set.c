#include "core/store/id_set.h"

enum {
	FIRST_SLOT_COUNT = 32
};

void id_set_release(struct id_set *set)
{
	ids_release(&set->ids);
	free(set->slots);
	*set = (struct id_set){ 0 };
}

static uint32_t *slot_for(const struct id_set *set, const struct id *id)
{
	size_t mask = set->slot_count - 1;
	size_t at;

	/* An id is a hash already. */
	memcpy(&at, id->bytes, sizeof(at));
	for (at &= mask; set->slots[at]; at = (at + 1) & mask)
		if (id_equal(&set->ids.items[set->slots[at] - 1], id))
			break;
	return &set->slots[at];
}

static int grow(struct id_set *set, struct error *err)
{
	size_t count = set->slot_count ? 2 * set->slot_count : FIRST_SLOT_COUNT;
	uint32_t *slots = count <= UINT32_MAX ? calloc(count, sizeof(*slots)) : NULL;

	TRY(ALLOCATED(slots, err));
	free(set->slots);
	set->slots = slots;
	set->slot_count = count;
	for (size_t i = 0; i < set->ids.count; i++)
		*slot_for(set, &set->ids.items[i]) = (uint32_t)i + 1;
	return STATUS_OK;
}

size_t id_set_find(const struct id_set *set, const struct id *id)
{
	return set->slot_count ? (size_t)*slot_for(set, id) - 1 : ID_SET_MISSING;
}

int id_set_add(size_t *number, struct id_set *set, const struct id *id, struct error *err)
{
	uint32_t *slot;

	if (2 * set->ids.count >= set->slot_count)
		TRY(grow(set, err));
	slot = slot_for(set, id);
	if (!*slot) {
		TRY(ARRAY_PUSH(&set->ids, *id, err));
		*slot = (uint32_t)set->ids.count;
	}
	*number = *slot - 1;
	return STATUS_OK;
}
