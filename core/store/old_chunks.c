#include "core/store/old_chunks.h"

enum {
	PROBE_COUNT = 8,
	PROBE_SIZE = 32,
	/* After this many misses the file is probably all new, so look only now and then. */
	PATIENCE = 4,
	RETRY_EVERY = 16,
};

void old_chunks_release(struct old_chunks *old)
{
	free(old->items);
	free(old->offsets.items);
	id_set_release(&old->distinct);
	*old = (struct old_chunks){ 0 };
}

static int note_chunk(const struct content *chunk, uint64_t offset, void *context,
		      struct error *err)
{
	struct old_chunks *old = context;
	struct old_chunk noted = { chunk->id, offset };
	size_t number;

	TRY(ARRAY_PUSH(old, noted, err));
	TRY(id_set_add(&number, &old->distinct, &chunk->id, err));
	return number == old->offsets.count ? ARRAY_PUSH(&old->offsets, offset, err) : STATUS_OK;
}

int old_chunks_load(struct old_chunks *old, struct store *store, const struct content *content,
		    struct error *err)
{
	old->store = store;
	if (!store_has(store, &content->id, ZONE_PRIVATE))
		return STATUS_OK;
	return status_allow(
		status_allow(rope_walk(store, content, 0, content->size, note_chunk, old, err),
			     ERR_DAMAGED),
		ERR_ABSENT);
}

void old_chunks_pass(const struct old_chunks *old, struct drift *drift, const struct id *id,
		     uint64_t offset)
{
	size_t number = id_set_find(&old->distinct, id);

	if (number != ID_SET_MISSING)
		*drift = (struct drift){ .distance = old->offsets.items[number] - offset };
}

static size_t index_at(const struct old_chunks *old, int64_t offset)
{
	size_t low = 0;
	size_t high = old->count;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if ((int64_t)old->items[middle].offset <= offset)
			low = middle;
		else
			high = middle;
	}
	return low;
}

/* How many samples of `chunk` the candidate holds. `*shift` is how far the last of them moved. */
static unsigned count_probes(uint64_t *shift, struct span candidate, struct span chunk)
{
	unsigned hits = 0;

	for (size_t probe = 0; probe < PROBE_COUNT; probe++) {
		size_t at = (chunk.size - PROBE_SIZE) * (2 * probe + 1) / (2 * (size_t)PROBE_COUNT);
		const char *found =
			memmem(candidate.data, candidate.size, chunk.data + at, PROBE_SIZE);

		if (found) {
			*shift = (uint64_t)(found - candidate.data) - at;
			hits++;
		}
	}
	return hits;
}

const struct id *old_chunks_find(const struct old_chunks *old, struct drift *drift,
				 struct span chunk, uint64_t offset)
{
	static const int steps[] = { 0, 1, -1, 2, -2 };
	size_t expected = index_at(old, (int64_t)(offset + chunk.size / 2 + drift->distance));
	const struct id *best = NULL;
	SCOPED(buffer, candidate);
	unsigned best_hits = 0;
	struct error ignored;

	if (chunk.size < PROBE_SIZE || (++drift->misses > PATIENCE && drift->misses % RETRY_EVERY))
		return NULL;
	for (size_t i = 0; i < COUNT_OF(steps) && best_hits <= PROBE_COUNT / 2; i++) {
		size_t index = expected + (size_t)steps[i];
		uint64_t shift = 0;
		unsigned hits;

		if (index >= old->count ||
		    !store_has(old->store, &old->items[index].id, ZONE_PRIVATE) ||
		    store_read(&candidate, old->store, &old->items[index].id, OBJECT_BLOB,
			       &ignored))
			continue;
		hits = count_probes(&shift, buffer_span(&candidate), chunk);
		if (hits > best_hits) {
			best = &old->items[index].id;
			best_hits = hits;
			*drift = (struct drift){ .distance = old->items[index].offset + shift -
							     offset };
		}
	}
	return best;
}
