#include "core/store/salvage.h"

#include "core/store/store_state.h"

#define SET_ASIDE_SUFFIX ".damaged"

enum fate {
	FATE_KEPT,
	FATE_LOST
};

void wants_release(struct wants *wants)
{
	id_set_release(&wants->ids);
	free(wants->items);
	*wants = (struct wants){ 0 };
}

int wants_add(struct wants *wants, const struct id *id, enum zone zone, struct error *err)
{
	size_t number;

	TRY(ARRAY_RESERVE(wants, wants->count + 1, err));
	TRY(id_set_add(&number, &wants->ids, id, err));
	if (number == wants->count)
		wants->items[wants->count++] = zone;
	wants->items[number] = MIN(wants->items[number], zone);
	return STATUS_OK;
}

void store_doubt(struct store *store, const struct id_set *ids)
{
	store->doubted = ids;
}

static int set_aside_in(const struct file *directory, const char *name, struct error *err)
{
	SCOPED(buffer, aside);

	buffer_printf(&aside, "%s" SET_ASIDE_SUFFIX, name);
	TRY(buffer_check(&aside, err));
	TRY(status_allow(io_rename(directory, name, directory, buffer_text(&aside), err),
			 ERR_NOT_FOUND));
	return io_sync(directory, err);
}

static int set_aside(const struct store *store, const char *name, struct error *err)
{
	if (!store->pool)
		return set_aside_in(&store->directory, name, err);
	EACH_PRESENT_DISK(disk, store->pool)
		TRY(set_aside_in(&disk->packs, name, err));
	return STATUS_OK;
}

static int delete_if_set_aside(const char *name, mode_t type UNUSED, void *context,
			       struct error *err)
{
	return span_ends_with(span_of(name), SPAN_LITERAL(SET_ASIDE_SUFFIX))
		       ? io_remove(context, name, err)
		       : STATUS_OK;
}

int store_delete_set_aside(const struct store *store, struct error *err)
{
	if (!store->pool)
		return io_list(&store->directory, delete_if_set_aside, (void *)&store->directory,
			       err);
	EACH_PRESENT_DISK(disk, store->pool)
		TRY(io_list(&disk->packs, delete_if_set_aside, &disk->packs, err));
	return STATUS_OK;
}

/* Whether a pack other than `except` has a sound copy that serves the zone. */
static int is_readable(bool *readable, struct store *store, const struct id *id, enum zone zone,
		       const struct pack *except, struct error *err)
{
	SCOPED(buffer, content);
	struct copy copy;

	*readable = false;
	ARRAY_EACH(pack, &store->packs) {
		int status;

		if (*pack == except || (*pack)->retired || !copy_in_pack(&copy, *pack, id) ||
		    copy.row.zone > zone)
			continue;
		status = copy_read(&content, store, &copy, id, err);
		*readable |= status == STATUS_OK;
		TRY(status_allow(status, ERR_DAMAGED));
	}
	return STATUS_OK;
}

static int judge(uint32_t *part, struct wants *wants, struct store *store, const struct copy *copy,
		 struct error *err)
{
	const struct id *id = &copy->pack->ids[copy->position];
	enum zone zone = copy->row.zone;
	struct packed_object object;
	SCOPED(buffer, content);
	bool has_base, has_other;
	int status = copy_fetch(&content, &object, store, copy, id, err);

	if (status != STATUS_OK)
		return status_allow(status, ERR_DAMAGED);
	status = copy_complete(&content, store, copy, &object, id, err);
	if (status == STATUS_OK)
		*part = FATE_KEPT;
	if (status != ERR_DAMAGED || !object.is_delta)
		return status_allow(status, ERR_DAMAGED);
	TRY(is_readable(&has_other, store, id, zone, copy->pack, err));
	if (has_other)
		return STATUS_OK;
	/* Even if the base is readable, as the chain may have led through another copy of it. */
	*part = FATE_KEPT;
	TRY(wants_add(wants, id, zone, err));
	TRY(is_readable(&has_base, store, &object.base, zone, NULL, err));
	return has_base ? STATUS_OK : wants_add(wants, &object.base, zone, err);
}

static int salvage_pack(uint64_t *count, struct wants *wants, struct store *store,
			struct pack *pack, struct error *err)
{
	uint32_t size = pack->footer.object_count;
	AUTO_FREE uint32_t *parts = calloc((size_t)size + 1, sizeof(*parts));
	int status = pack_check_stored(pack, err);
	bool is_whole = status == STATUS_OK;
	struct copy copy = { pack };
	SCOPED(buffer, name);

	TRY(status_allow(status, ERR_DAMAGED));
	TRY(ALLOCATED(parts, err));
	for (; copy.position < size; copy.position++) {
		parts[copy.position] = FATE_LOST;
		if (pack_row_holding(&copy.row, pack, copy.position))
			TRY(judge(&parts[copy.position], wants, store, &copy, err));
		is_whole &= parts[copy.position] == FATE_KEPT;
	}
	if (is_whole)
		return STATUS_OK;
	TRY(pack_extract(&name, store, pack, parts, FATE_KEPT, err));
	if (name.size)
		TRY(store_add_pack(store, &name, err));
	TRY(set_aside(store, pack_name(pack), err));
	store_unlist_pack(store, pack);
	++*count;
	return STATUS_OK;
}

int store_salvage(uint64_t *count, struct wants *wants, struct store *store, struct error *err)
{
	SCOPED(packs, live);

	TRY(pool_require_writable(store->pool, err));
	ARRAY_EACH(unopened, &store->damaged)
		TRY(set_aside(store, unopened->name, err));
	*count += store->damaged.count;
	store->damaged.count = 0;
	ARRAY_EACH(pack, &store->packs)
		if (!(*pack)->retired)
			TRY(ARRAY_PUSH(&live, *pack, err));
	ARRAY_EACH(pack, &live) {
		int status = store_verify_packs(store, &(struct packs){ pack, 1 }, damage_stop,
						NULL, NULL, err);

		TRY(status == ERR_DAMAGED ? salvage_pack(count, wants, store, *pack, err) : status);
	}
	return STATUS_OK;
}
