/* Putting objects: whole, or as a delta against the version that they replace. */
#include "core/store/delta.h"
#include "core/store/id_set.h"
#include "core/store/store_state.h"

int store_get_writer(struct pack_writer **writer, struct store *store, struct error *err)
{
	*writer = store->writer;
	if (!*writer) {
		HOLD(&store->mutex);

		*writer = store->writer;
		if (!*writer)
			TRY(pack_writer_open(writer, &store->directory, store->groups,
					     store->settings, err));
		store->writer = *writer;
	}
	return STATUS_OK;
}

void store_discard(struct store *store)
{
	if (store->writer)
		pack_writer_close(store->writer);
	store->writer = NULL;
}

/* Lists `id` and the bases below it, ending with a whole blob. */
static int list_chain(struct ids *chain, struct store *store, const struct id *id,
		      struct error *err)
{
	struct packed_object object = { .is_delta = true, .base = *id };
	struct copy copy = { 0 };
	SCOPED(buffer, payload);

	while (object.is_delta) {
		struct id link = object.base;

		if (chain->count > DELTA_DEPTH_LIMIT ||
		    !store_locate(&copy, store, &link, copy.pack))
			return error_set(err, ERR_DAMAGED, "a chain of deltas is broken");
		TRY(ARRAY_PUSH(chain, link, err));
		TRY(copy_fetch(&payload, &object, store, &copy, &link, err));
	}
	return STATUS_OK;
}

/* The base is the version replaced or, if its chain is full, an earlier link. */
static int make_delta(struct buffer *delta, struct id *base, struct store *store,
		      const struct id *id, struct span content, struct error *err)
{
	SCOPED(ids, chain);
	SCOPED(buffer, base_content);

	TRY(list_chain(&chain, store, base, err));
	if (chain.count > DELTA_DEPTH_TARGET)
		*base = chain.items[chain.count - 1 - delta_rebase_depth(id)];
	TRY(store_read(&base_content, store, base, OBJECT_BLOB, err));
	return delta_make(delta, buffer_span(&base_content), content, content.size / 2, err);
}

int store_put_new(struct sink sink, const struct id *id, enum object_type type, struct span content,
		  const struct id *replaces, struct error *err)
{
	struct packed_object object = { .type = type, .zone = sink.zone };
	struct pack_writer *writer;
	SCOPED(buffer, delta);

	if (content.size > OBJECT_SIZE_LIMIT)
		return error_set(err, ERR_REFUSED, "a %s cannot be larger than %zu MiB",
				 object_type_name(type), OBJECT_SIZE_LIMIT / MIB);
	if (type == OBJECT_BLOB && replaces && content.size >= SMALLEST_DELTA_TARGET &&
	    store_has(sink.store, replaces, sink.zone)) {
		object.base = *replaces;
		/* A damaged old version must not stop the new one from being saved. */
		TRY(status_allow(make_delta(&delta, &object.base, sink.store, id, content, err),
				 ERR_DAMAGED));
		object.is_delta = delta.size > 0;
	}
	TRY(store_get_writer(&writer, sink.store, err));
	return pack_writer_add(writer, sink.lane, id, &object,
			       object.is_delta ? buffer_span(&delta) : content, err);
}

int store_put(struct id *id, struct sink sink, enum object_type type, struct span content,
	      const struct id *replaces, struct error *err)
{
	struct id computed;

	id_compute(&computed, type, content);
	if (sink.zone != ZONE_NONE && !store_has(sink.store, &computed, sink.zone))
		TRY(store_put_new(sink, &computed, type, content, replaces, err));
	*id = computed;
	return STATUS_OK;
}

static int share_object(struct id_set *reached, struct buffer *content, struct store *store,
			const struct id *id, struct error *err)
{
	struct sink sink = { .store = store, .zone = ZONE_SHARED };
	struct packed_object object = { 0 };
	struct object_frame frame;
	struct copy copy;
	bool is_shared;
	size_t number;

	if (!store_locate(&copy, store, id, NULL))
		return status_allow(store_explain_missing(store, id, err), ERR_ABSENT);
	/* All that a published shared object refers to is shared already. */
	is_shared = copy.row.zone == ZONE_SHARED;
	if (is_shared && (copy.pack || copy.row.type == OBJECT_BLOB))
		return STATUS_OK;
	if (copy.row.type == OBJECT_BLOB)
		TRY(copy_fetch(content, &object, store, &copy, id, err));
	TRY(store_read(content, store, id, copy.row.type, err));
	if (!is_shared)
		TRY(store_put_new(sink, id, copy.row.type, buffer_span(content),
				  object.is_delta ? &object.base : NULL, err));
	if (copy.row.type == OBJECT_BLOB)
		return STATUS_OK;
	if (!object_frame_parse(&frame, buffer_span(content)))
		return object_malformed(copy.row.type, id, err);
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(id_set_add(&number, reached, &frame.references[i], err));
	return STATUS_OK;
}

int store_share(struct store *store, const struct id *root, struct error *err)
{
	SCOPED(id_set, reached);
	SCOPED(buffer, content);
	size_t number;

	TRY(id_set_add(&number, &reached, root, err));
	for (size_t next = 0; next < reached.ids.count; next++) {
		struct id id = reached.ids.items[next];

		if (!id_is_zero(&id))
			TRY(share_object(&reached, &content, store, &id, err));
	}
	return STATUS_OK;
}
