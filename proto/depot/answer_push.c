/* Uploads a push as it comes. The client is this user's own loam, and has checked it. See
 * answering.h. */
#include "core/base/date.h"
#include "core/history/remotes.h"
#include "proto/depot/answering.h"
#include "proto/peer/delivery.h"

struct pushing {
	struct answering *answering;
	struct frames *frames;
	struct offer offer;
	struct pack_upload pack;
	struct desk desk; /* as it is afterwards */
	struct offered_labels taken;
	struct strings refused;
	struct tombstones purged; /* the client's, and then only those that explain a lack */
};

static void pushing_release(struct pushing *pushing)
{
	offer_release(&pushing->offer);
	pack_upload_release(&pushing->pack);
	offered_labels_release(&pushing->taken);
	strings_release(&pushing->refused);
	tombstones_release(&pushing->purged);
}

static int read_request(struct pushing *pushing, struct error *err)
{
	struct frame frame;

	TRY(pack_upload_begin(&pushing->pack, &pushing->answering->depot, err));
	for (;;) {
		TRY(service_read(&frame, pushing->answering->service, err));
		if (frame.type == FRAME_END)
			break;
		if (frame.type == FRAME_PART)
			TRY(pack_upload_add(frame.body.rest, &pushing->pack, err));
		else if (frame.type == FRAME_PURGED)
			TRY(tombstones_take(&pushing->purged, &frame, pushing->frames, err));
		else if (frame.type != FRAME_WANT)
			TRY(offer_take(&pushing->offer, &frame, pushing->frames, err));
	}
	if (pushing->offer.desks.count != 1)
		return frames_breach(pushing->frames, err, "pushed something other than one desk");
	pushing->offer.lacks_commits = true;
	return pack_upload_finish(&pushing->pack, err);
}

/* With no objects at hand, it is known to move forward only from where the client saw it. */
static int advance_desk(struct pushing *pushing, struct error *err)
{
	const struct ledger *ledger = &pushing->answering->ledger;
	struct offered_desk *pushed = pushing->offer.desks.items;
	const struct offered_desk *old = ledger_find(ledger, pushed->name);
	struct store *store = ledger->repo.store;
	SCOPED(desks, bases);

	TRY(old ? STATUS_OK : desk_fork(&pushing->desk, store, NULL, 0, err));
	pushing->desk = old ? old->desk : pushing->desk;
	if (!id_equal(&pushing->desk.head, &pushing->answering->head_before_push) &&
	    !id_equal(&pushing->desk.head, &pushed->desk.head))
		return error_set(err, ERR_NO, "the desk %s has commits that you lack",
				 pushed->name);
	TRY(ledger_list(&bases, ledger, err));
	TRY(offer_build_desk(pushed, &pushing->offer, &bases, store, pushing->frames, err));
	if (id_equal(&pushing->desk.head, &pushed->desk.head))
		return STATUS_OK;
	return desk_receive(&pushing->desk, store, &pushed->desk, date_now(), err);
}

static int sort_labels(struct pushing *pushing, struct error *err)
{
	struct offered_labels *labels = &pushing->offer.labels;
	struct state trial = pushing->answering->ledger.repo.state;
	AUTO_FREE enum label_standing *standings = NULL;

	pushing->taken.count = 0;
	pushing->refused.count = 0;
	ARRAY_EACH(label, labels)
		label->owner = pushing->desk.numbering;
	TRY(delivery_take_labels(&standings, &trial, labels, err));
	for (size_t i = 0; i < labels->count; i++) {
		if (standings[i] == LABEL_NEW)
			TRY(ARRAY_PUSH(&pushing->taken, labels->items[i], err));
		else if (standings[i] == LABEL_DISPUTED)
			TRY(ARRAY_PUSH(&pushing->refused, labels->items[i].name, err));
	}
	return STATUS_OK;
}

/* A client's tombstone explains an absence, and erases nothing. */
static int weigh_tombstones(struct pushing *pushing, struct error *err)
{
	struct answering *answering = pushing->answering;
	SCOPED(buffer, content);
	enum object_type type;
	size_t kept = 0;

	ARRAY_EACH(tombstone, &pushing->purged) {
		int status = id_set_has(&answering->ledger.purged_ids, &tombstone->id)
				     ? STATUS_OK
				     : depot_read_object(&content, &type, &answering->depot,
							 &tombstone->id, err);

		TRY(status_allow(status, ERR_NOT_FOUND));
		if (status == ERR_NOT_FOUND)
			pushing->purged.items[kept++] = *tombstone;
	}
	pushing->purged.count = kept;
	return STATUS_OK;
}

/* The push may hold what was purged, or count on chunks that went with it. */
static int refuse_if_purged_since(struct pushing *pushing, struct error *err)
{
	if (pushing->answering->ledger.purged.count == pushing->answering->purged_before_push)
		return STATUS_OK;
	TRY(pack_upload_withdraw(&pushing->pack, err));
	error_record(err, ERR_RETRY, "the store was purged during the push");
	return error_hint(err, "push again");
}

static int land(struct pushing *pushing, struct error *err)
{
	struct answering *answering = pushing->answering;
	bool won = false;

	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		TRY(ledger_read(&answering->ledger, &answering->depot, err));
		TRY(refuse_if_purged_since(pushing, err));
		TRY(weigh_tombstones(pushing, err));
		TRY(advance_desk(pushing, err));
		TRY(sort_labels(pushing, err));
		TRY(ledger_append(&won, &answering->ledger, &answering->depot,
				  &(struct push_record){ pushing->offer.desks.items[0].name,
							 pushing->desk, pushing->taken,
							 .purged = pushing->purged },
				  &pushing->pack, err));
	}
	return won ? STATUS_OK : error_set(err, ERR_RETRY, "it is too busy");
}

int answer_push(struct answering *answering, struct error *err)
{
	SCOPED(pushing, pushing);
	struct offered_desk *pushed;

	if (!answering->expects_push)
		return error_set(err, ERR_RETRY, "the push was cut off");
	answering->expects_push = false;
	pushing = (struct pushing){ answering, answering->service->frames };
	TRY(read_request(&pushing, err));
	TRY(land(&pushing, err));
	ARRAY_EACH(name, &pushing.refused)
		TRY(offer_send_name(pushing.frames, FRAME_REFUSAL, *name, err));
	pushed = pushing.offer.desks.items;
	return offer_send_desk(pushing.frames, answering->ledger.repo.store, pushed->name,
			       &pushing.desk, &(struct desks){ &pushed->desk, 1 }, err);
}
