/* Objects that are not here: why, and fetching them. See store.h. */
#include "core/store/id_set.h"
#include "core/store/store_state.h"

void store_set_absence_source(struct store *store, struct absence_source source)
{
	store->absences = source;
}

bool store_withholds(const struct store *store, const struct id *id)
{
	return store->absences.withholds && store->absences.withholds(id, store->absences.context);
}

bool store_purged(struct store *store, const struct id *id)
{
	return store->absences.has_tombstone &&
	       store->absences.has_tombstone(id, store->absences.context) &&
	       !store_has(store, id, ZONE_PRIVATE);
}

void store_set_supplier(struct store *store, struct supplier supplier)
{
	store->supplier = supplier;
}

bool store_can_fetch(const struct store *store)
{
	return store->supplier.fetch != NULL;
}

void store_note_in_trail(struct store *store, const struct id *id)
{
	HOLD(&store->mutex);

	store->trail[store->trail_count++ % TRAIL_SIZE] = *id;
}

int store_list_trail(struct ids *trail, struct store *store, struct error *err)
{
	HOLD(&store->mutex);

	for (size_t i = 0; i < MIN(store->trail_count, TRAIL_SIZE); i++)
		TRY(ARRAY_PUSH(trail, store->trail[i], err));
	return STATUS_OK;
}

int store_prefetch(struct store *store, const struct ids *ids, struct error *err)
{
	SCOPED(id_set, missing);
	struct copy copy;
	size_t number;

	if (!store_can_fetch(store))
		return STATUS_OK;
	ARRAY_EACH(id, ids)
		if (!store_locate(&copy, store, id, NULL) && !store_withholds(store, id) &&
		    !store_purged(store, id))
			TRY(id_set_add(&number, &missing, id, err));
	if (!missing.ids.count)
		return STATUS_OK;
	return store->supplier.fetch(&missing.ids, store->supplier.context, err);
}

int store_explain_missing(struct store *store, const struct id *id, struct error *err)
{
	if (store->absences.explain &&
	    store->absences.explain(id, store->absences.context, err) == ERR_ABSENT)
		return ERR_ABSENT;
	if (store_check_packs_open(store, err) != STATUS_OK)
		return error_context(err, "cannot read the object %s", id_short_hex(id).text);
	return error_set(err, ERR_DAMAGED, "the object %s is missing", id_short_hex(id).text);
}

int store_require(struct copy *copy, struct store *store, const struct id *id, struct error *err)
{
	struct id wanted = *id;

	if (store_locate(copy, store, id, NULL))
		return STATUS_OK;
	TRY(store_prefetch(store, &(struct ids){ &wanted, 1 }, err));
	return store_locate(copy, store, id, NULL) ? STATUS_OK
						   : store_explain_missing(store, id, err);
}

int store_read_time(int64_t *time, struct store *store, const struct id *id, struct error *err)
{
	struct stat status;
	struct copy copy;

	TRY(store_require(&copy, store, id, err));
	if (!copy.pack)
		return error_set(err, ERR_NOT_FOUND, "the object %s is in no pack yet",
				 id_short_hex(id).text);
	TRY(io_stat_file(&status, &copy.pack->file, err));
	*time = status.st_mtime;
	return STATUS_OK;
}

static bool has_pack(const struct store *store, const char *name)
{
	for (const struct late_pack *late = store->late; late; late = late->next)
		if (strcmp(pack_name(late->pack), name) == 0)
			return true;
	return store_pack_named(store, name) != NULL;
}

static int open_late(struct store *store, const char *name, struct error *err)
{
	AUTO_FREE struct late_pack *late = malloc(sizeof(*late));

	TRY(ALLOCATED(late, err));
	TRY(store_open_pack(&late->pack, store, name, err));
	late->next = store->late;
	store->late = TAKE(late);
	return STATUS_OK;
}

int store_take_news(struct store *store, const struct store *other, struct error *err)
{
	HOLD(&store->mutex);

	ARRAY_EACH(pack, &other->packs)
		if (!(*pack)->retired && !has_pack(store, pack_name(*pack)))
			TRY(open_late(store, pack_name(*pack), err));
	return STATUS_OK;
}
