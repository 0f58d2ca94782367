/* Geometric merging of small packs. */
#include "core/store/store_state.h"

/* Larger packs are left to gc, so that no everyday command pauses to copy one. */
#define MERGEABLE_SIZE (64 * MIB)

enum {
	FEWEST_TO_MERGE = 8
};

/*
 * Takes the smallest packs, up to the last that is no larger than all before it together. Each
 * pack that is left then outweighs the smaller ones, and a byte is copied O(log n) times.
 */
static int choose_packs(struct packs *chosen, const struct store *store, uint64_t sequence,
			struct error *err)
{
	uint64_t total = 0;
	size_t count = 0;

	chosen->count = 0;
	for (size_t i = store->packs.count; i-- > 0;) {
		struct pack *pack = store->packs.items[i];

		if (pack->retired || pack->footer.form != PACK_FULL_IDS ||
		    pack->footer.stamp.sequence > sequence || pack->size > MERGEABLE_SIZE)
			continue;
		TRY(ARRAY_PUSH(chosen, pack, err));
		if (pack->size <= total)
			count = chosen->count;
		total += pack->size;
	}
	chosen->count = count >= FEWEST_TO_MERGE ? count : 0;
	return STATUS_OK;
}

static bool repeats_an_object(struct pack_writer *writer, const struct pack *pack,
			      const struct group_row *row)
{
	struct packed_object object;

	for (uint32_t i = 0; i < row->count; i++)
		if (pack_writer_find(&object, writer, &pack->ids[row->first + i]) &&
		    object.zone <= row->zone)
			return true;
	return false;
}

/*
 * A well-filled group is copied as it is stored. Small ones are compressed anew, together.
 * A second copy of an object must not get in: its delta could lead back to the first's.
 */
static int copy_group(struct pack_writer *writer, const struct pack *pack,
		      const struct group_row *row, struct error *err)
{
	struct packed_object object;
	SCOPED(buffer, bytes);

	if (row->raw_size >= group_target_size_in(row->zone, row->type) / 2 &&
	    !repeats_an_object(writer, pack, row)) {
		TRY(pack_read_stored(&bytes, pack, row, err));
		return pack_writer_add_group(writer, row, &pack->ids[row->first],
					     buffer_span(&bytes), err);
	}
	for (uint32_t position = row->first; position < row->first + row->count; position++) {
		TRY(pack_fetch(&bytes, &object, pack, row, position, err));
		TRY(pack_writer_add(writer, 0, &pack->ids[position], &object, buffer_span(&bytes),
				    err));
	}
	return STATUS_OK;
}

static int copy_pack(struct pack_writer *writer, const struct pack *pack, struct error *err)
{
	struct group_row row;

	for (uint32_t group = 0; pack_row(&row, pack, group); group++)
		TRY(copy_group(writer, pack, &row, err));
	return STATUS_OK;
}

/* Oldest first keeps versions side by side, and keeps the first copy of an object stored twice. */
static int compare_sequences(const void *a, const void *b)
{
	return COMPARE((*(const struct pack *const *)a)->footer.stamp.sequence,
		       (*(const struct pack *const *)b)->footer.stamp.sequence);
}

/* A damaged pack stays as it is, for fsck to name and a backup to replace. */
static int pass_over_damaged(struct packs *chosen, struct error *err)
{
	size_t kept = 0;

	ARRAY_EACH(pack, chosen) {
		int status = pack_check_stored(*pack, err);

		TRY(status_allow(status, ERR_DAMAGED));
		if (status == STATUS_OK)
			chosen->items[kept++] = *pack;
	}
	chosen->count = kept;
	return STATUS_OK;
}

static int merge_packs(struct store *store, struct packs *chosen, struct error *err)
{
	struct pack_settings settings = { .codec = store->settings.codec };
	OWNED(pack_writer, writer);
	SCOPED(buffer, name);

	ARRAY_SORT(chosen, compare_sequences);
	TRY(pack_writer_open(&writer, &store->directory, store->groups, settings, err));
	ARRAY_EACH(pack, chosen)
		TRY(copy_pack(writer, *pack, err));
	TRY(pack_writer_publish(&name, writer, &chosen->items[chosen->count - 1]->footer.stamp,
				err));
	TRY(store_add_pack(store, &name, err));
	ARRAY_EACH(pack, chosen)
		store_delete_pack(store, *pack);
	return STATUS_OK;
}

int store_compact(struct store *store, uint64_t sequence, struct error *err)
{
	SCOPED(packs, chosen);
	SCOPED(file, lock);

	TRY(choose_packs(&chosen, store, sequence, err));
	if (chosen.count == 0)
		return STATUS_OK;
	/* The lock on the directory itself admits one maintenance job at a time. */
	TRY(io_open(&lock, &store->directory, ".", IO_DIRECTORY, err));
	if (io_try_lock(&lock, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_RETRY);
	TRY(store_refresh(store, err));
	TRY(choose_packs(&chosen, store, sequence, err));
	TRY(pass_over_damaged(&chosen, err));
	return chosen.count > 1 ? merge_packs(store, &chosen, err) : STATUS_OK;
}
