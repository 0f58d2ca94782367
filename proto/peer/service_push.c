/* Takes a push: one desk, moved only forward, and labels. See service.h. */
#include "core/base/date.h"
#include "core/history/admission.h"
#include "core/history/ancestry.h"
#include "core/history/position.h"
#include "core/history/publication.h"
#include "core/history/remotes.h"
#include "proto/peer/delivery.h"
#include "proto/peer/service.h"

struct pushing {
	struct service *service;
	const char *name;
	const char *source; /* for a new desk: the one that it shares the most with, or NULL */
	struct id fork_point;
	struct id admitted; /* the head that the push was checked against */
	struct delivery delivery;
	struct id_set supplied;
	struct desks bases;
	struct arena arena;
};

static void pushing_release(struct pushing *pushing)
{
	delivery_release(&pushing->delivery);
	id_set_release(&pushing->supplied);
	desks_release(&pushing->bases);
	arena_release(&pushing->arena);
}

/* So that a client that may write nothing cannot fill the disk. */
static int require_some_leave(const struct service *service, struct error *err)
{
	bool may = !service->access.who;

	ARRAY_EACH(rule, &service->access)
		if (!may)
			TRY(service_may(&may, service, ACCESS_WRITE, rule->desk, err));
	if (may)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "%s may not write here", service_client(service));
	return error_hint(
		err,
		"pushing takes a token in LOAM_TOKEN, and the owner's 'loam perm allow write NAME DESK'");
}

static int read_request(struct pushing *pushing, struct error *err)
{
	struct service *service = pushing->service;
	struct delivery *delivery = &pushing->delivery;
	struct frames *frames = service->frames;
	SCOPED(buffer, source);

	struct frame frame;

	TRY(service_read(&frame, service, err));
	if (frame.type != FRAME_WANT)
		return frames_unexpected(frames, &frame, err);
	TRY(offer_take_name(&pushing->name, &pushing->arena, &frame, frames, err));
	TRY(require_some_leave(service, err));
	TRY(service_name_spool(&source, service, pushing->name, err));
	TRY(delivery_begin(delivery, service->repo, source.data, err));
	for (;;) {
		TRY(service_read(&frame, service, err));
		if (frame.type == FRAME_END)
			break;

		TRY(delivery_take(delivery, &frame, frames, err));
	}
	if (delivery->withheld.count || delivery->offer.notes.count ||
	    delivery->offer.desks.count != 1 || !delivery->offer.desks.items[0].desk.count ||
	    strcmp(delivery->offer.desks.items[0].name, pushing->name) != 0)
		return frames_breach(frames, err, "pushed something other than one whole desk");
	return STATUS_OK;
}

static int add_basis(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct pushing *pushing = context;
	bool may = strcmp(name, pushing->name) == 0;

	if (!may)
		TRY(service_may(&may, pushing->service, ACCESS_READ, name, err));
	return may ? ARRAY_PUSH(&pushing->bases, *desk, err) : STATUS_OK;
}

static int weigh_source(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct pushing *pushing = context;
	struct store *store = pushing->service->repo->store;
	const struct id *head = &pushing->delivery.offer.desks.items[0].desk.head;
	SCOPED(ids, bases);
	bool is_later;
	bool may;

	TRY(service_may(&may, pushing->service, ACCESS_READ, name, err));
	/* If a commit is missing, a later check says so. */
	if (may && desk->count)
		TRY(status_allow(ancestry_merge_bases(&bases, store, head, &desk->head, 1, err),
				 ERR_DAMAGED));
	if (!bases.count || id_equal(&bases.items[bases.count - 1], &pushing->fork_point))
		return STATUS_OK;
	TRY(ancestry_holds(&is_later, store, &bases.items[bases.count - 1], &pushing->fork_point,
			   err));
	if (!is_later)
		return STATUS_OK;
	pushing->fork_point = bases.items[bases.count - 1];
	pushing->source = arena_copy(&pushing->arena, span_of(name));
	return ALLOCATED(pushing->source, err);
}

/* It goes by history, whatever the client says. Among equals, the default desk wins. */
static int find_source(struct pushing *pushing, struct error *err)
{
	const struct state *state = &pushing->service->repo->state;
	struct position position;
	struct desk desk;

	TRY(position_read(&position, state, err));
	TRY(desk_read(&desk, state, position.desk, err));
	TRY(weigh_source(position.desk, &desk, pushing, err));
	return desk_walk(state, weigh_source, pushing, err);
}

static int may_be_base(bool *may, const struct id *id, void *context, struct error *err)
{
	return service_sees(may, context, id, err);
}

static int read_head(struct id *head, const struct pushing *pushing, struct error *err)
{
	struct desk desk = { 0 };

	TRY(status_allow(desk_read(&desk, &pushing->service->repo->state, pushing->name, err),
			 ERR_NOT_FOUND));
	*head = desk.head;
	return STATUS_OK;
}

/* The client was told to leave those out. */
static int count_purged_as_supplied(struct pushing *pushing, struct error *err)
{
	SCOPED(tombstones, purged);
	size_t number;

	TRY(service_list_purged(&purged, pushing->service, err));
	ARRAY_EACH(id, &pushing->delivery.parcel.objects.ids)
		TRY(id_set_add(&number, &pushing->supplied, id, err));
	ARRAY_EACH(tombstone, &purged)
		TRY(id_set_add(&number, &pushing->supplied, &tombstone->id, err));
	return STATUS_OK;
}

static int check_rights(struct pushing *pushing, struct error *err)
{
	struct service *service = pushing->service;
	const struct offer *offer = &pushing->delivery.offer;
	struct state trial = service->repo->state;
	SCOPED(access, access);

	TRY(read_head(&pushing->admitted, pushing, err));
	if (id_is_zero(&pushing->admitted))
		TRY(find_source(pushing, err));
	if (!service->access.who)
		return STATUS_OK;
	if (id_is_zero(&pushing->admitted))
		TRY(access_inherit(&trial, pushing->name, pushing->source, err));
	access = (struct access){ service->access.who, service->access.public_reads };
	TRY(access_load(&access, &trial, err));
	TRY(service_open_sight(service, err));
	TRY(count_purged_as_supplied(pushing, err));
	return admission_check(
		&(struct admission){ &trial, &access, service->sight, pushing->name,
				     pushing->source, offer->desks.items[0].desk.head,
				     &pushing->supplied, offer->labels.items, offer->labels.count },
		err);
}

static int check_head_tree(const struct pushing *pushing, struct error *err)
{
	struct store *store = pushing->service->repo->store;
	struct id before;
	struct id after;

	TRY(commit_read_tree(&before, store, &pushing->admitted, err));
	TRY(commit_read_tree(&after, store, &pushing->delivery.offer.desks.items[0].desk.head,
			     err));
	return admission_check_tree(store, &before, &after, err);
}

static int check_push(struct pushing *pushing, struct error *err)
{
	struct service *service = pushing->service;
	struct delivery *delivery = &pushing->delivery;

	delivery->parcel.may_be_base = may_be_base;
	delivery->parcel.context = service;
	TRY(delivery_check_objects(delivery, service->frames, err));
	TRY(desk_walk(&service->repo->state, add_basis, pushing, err));
	TRY(check_rights(pushing, err));
	TRY(delivery_check_whole(delivery, false, service->frames, err));
	TRY(check_head_tree(pushing, err));
	return offer_build_desk(delivery->offer.desks.items, &delivery->offer, &pushing->bases,
				service->repo->store, service->frames, err);
}

/* Under the writers' lock. The desk may have moved, or come to be, since the push was checked. */
static int settle_rights(struct pushing *pushing, struct error *err)
{
	struct state *state = &pushing->service->repo->state;
	struct id head;

	TRY(read_head(&head, pushing, err));
	if (!id_equal(&head, &pushing->admitted))
		TRY(check_rights(pushing, err));
	return id_is_zero(&head) ? access_inherit(state, pushing->name, pushing->source, err)
				 : STATUS_OK;
}

/* Under the writers' lock, so that of pushes that race each lands or is told to pull. */
static int land_desk(struct desk *desk, struct state *state, const char *name,
		     const struct desk *pushed, int64_t now, struct error *err)
{
	int status = desk_read(desk, state, name, err);
	bool holds;

	if (status == ERR_NOT_FOUND) {
		TRY(name_check(name, "desk", err));
		status = desk_fork(desk, state->store, NULL, 0, err);
	}
	TRY(status);
	TRY(ancestry_holds(&holds, state->store, &pushed->head, &desk->head, err));
	if (!holds) {
		error_record(err, ERR_NO, "the desk %s has commits that you lack", name);
		return error_hint(err, "run 'loam pull' first");
	}
	if (!id_equal(&desk->head, &pushed->head))
		TRY(desk_receive(desk, state->store, pushed, now, err));
	TRY(desk_write(state, name, desk, err));
	return publication_record(state, desk, 1, err);
}

/* The labels become the desk's own here. `refused` gets the names of those that cannot. */
static int land_labels(struct strings *refused, struct state *state, struct offered_labels *labels,
		       const struct desk *desk, struct error *err)
{
	AUTO_FREE enum label_standing *standings = NULL;

	ARRAY_EACH(label, labels)
		label->owner = desk->numbering;
	TRY(delivery_take_labels(&standings, state, labels, err));
	for (size_t i = 0; i < labels->count; i++)
		TRY(standings[i] == LABEL_DISPUTED
			    ? ARRAY_PUSH(refused, labels->items[i].name, err)
			    : labels_publish(state, &labels->items[i], standings[i] == LABEL_NEW,
					     err));
	return STATUS_OK;
}

int service_push(struct service *service, struct error *err)
{
	struct state *state = &service->repo->state;
	SCOPED(pushing, pushing);
	SCOPED(operation, op);
	SCOPED(strings, refused);
	struct offer *offer = &pushing.delivery.offer;
	struct desk desk;

	pushing.service = service;
	operation_begin(&op, service->repo, "", date_now());
	op.kind = OPERATION_PASSIVE;
	TRY(read_request(&pushing, err));
	op.command = arena_printf(&pushing.arena, "(%s pushed %s)", service_client(service),
				  pushing.name);
	TRY(ALLOCATED(op.command, err));
	TRY(check_push(&pushing, err));
	TRY(store_flush(state->store, err));
	TRY(operation_lock(&op, err));
	TRY(settle_rights(&pushing, err));
	TRY(delivery_record_purged(&pushing.delivery, err));
	TRY(land_desk(&desk, state, pushing.name, &offer->desks.items[0].desk, op.time, err));
	TRY(land_labels(&refused, state, &offer->labels, &desk, err));
	TRY(operation_commit(&op, err));
	ARRAY_EACH(name, &refused)
		TRY(offer_send_name(service->frames, FRAME_REFUSAL, *name, err));
	/* The client has the list that it pushed, which the desk's now starts with, or is. */
	pushing.bases.count = 0;
	TRY(ARRAY_PUSH(&pushing.bases, offer->desks.items[0].desk, err));
	return offer_send_desk(service->frames, state->store, pushing.name, &desk, &pushing.bases,
			       err);
}
