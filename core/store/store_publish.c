/* Turning what was put into a pack that others can see. */
#include "core/store/store_state.h"

int store_flush(struct store *store, struct error *err)
{
	return store->writer ? pack_writer_flush(store->writer, err) : STATUS_OK;
}

static bool has_one_copy(const struct store *store, const struct id *id)
{
	uint32_t position;
	size_t count = 0;

	ARRAY_EACH(pack, &store->packs)
		count += pack_find(&position, *pack, id);
	return count == 1;
}

/* A delta stays one, unless another copy of it could make a chain lead back to itself. */
static int keep_delta(bool *kept, struct sink sink, const struct copy *copy, const struct id *id,
		      struct error *err)
{
	struct packed_object object;
	struct pack_writer *writer;
	SCOPED(buffer, payload);

	*kept = false;
	if (!copy->pack || copy->row.type != OBJECT_BLOB || copy->row.zone != sink.zone ||
	    !has_one_copy(sink.store, id))
		return STATUS_OK;
	TRY(copy_fetch(&payload, &object, sink.store, copy, id, err));
	*kept = object.is_delta;
	if (!*kept)
		return STATUS_OK;
	TRY(store_get_writer(&writer, sink.store, err));
	return pack_writer_add(writer, sink.lane, id, &object, buffer_span(&payload), err);
}

/* Copies an object in, if only a deleted pack has it. What was shared stays so. */
static int rescue(struct store *store, const struct id *id, enum zone zone, struct error *err)
{
	struct sink sink = { .store = store, .zone = zone };
	SCOPED(buffer, content);
	enum object_type type;
	struct copy copy;
	bool kept;

	if (store_has(store, id, zone) || !store_locate(&copy, store, id, NULL))
		return STATUS_OK;
	sink.zone = MIN(zone, copy.row.zone);
	TRY(store_read_any(&content, &type, store, id, err));
	TRY(keep_delta(&kept, sink, &copy, id, err));
	return kept ? STATUS_OK : store_put_new(sink, id, type, buffer_span(&content), NULL, err);
}

static int rescue_needs(struct store *store, const struct id *id,
			const struct packed_object *object, struct span payload, struct error *err)
{
	struct object_frame frame = { 0 };

	if (object->is_delta)
		return rescue(store, &object->base, object->zone, err);
	if (object->type != OBJECT_BLOB && !object_frame_parse(&frame, payload))
		return object_malformed(object->type, id, err);
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(rescue(store, &frame.references[i], object->zone, err));
	return STATUS_OK;
}

static int rescue_needs_of(struct store *store, const struct id *id, struct buffer *payload,
			   struct error *err)
{
	struct packed_object object;

	if (!pack_writer_find(&object, store->writer, id))
		return rescue(store, id, ZONE_PRIVATE, err);
	TRY(pack_writer_fetch(payload, &object, store->writer, id, err));
	return rescue_needs(store, id, &object, buffer_span(payload), err);
}

/* Whether a deleted pack held anything that no live one does. Merging packs loses nothing. */
static bool objects_were_dropped(struct store *store)
{
	ARRAY_EACH(each, &store->packs) {
		const struct pack *pack = *each;
		struct group_row row;

		for (uint32_t group = 0; pack->retired && group < pack->footer.group_count;
		     group++) {
			if (!pack_row(&row, pack, group))
				return true;
			for (uint32_t i = 0; i < row.count; i++)
				if (!store_has(store, &pack->ids[row.first + i], row.zone))
					return true;
		}
	}
	return false;
}

/*
 * An object that was found present, and so not written, may have been collected since. The pack
 * that held it is still open here. What is rescued joins the list, and is looked through in turn.
 */
static int rescue_all(struct store *store, struct error *err)
{
	SCOPED(buffer, payload);
	struct id id;

	for (size_t number = 0; pack_writer_id_at(&id, store->writer, number); number++)
		TRY(rescue_needs_of(store, &id, &payload, err));
	return STATUS_OK;
}

/* A live writer holds the lock on its file, so one that can be locked was left by a crash. */
void store_sweep_temporaries(struct store *store)
{
	struct error ignored;

	ARRAY_EACH(name, &store->temporaries) {
		SCOPED(file, file);

		if (io_open(&file, &store->directory, *name, IO_READ_NO_FOLLOW, &ignored) ==
			    STATUS_OK &&
		    io_try_lock(&file, &ignored) == STATUS_OK)
			io_discard(&store->directory, *name);
	}
	store->temporaries.count = 0;
}

int store_publish(struct store *store, const struct operation_stamp *stamp, struct error *err)
{
	struct pack_writer *writer;
	int status;

	store_sweep_temporaries(store);
	TRY(store_get_writer(&writer, store, err));
	if (objects_were_dropped(store))
		TRY(rescue_all(store, err));
	TRY(pack_writer_publish(&store->published, writer, stamp, err));
	store_discard(store);
	status = store_add_pack(store, &store->published, err);
	if (status != STATUS_OK)
		store_withdraw(store);
	return status;
}

int store_publish_alone(struct store *store, struct error *err)
{
	if (!store->writer)
		return STATUS_OK;
	TRY(pack_writer_publish(&store->published, store->writer, &(struct operation_stamp){ 0 },
				err));
	store_discard(store);
	/* It can be fetched again, and the next writer gives it its copies. */
	return store_list_pack(store, buffer_text(&store->published), err);
}

void store_withdraw(struct store *store)
{
	const char *name = buffer_text(&store->published);
	struct pack *open = store_pack_named(store, name);
	struct error ignored;

	if (open)
		store_delete_pack(store, open);
	else
		store_discard_pack(store, name);
	/* If this fails too, a crash may bring the operation back whole, which is still sound. */
	if (store_sync(store, &ignored) == STATUS_OK)
		buffer_clear(&store->published);
}

static int rescue_needs_of_pack(struct store *store, const struct pack *pack, struct error *err)
{
	SCOPED(buffer, payload);
	struct packed_object object;
	struct group_row row;

	TRY(pack_check_index(pack, err));
	for (uint32_t group = 0; pack_row(&row, pack, group); group++) {
		for (uint32_t position = row.first; position < row.first + row.count; position++) {
			TRY(pack_fetch(&payload, &object, pack, &row, position, err));
			TRY(rescue_needs(store, &pack->ids[position], &object,
					 buffer_span(&payload), err));
		}
	}
	return STATUS_OK;
}

int store_rescue_for(struct store *store, const struct packs *packs, struct error *err)
{
	if (!packs->count || !objects_were_dropped(store))
		return STATUS_OK;
	ARRAY_EACH(pack, packs)
		TRY(rescue_needs_of_pack(store, *pack, err));
	return store->writer ? store_publish(store, &(struct operation_stamp){ 0 }, err)
			     : STATUS_OK;
}
