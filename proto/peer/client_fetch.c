/* Fetches from a peer, in one round trip. See client.h. */
#include "core/base/table.h"
#include "core/history/publication.h"
#include "proto/peer/client.h"
#include "proto/peer/glimpse.h"
#include "proto/peer/service.h"

struct fetch {
	struct state *state;
	const char *only;

	struct mirrors mirrors;
	struct delivery delivery;
	struct desks bases;
	struct table offered; /* the names of the desks */
	struct patch changes; /* to the mirrors */
};

static void fetch_release(struct fetch *fetch)
{
	mirrors_release(&fetch->mirrors);
	delivery_release(&fetch->delivery);
	desks_release(&fetch->bases);
	table_release(&fetch->offered);
	patch_release(&fetch->changes);
}

static int speak(struct frames *frames, void *context, struct error *err)
{
	const struct fetch *fetch = context;
	const struct part_hashes *spooled = &fetch->delivery.spool.hashes;
	SCOPED(ids, had);
	SCOPED(ids, withheld);

	if (fetch->only)
		TRY(offer_send_name(frames, FRAME_WANT, fetch->only, err));
	TRY(mirrors_send(&fetch->mirrors, frames, err));
	TRY(delivery_list_had(&had, fetch->state, err));
	TRY(frames_send_items(frames, FRAME_HAD, had.items, had.count, ID_SIZE, err));
	TRY(absences_list_withheld(&withheld, &fetch->delivery.repo->absences, fetch->state->store,
				   false, err));
	TRY(frames_send_items(frames, FRAME_WITHHELD, withheld.items, withheld.count, ID_SIZE,
			      err));

	TRY(tombstones_send_own(frames, fetch->delivery.repo, err));
	return frames_send_items(frames, FRAME_SPOOLED, spooled->items, spooled->count,
				 sizeof(struct part_hash), err);
}

static int hear(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	return delivery_take(&((struct fetch *)context)->delivery, frame, frames, err);
}

static int drop_vanished(struct exchange *report, struct fetch *fetch, struct error *err)
{
	for (size_t i = 0; i < fetch->mirrors.names.count; i++) {
		const char *name = fetch->mirrors.names.items[i];
		const struct desk *desk = &fetch->mirrors.desks.items[i];

		if ((fetch->only && strcmp(name, fetch->only) != 0) ||
		    table_find(&fetch->offered, span_of(name)) != TABLE_MISSING)
			continue;
		TRY(patch_add(&fetch->changes, name, NULL, NULL, err));
		if (!desk->count)
			continue;
		TRY(desk_retire(fetch->state, desk, err));
		TRY(peer_note(report, BRANCH_PREFIX, name, REF_REMOVED, NULL, err));
	}
	return STATUS_OK;
}

static int take_desks(struct exchange *report, struct fetch *fetch, const struct frames *frames,
		      struct error *err)
{
	struct offer *offer = &fetch->delivery.offer;

	ARRAY_EACH(desk, &fetch->mirrors.desks)
		TRY(ARRAY_PUSH(&fetch->bases, *desk, err));
	ARRAY_EACH(offered, &offer->desks) {
		size_t count = fetch->offered.keys.count;
		size_t number;

		TRY(table_add(&number, &fetch->offered, span_of(offered->name), err));
		if (number < count)
			return frames_breach(frames, err, "sent the desk '%s' twice",
					     offered->name);
		TRY(offer_build_desk(offered, offer, &fetch->bases, fetch->state->store, frames,
				     err));
		TRY(mirrors_take(&fetch->changes, report, &fetch->mirrors, fetch->state, offered,
				 frames, err));
		TRY(ARRAY_PUSH(&fetch->bases, offered->desk, err));
	}
	if (offer->desks.count)
		TRY(publication_record(fetch->state,
				       fetch->bases.items + fetch->mirrors.desks.count,
				       offer->desks.count, err));
	TRY(drop_vanished(report, fetch, err));
	patch_sort(&fetch->changes);
	TRY(state_apply(fetch->state, fetch->mirrors.area.data, &fetch->changes, err));
	if (!offer->desks.count)
		return STATUS_OK;
	/* The client may not be allowed to read the default desk. */
	if (!offer->default_desk ||
	    table_find(&fetch->offered, span_of(offer->default_desk)) == TABLE_MISSING)
		offer->default_desk = offer->desks.items[0].name;
	report->head_desk = arena_copy(&report->arena, span_of(offer->default_desk));
	return ALLOCATED(report->head_desk, err);
}

static int take_labels_and_notes(struct exchange *report, struct state *state,
				 const struct offer *offer, struct error *err)
{
	AUTO_FREE enum label_standing *standings = NULL;
	SCOPED(buffer, ref);

	TRY(delivery_take_labels(&standings, state, &offer->labels, err));
	for (size_t i = 0; i < offer->labels.count; i++)
		if (standings[i] != LABEL_AGREED)
			TRY(peer_note(report, TAG_PREFIX, offer->labels.items[i].name, REF_CREATED,
				      standings[i] == LABEL_NEW
					      ? NULL
					      : "the label here names something else; to take "
						"theirs, first delete it with 'loam label -d'",
				      err));
	ARRAY_EACH(notes, &offer->notes) {
		buffer_clear(&ref);
		buffer_printf(&ref, NOTES_PREFIX "%s", notes->name);
		TRY(buffer_check(&ref, err));
		TRY(exchange_take_notes(report, state, ref.data, &notes->commit, err));
	}
	return STATUS_OK;
}

static int record_withheld(struct fetch *fetch, struct error *err)
{
	static const enum absence_reason reason = ABSENCE_WITHHELD;
	struct repository *repo = fetch->delivery.repo;
	SCOPED(patch, additions);
	SCOPED(id_set, distinct);
	size_t number;

	ARRAY_EACH(id, &fetch->delivery.withheld)
		if (!store_has(repo->store, id, ZONE_SHARED) &&
		    !id_set_has(&repo->absences.ids, id))
			TRY(id_set_add(&number, &distinct, id, err));
	ARRAY_EACH(id, &distinct.ids)
		TRY(absence_add_to_patch(&additions, id, &reason, err));
	patch_sort(&additions);
	if (additions.count)
		report_notice(repo->reporter,
			      "the remote withheld files or directories that you may not read: %zu",
			      additions.count);
	TRY(state_apply(fetch->state, ABSENCE_AREA, &additions, err));
	/* A working directory must first write those that came. See narrowing.h. */
	return repo->work_root ? absences_load(&repo->absences, fetch->state, err)
			       : absences_forget_arrived(&repo->absences, fetch->state, err);
}

static uint64_t choose_flags(const struct repository *repo, const struct remote *remote)
{
	uint64_t flags = parcel_may_abbreviate(repo->store) ? FETCH_MAY_ABBREVIATE : 0;

	if (repo->absences.lazy_source.size)
		flags |= FETCH_LACKS_FILES;
	if (span_is(buffer_span(&repo->absences.lazy_source), remote->name))
		flags |= FETCH_WITHOUT_FILES;
	return flags;
}

int peer_fetch(struct exchange *report, const struct remote *remote, struct operation *op,
	       const char *desk, struct error *err)
{
	struct repository *repo = op->repo;
	const struct frames *frames = &remote->connection->frames;
	SCOPED(fetch, fetch);
	struct delivery *delivery = &fetch.delivery;
	const struct conversation conversation = {
		{ VERB_FETCH, choose_flags(repo, remote) }, speak, hear, &fetch
	};

	report->is_of_peer = true;
	fetch.state = &repo->state;
	fetch.only = desk;

	TRY(mirrors_read(&fetch.mirrors, fetch.state, remote->name, err));
	TRY(delivery_begin(delivery, repo, remote->url.text, err));
	TRY(connection_converse(remote->connection, &conversation, err));
	TRY(delivery_check_objects(delivery, frames, err));
	TRY(delivery_check_whole(delivery, conversation.hello.flags & FETCH_WITHOUT_FILES, frames,
				 err));
	TRY(record_withheld(&fetch, err));
	TRY(delivery_record_purged(delivery, err));
	report->totals =
		(struct bridge_totals){ delivery->commits, delivery->parcel.objects.ids.count };
	TRY(take_desks(report, &fetch, frames, err));
	if (!desk)
		TRY(publication_settle(fetch.state, remote->name, err));
	glimpse_forget(repo, remote->name);
	TRY(take_labels_and_notes(report, fetch.state, &delivery->offer, err));
	/* Files that were withheld may come with nothing else, and then no operation would keep
	 * them. */
	if (report->totals.objects && id_equal(&fetch.state->root, &op->start))
		return operation_keep_objects(op, err);
	return STATUS_OK;
}
