/* Answers a fetch, and the question that comes before a push. See service.h. */
#include "core/base/date.h"
#include "core/history/ancestry.h"
#include "core/history/position.h"
#include "core/history/publication.h"
#include "core/history/reach.h"
#include "proto/peer/delivery.h"
#include "proto/peer/service.h"

struct named_desk {
	const char *name;
	struct desk desk;
};

struct fetching {
	struct service *service;
	const char *only; /* the one desk that is wanted, or NULL */
	struct desks mirrors;
	struct ids had;
	struct ids withheld;	  /* from the client, by earlier fetches */
	struct tombstones purged; /* by the client */
	struct part_hashes spooled;

	ARRAY_FIELDS(struct named_desk); /* to be offered */
	struct id_set numberings;	 /* of those */
	struct targets wanted;
	struct offered_labels labels;
	struct arena arena;
};

static void fetching_release(struct fetching *fetching)
{
	desks_release(&fetching->mirrors);
	ids_release(&fetching->had);
	ids_release(&fetching->withheld);
	tombstones_release(&fetching->purged);
	offered_labels_release(&fetching->labels);
	part_hashes_release(&fetching->spooled);
	id_set_release(&fetching->numberings);
	free(fetching->items);
	targets_release(&fetching->wanted);
	arena_release(&fetching->arena);
}

static int take_frame(struct fetching *fetching, struct frame *frame, struct error *err)
{
	const struct frames *frames = fetching->service->frames;
	struct desk mirror;

	switch (frame->type) {
	case FRAME_WANT:
		return offer_take_name(&fetching->only, &fetching->arena, frame, frames, err);
	case FRAME_HAD:
		return frame_take_ids(&fetching->had, frame, frames, err);
	case FRAME_WITHHELD:
		return frame_take_ids(&fetching->withheld, frame, frames, err);
	case FRAME_PURGED:
		return tombstones_take(&fetching->purged, frame, frames, err);
	case FRAME_SPOOLED:
		return frame_take_hashes(&fetching->spooled, frame, frames, err);
	default:
		TRY(mirror_take(&mirror, frame, frames, err));
		return ARRAY_PUSH(&fetching->mirrors, mirror, err);
	}
}

static int read_request(struct fetching *fetching, struct error *err)
{
	for (;;) {
		struct frame frame;

		TRY(service_read(&frame, fetching->service, err));
		if (frame.type == FRAME_END)
			return STATUS_OK;
		TRY(take_frame(fetching, &frame, err));
	}
}

static bool is_before_push(const struct fetching *fetching)
{
	return fetching->service->flags & FETCH_BEFORE_PUSH;
}

static int choose_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct fetching *fetching = context;
	struct named_desk chosen = { NULL, *desk };
	struct id key = numbering_key(&desk->numbering);
	size_t number;
	bool may;

	if (fetching->only && strcmp(name, fetching->only) != 0)
		return STATUS_OK;
	TRY(service_may(&may, fetching->service, ACCESS_READ, name, err));
	if (!may && is_before_push(fetching))
		TRY(service_may(&may, fetching->service, ACCESS_WRITE, name, err));
	if (!may)
		return STATUS_OK;
	chosen.name = arena_copy(&fetching->arena, span_of(name));
	TRY(ALLOCATED(chosen.name, err));
	TRY(id_set_add(&number, &fetching->numberings, &key, err));
	return ARRAY_PUSH(fetching, chosen, err);
}

/* A label goes with its desk. Any other goes to a client that wants all desks, and may see it. */
static int choose_label(const struct label *label, void *context, struct error *err)
{
	struct fetching *fetching = context;
	struct label chosen = *label;
	struct id owner = numbering_key(&label->owner);
	bool goes = label->has_owner && id_set_has(&fetching->numberings, &owner);

	if (!goes && (!fetching->only || is_before_push(fetching))) {
		goes = access_reads_all(&fetching->service->access);
		if (!goes)
			TRY(service_sees(&goes, fetching->service, &label->target.content.id, err));
	}
	if (!goes)
		return STATUS_OK;
	chosen.name = arena_copy(&fetching->arena, span_of(label->name));
	TRY(ALLOCATED(chosen.name, err));
	return ARRAY_PUSH(&fetching->labels, chosen, err);
}

static int choose(bool *has_drafts, struct fetching *fetching, struct error *err)
{
	const struct state *state = &fetching->service->repo->state;

	sight_cleanup(&fetching->service->sight);
	fetching->service->sight = NULL;
	fetching->count = 0;
	id_set_release(&fetching->numberings);
	fetching->labels.count = 0;
	*has_drafts = false;
	TRY(desk_walk(state, choose_desk, fetching, err));
	TRY(label_walk(state, choose_label, fetching, err));
	ARRAY_EACH(chosen, fetching) {
		uint64_t published;

		TRY(publication_count(&published, state, &chosen->desk, err));
		*has_drafts |= published < chosen->desk.count;
	}
	ARRAY_EACH(label, &fetching->labels) {
		bool published;

		TRY(label_is_published(&published, state, label, err));
		*has_drafts |= !published;
	}
	return STATUS_OK;
}

static int publish(const struct fetching *fetching, struct error *err)
{
	struct state *state = &fetching->service->repo->state;
	SCOPED(desks, desks);

	ARRAY_EACH(chosen, fetching)
		TRY(ARRAY_PUSH(&desks, chosen->desk, err));
	TRY(publication_record(state, desks.items, desks.count, err));
	return labels_publish(state, fetching->labels.items, fetching->labels.count, err);
}

/* Revisions are published before they are seen, so that none can be undone in between. */
static int choose_and_publish(struct fetching *fetching, struct error *err)
{
	struct service *service = fetching->service;
	const char *command =
		arena_printf(&fetching->arena, "(served to %s)", service_client(service));
	SCOPED(operation, op);
	bool has_drafts;

	TRY(ALLOCATED(command, err));
	TRY(choose(&has_drafts, fetching, err));
	if (!has_drafts)
		return STATUS_OK;
	operation_begin(&op, service->repo, command, date_now());
	op.kind = OPERATION_PASSIVE;
	/* Someone who may only read the repository can still clone it. */
	if (operation_lock(&op, err) != STATUS_OK)
		return io_is_forbidden(err) ? STATUS_OK : error_status(err);
	TRY(choose(&has_drafts, fetching, err));
	TRY(publish(fetching, err));
	return operation_commit(&op, err);
}

static int want(struct fetching *fetching, struct target target, struct error *err)
{
	return id_is_zero(&target.content.id) ? STATUS_OK
					      : ARRAY_PUSH(&fetching->wanted, target, err);
}

static int offer_desk(struct fetching *fetching, struct desks *offered,
		      const struct named_desk *chosen, struct error *err)
{
	struct service *service = fetching->service;
	const struct desk *mirror = desks_find(&fetching->mirrors, &chosen->desk.numbering, 1,
					       (size_t)(chosen - fetching->items));
	struct desk own = mirror ? *mirror : (struct desk){ 0 };
	const struct desks *bases = mirror ? &(struct desks){ &own, 1 } : offered;

	TRY(offer_send_desk(service->frames, service->repo->store, chosen->name, &chosen->desk,
			    bases, err));
	TRY(ARRAY_PUSH(offered, chosen->desk, err));
	return want(fetching, (struct target){ TARGET_COMMIT, { chosen->desk.head } }, err);
}

/* The default desk goes first, as most others start from it. */
static int offer_desks(struct fetching *fetching, struct error *err)
{
	struct service *service = fetching->service;
	struct position position;
	SCOPED(desks, offered);

	TRY(position_read(&position, &service->repo->state, err));
	ARRAY_EACH(chosen, fetching) {
		if (strcmp(chosen->name, position.desk) != 0)
			continue;
		TRY(offer_send_name(service->frames, FRAME_DEFAULT_DESK, chosen->name, err));
		TRY(offer_desk(fetching, &offered, chosen, err));
	}
	ARRAY_EACH(chosen, fetching)
		if (strcmp(chosen->name, position.desk) != 0)
			TRY(offer_desk(fetching, &offered, chosen, err));
	return STATUS_OK;
}

static int offer_notes(const char *name, const struct entry *entry, void *context,
		       struct error *err)
{
	struct fetching *fetching = context;

	TRY(offer_send_notes(fetching->service->frames, name, &entry->content.id, err));
	return want(fetching, (struct target){ TARGET_COMMIT, { entry->content.id } }, err);
}

static int offer_head(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct service *service = context;
	bool may;

	TRY(service_may(&may, service, ACCESS_READ, name, err));
	if (!may || !desk->count)
		return STATUS_OK;
	TRY(mirror_send(desk, service->frames, err));
	return frames_send(service->frames, FRAME_HAD, id_span(&desk->head), err);
}

/* Whether the desk has the client's head already, as it does when a push is repeated. */
static int offer_holds(const struct fetching *fetching, struct error *err)
{
	struct store *store = fetching->service->repo->store;
	enum object_type type;
	bool holds = false;

	if (fetching->count == 1 && fetching->had.count == 1 &&
	    store_peek_type(&type, store, fetching->had.items) && type == OBJECT_COMMIT &&
	    store_has(store, fetching->had.items, ZONE_SHARED))
		TRY(ancestry_holds(&holds, store, &fetching->items[0].desk.head,
				   fetching->had.items, err));
	return holds ? frames_send(fetching->service->frames, FRAME_HOLDS, (struct span){ 0 }, err)
		     : STATUS_OK;
}

/* What the client need not send. */
static int prepare_push(struct fetching *fetching, struct error *err)
{
	struct service *service = fetching->service;
	SCOPED(buffer, source);
	SCOPED(spool, spool);
	SCOPED(tombstones, purged);

	TRY(desk_walk(&service->repo->state, offer_head, service, err));
	TRY(offer_holds(fetching, err));
	if (!access_reads_all(&service->access))
		TRY(frames_send(service->frames, FRAME_WITHHELD, (struct span){ 0 }, err));
	TRY(service_list_purged(&purged, service, err));
	TRY(tombstones_send(service->frames, &purged, err));
	TRY(service_name_spool(&source, service, fetching->only ? fetching->only : "", err));
	TRY(spool_open(&spool, service->repo, source.data, err));
	return frames_send_items(service->frames, FRAME_SPOOLED, spool.hashes.items,
				 spool.hashes.count, sizeof(struct part_hash), err);
}

/* What the client was once refused comes now if it may, and is otherwise not relied on. */
static int mark_withheld(struct cargo *cargo, struct fetching *fetching, struct error *err)
{
	struct service *service = fetching->service;
	SCOPED(ids, released);

	ARRAY_EACH(id, &fetching->withheld) {
		bool sees;

		TRY(service_sees(&sees, service, id, err));
		TRY(sees ? ARRAY_PUSH(&released, *id, err)
			 : cargo_add(NULL, cargo, id, CARGO_LEFT_OUT, err));
	}
	return reach_mark_below(cargo, service->repo->store, &released, false, err);
}

/* What was withheld from this repository is withheld from its clients too. */
static int leave_out_missing(struct cargo *cargo, struct ids *hidden, const struct repository *repo,
			     struct error *err)
{
	SCOPED(ids, missing);

	if (repo->absences.withheld_count)
		TRY(reach_list_missing(&missing, cargo, repo->store, err));
	ARRAY_EACH(id, &missing) {
		if (!store_withholds(repo->store, id))
			continue;
		cargo_remark(cargo, id, CARGO_LEFT_OUT);
		TRY(ARRAY_PUSH(hidden, *id, err));
	}
	return STATUS_OK;
}

static int send_objects(struct fetching *fetching, struct error *err)
{
	struct service *service = fetching->service;
	struct store *store = service->repo->store;
	const struct reach_request request = { &fetching->wanted, &fetching->had,
					       service->flags & FETCH_WITHOUT_FILES };
	SCOPED(cargo, cargo);
	SCOPED(ids, hidden);
	SCOPED(tombstones, explained);

	TRY(tombstones_leave_out(&cargo, &fetching->purged, err));
	TRY(mark_withheld(&cargo, fetching, err));
	TRY(reach_mark(&cargo, store, &request, err));
	TRY(leave_out_missing(&cargo, &hidden, service->repo, err));
	if (!access_reads_all(&service->access)) {
		TRY(service_open_sight(service, err));
		if (!sight_is_plain(service->sight))
			TRY(sight_filter(&cargo, &hidden, service->sight, err));
	}
	TRY(tombstones_explain(&explained, &cargo, service->repo, err));
	TRY(tombstones_send(service->frames, &explained, err));
	if (service->flags & FETCH_LACKS_FILES)
		cargo_forbid_known_bases(&cargo);
	/* A slow client must not keep much memory in use. */
	store_forget_groups(store);
	TRY(frames_send_items(service->frames, FRAME_WITHHELD, hidden.items, hidden.count, ID_SIZE,
			      err));
	return delivery_send(service->frames, service->repo, &cargo,
			     service->flags & FETCH_MAY_ABBREVIATE, &fetching->spooled, err);
}

static int refuse_reader(const struct service *service, struct error *err)
{
	error_record(err, ERR_REFUSED, "%s may read no desk here", service_client(service));
	return error_hint(err,
			  "the repository's owner can allow it with 'loam perm allow read %s DESK'",
			  service_client(service));
}

int service_fetch(struct service *service, struct error *err)
{
	SCOPED(fetching, fetching);

	fetching.service = service;
	TRY(read_request(&fetching, err));
	TRY(choose_and_publish(&fetching, err));
	if (!fetching.count && !fetching.only)
		return refuse_reader(service, err);
	TRY(offer_desks(&fetching, err));
	ARRAY_EACH(label, &fetching.labels) {
		TRY(offer_send_label(service->frames, label, err));
		TRY(want(&fetching, label->target, err));
	}
	if (is_before_push(&fetching))
		return prepare_push(&fetching, err);
	if (service->flags & FETCH_LISTS_ONLY)
		return STATUS_OK;
	if (!fetching.only && access_reads_all(&service->access))
		TRY(state_walk(&service->repo->state, NOTES_AREA, offer_notes, &fetching, err));
	return send_objects(&fetching, err);
}
