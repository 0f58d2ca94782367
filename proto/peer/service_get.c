/* Gives objects by id, to a client that may see them. See service.h. */
#include "proto/peer/delivery.h"
#include "proto/peer/service.h"
#include "proto/peer/tombstones.h"

/* A rope comes with the nodes below it, and without its chunks. */
static int add_object(struct cargo *cargo, struct store *store, const struct id *root,
		      struct error *err)
{
	SCOPED(buffer, content);
	SCOPED(ids, pending);

	TRY(ARRAY_PUSH(&pending, *root, err));
	while (pending.count) {
		const struct id id = pending.items[--pending.count];
		enum object_type type = OBJECT_BLOB;
		struct object_frame frame;
		bool added = false;

		store_peek_type(&type, store, &id);
		if (type == OBJECT_ROPE || id_equal(&id, root))
			TRY(cargo_add(&added, cargo, &id, CARGO_FRESH, err));
		if (type != OBJECT_ROPE || !added)
			continue;
		TRY(store_read_framed(&frame, &content, store, &id, OBJECT_ROPE, err));
		for (size_t i = 0; i < frame.reference_count; i++)
			TRY(ARRAY_PUSH(&pending, frame.references[i], err));
	}
	return STATUS_OK;
}

/* A lazy repository may drop its own copy, and a purge that is under way will. */
static int vouch(struct service *service, const struct ids *asked, struct error *err)
{
	const struct repository *repo = service->repo;
	SCOPED(buffer, content);
	SCOPED(ids, held);

	if (repo->absences.lazy_source.size)
		return STATUS_OK;
	ARRAY_EACH(id, asked) {
		bool sees;

		TRY(service_sees(&sees, service, id, err));
		if (sees && !id_set_has(&repo->absences.ids, id) &&
		    store_read(&content, repo->store, id, OBJECT_BLOB, err) == STATUS_OK)
			TRY(ARRAY_PUSH(&held, *id, err));
	}
	return frames_send_items(service->frames, FRAME_OBJECTS, held.items, held.count, ID_SIZE,
				 err);
}

static int explain_purged(struct service *service, const struct ids *withheld, struct error *err)
{
	SCOPED(tombstones, purged);
	SCOPED(id_set, asked);
	size_t number;

	if (!withheld->count)
		return STATUS_OK;
	ARRAY_EACH(id, withheld)
		TRY(id_set_add(&number, &asked, id, err));
	TRY(service_list_purged(&purged, service, err));
	return tombstones_send_among(service->frames, &purged, &asked, err);
}

int service_get(struct service *service, struct error *err)
{
	SCOPED(ids, withheld);
	SCOPED(cargo, cargo);
	SCOPED(ids, wanted);
	SCOPED(ids, trail);
	struct frame frame;

	for (;;) {
		TRY(service_read(&frame, service, err));
		if (frame.type == FRAME_END)
			break;
		if (frame.type != FRAME_OBJECTS && frame.type != FRAME_TRAIL)
			return frames_unexpected(service->frames, &frame, err);
		TRY(frame_take_ids(frame.type == FRAME_TRAIL ? &trail : &wanted, &frame,
				   service->frames, err));
	}
	if (service->access.who) {
		TRY(service_open_sight(service, err));
		TRY(sight_take_trail(service->sight, &trail, err));
	}
	if (service->flags & GET_ONLY_VOUCH)
		return vouch(service, &wanted, err);
	ARRAY_EACH(id, &wanted) {
		bool sees;

		TRY(service_sees(&sees, service, id, err));
		TRY(sees ? add_object(&cargo, service->repo->store, id, err)
			 : ARRAY_PUSH(&withheld, *id, err));
	}
	TRY(explain_purged(service, &withheld, err));
	TRY(frames_send_items(service->frames, FRAME_WITHHELD, withheld.items, withheld.count,
			      ID_SIZE, err));
	return delivery_send(service->frames, service->repo, &cargo, false,
			     &(struct part_hashes){ 0 }, err);
}
