/* The steps of a repack. */
#include "core/store/repack_state.h"

int repack_open(struct repack **repack, struct store *store, struct repack_options options,
		struct error *err)
{
	OWNED(repack, opened);
	int status;

	opened = calloc(1, sizeof(*opened));
	TRY(ALLOCATED(opened, err));
	opened->store = store;
	opened->options = options;
	TRY(io_open(&opened->lock, &store->directory, ".", IO_DIRECTORY, err));
	status = io_try_lock(&opened->lock, err);
	if (status == ERR_RETRY) {
		report_notice(options.reporter, "waiting for another command to finish repacking");
		status = io_lock(&opened->lock, err);
	}
	TRY(status);
	*repack = TAKE(opened);
	return STATUS_OK;
}

void repack_close(struct repack *repack)
{
	ARRAY_EACH(kept, repack)
		free(kept->delta);
	free(repack->items);
	kept_list_release(&repack->blobs);
	kept_list_release(&repack->others);
	id_set_release(&repack->ids);
	id_set_release(&repack->families);
	packs_release(&repack->old);
	packs_release(&repack->fresh);
	file_release(&repack->lock);
	free(repack);
}

int repack_start(struct store_totals *before, struct repack *repack, struct error *err)
{
	TRY(store_check_packs_open(repack->store, err));
	TRY(store_delete_retired(repack->store, err));
	store_sweep_temporaries(repack->store);
	ARRAY_EACH(pack, &repack->store->packs)
		if (!(*pack)->retired)
			TRY(ARRAY_PUSH(&repack->old, *pack, err));
	*before = store_count(repack->store);
	return STATUS_OK;
}

bool repack_keeps(const struct repack *repack, const struct id *id)
{
	return id_set_has(&repack->ids, id);
}

static int number_family(uint32_t *family, struct repack *repack, uint64_t hash, struct error *err)
{
	struct id key;
	size_t number;

	for (size_t at = 0; at < ID_SIZE; at += sizeof(hash))
		memcpy(key.bytes + at, &hash, sizeof(hash));
	TRY(id_set_add(&number, &repack->families, &key, err));
	*family = (uint32_t)number;
	return STATUS_OK;
}

int repack_keep(struct repack *repack, const struct id *id, struct repack_hint hint,
		struct error *err)
{
	struct kept kept = { .is_newest = hint.is_newest && !hint.is_chunk };
	struct copy copy;
	size_t number;

	TRY(store_require(&copy, repack->store, id, err));
	kept.type = copy.row.type;
	kept.zone = copy.row.zone;
	kept.is_chunk = hint.is_chunk && kept.type == OBJECT_BLOB;
	TRY(number_family(&kept.family, repack, hint.family, err));
	TRY(ARRAY_RESERVE(repack, repack->count + 1, err));
	TRY(id_set_add(&number, &repack->ids, id, err));
	if (number == repack->count)
		repack->items[repack->count++] = kept;
	return STATUS_OK;
}

/* The versions of a path lie side by side, where they compress best, except for the newest. */
static int compare_for_storage(const void *a, const void *b)
{
	const struct kept *first = *(const struct kept *const *)a;
	const struct kept *second = *(const struct kept *const *)b;

	if (first->zone != second->zone)
		return COMPARE(first->zone, second->zone);
	if (first->type != second->type)
		return COMPARE(first->type, second->type);
	if (first->is_chunk != second->is_chunk)
		return COMPARE(first->is_chunk, second->is_chunk);
	if (first->is_newest != second->is_newest)
		return COMPARE(second->is_newest, first->is_newest);
	if (first->family != second->family)
		return COMPARE(first->family, second->family);
	return COMPARE(first, second);
}

static int sort_kept(struct repack *repack, struct error *err)
{
	for (size_t i = 0; i < repack->count; i++) {
		struct kept *kept = &repack->items[i];
		struct kept_list *list =
			kept->type == OBJECT_BLOB ? &repack->blobs : &repack->others;

		kept->id = &repack->ids.ids.items[i];
		TRY(ARRAY_PUSH(list, kept, err));
	}
	ARRAY_SORT(&repack->blobs, compare_for_storage);
	ARRAY_SORT(&repack->others, compare_for_storage);
	return STATUS_OK;
}

static int check_old_pack(size_t index, unsigned worker UNUSED, void *context, struct error *err)
{
	return pack_check_stored(((struct repack *)context)->old.items[index], err);
}

static bool is_among(const struct packs *packs, const struct pack *pack)
{
	ARRAY_EACH(each, packs)
		if (*each == pack)
			return true;
	return false;
}

static int write_packs(struct repack *repack, const struct operation_stamp *stamp,
		       struct error *err)
{
	SCOPED(packs, earlier);

	ARRAY_EACH(pack, &repack->store->packs)
		TRY(ARRAY_PUSH(&earlier, *pack, err));
	TRY(parallel_for(repack->old.count, check_old_pack, repack, err));
	TRY(sort_kept(repack, err));
	TRY(repack_choose_bases(repack, err));
	/* Private objects refer to shared ones, so those must be there first. */
	TRY(repack_write_zone(repack, ZONE_SHARED, &(struct operation_stamp){ 0 }, err));
	TRY(repack_write_zone(repack, ZONE_PRIVATE, stamp, err));
	ARRAY_EACH(pack, &repack->store->packs)
		if (!is_among(&earlier, *pack))
			TRY(ARRAY_PUSH(&repack->fresh, *pack, err));
	return store_verify_packs(repack->store, &repack->fresh, damage_stop, NULL,
				  repack->options.reporter, err);
}

int repack_write(struct repack *repack, const struct operation_stamp *stamp, struct error *err)
{
	int status = write_packs(repack, stamp, err);

	report_progress_end(repack->options.reporter);
	return status;
}

int repack_finish(struct store_totals *after, struct repack *repack, struct error *err)
{
	struct store *store = repack->store;
	SCOPED(packs, newcomers);

	TRY(store_check_packs_open(store, err));
	ARRAY_EACH(pack, &repack->fresh)
		if ((*pack)->retired)
			return error_set(err, ERR_DAMAGED, "'%s' has vanished", (*pack)->file.path);
	ARRAY_EACH(pack, &store->packs)
		if (!(*pack)->retired && !is_among(&repack->old, *pack) &&
		    !is_among(&repack->fresh, *pack))
			TRY(ARRAY_PUSH(&newcomers, *pack, err));
	ARRAY_EACH(pack, &repack->old)
		(*pack)->retired = true;
	store_sort_packs(store);
	TRY(store_rescue_for(store, &newcomers, err));
	TRY(store_retire(store, &repack->old, err));
	TRY(store_delete_set_aside(store, err));
	*after = store_count(store);
	return STATUS_OK;
}
