/* Gives a client the pushes that it lacks, or single objects. See answering.h. */
#include "core/history/position.h"
#include "proto/depot/answering.h"
#include "proto/peer/tombstones.h"

struct fetching {
	struct answering *answering;
	struct frames *frames;
	const char *only;
	struct desks mirrors;
	struct id_set had;
	struct id_set wanted;
	struct tombstones purged; /* by the client */
	struct sifter sifter;
	struct arena arena;
};

static void fetching_release(struct fetching *fetching)
{
	desks_release(&fetching->mirrors);
	id_set_release(&fetching->had);
	id_set_release(&fetching->wanted);
	tombstones_release(&fetching->purged);
	sifter_release(&fetching->sifter);
	arena_release(&fetching->arena);
}

static int take_frame(struct fetching *fetching, struct frame *frame, struct error *err)
{
	struct desk mirror;
	SCOPED(ids, ids);
	size_t number;

	if (frame->type == FRAME_WANT)
		return offer_take_name(&fetching->only, &fetching->arena, frame, fetching->frames,
				       err);
	if (frame->type == FRAME_PURGED)
		return tombstones_take(&fetching->purged, frame, fetching->frames, err);
	if (frame->type == FRAME_MIRROR) {
		TRY(mirror_take(&mirror, frame, fetching->frames, err));
		return ARRAY_PUSH(&fetching->mirrors, mirror, err);
	}
	if (frame->type == FRAME_HAD || frame->type == FRAME_OBJECTS)
		TRY(frame_take_ids(&ids, frame, fetching->frames, err));
	ARRAY_EACH(id, &ids)
		TRY(id_set_add(&number,
			       frame->type == FRAME_HAD ? &fetching->had : &fetching->wanted, id,
			       err));
	return STATUS_OK;
}

static int send_part(struct span part, void *context, struct error *err)
{
	return frames_send(context, FRAME_PART, part, err);
}

static int read_request(struct fetching *fetching, struct answering *answering, struct error *err)
{
	struct frame frame;

	fetching->answering = answering;
	fetching->frames = answering->service->frames;
	fetching->sifter = (struct sifter){ &answering->depot, { send_part, fetching->frames } };
	do {
		TRY(service_read(&frame, answering->service, err));
		TRY(take_frame(fetching, &frame, err));
	} while (frame.type != FRAME_END);
	return STATUS_OK;
}

/* The count is 0 if the client has none of it. */
static struct desk mirror_of(const struct fetching *fetching, const struct desk *desk)
{
	ARRAY_EACH(mirror, &fetching->mirrors)
		if (numbering_equal(&mirror->numbering, &desk->numbering))
			return *mirror;
	return (struct desk){ 0 };
}

/* All of them, whichever was asked for, since what a push holds may be needed by any later one. */
static int offer_desks(const struct fetching *fetching, const char *only, struct error *err)
{
	const struct ledger *ledger = &fetching->answering->ledger;
	struct position position;
	SCOPED(desks, offered);

	TRY(position_read(&position, &ledger->repo.state, err));
	TRY(offer_send_name(fetching->frames, FRAME_DEFAULT_DESK, position.desk, err));
	for (int pass = 0; pass < 2; pass++) {
		ARRAY_EACH(each, &ledger->desks) {
			struct desk mirror = mirror_of(fetching, &each->desk);

			if ((only && strcmp(only, each->name) != 0) ||
			    (strcmp(each->name, position.desk) == 0) != (pass == 0))
				continue;
			TRY(offer_send_desk(
				fetching->frames, ledger->repo.store, each->name, &each->desk,
				mirror.count ? &(struct desks){ &mirror, 1 } : &offered, err));
			TRY(ARRAY_PUSH(&offered, each->desk, err));
		}
	}
	ARRAY_EACH(label, &ledger->pushes.labels)
		TRY(offer_send_label(fetching->frames, label, err));
	return STATUS_OK;
}

static int prepare_push(const struct fetching *fetching, struct error *err)
{
	struct answering *answering = fetching->answering;
	const struct offered_desk *own =
		ledger_find(&answering->ledger, fetching->only ? fetching->only : "");
	OWNED(desk_index, index);
	uint64_t number = 0;

	answering->expects_push = true;
	answering->purged_before_push = answering->ledger.purged.count;
	TRY(tombstones_send(fetching->frames, &answering->ledger.purged, err));
	answering->head_before_push = own ? own->desk.head : (struct id){ { 0 } };
	ARRAY_EACH(each, &answering->ledger.desks) {
		TRY(mirror_send(&each->desk, fetching->frames, err));
		TRY(frames_send(fetching->frames, FRAME_HAD, id_span(&each->desk.head), err));
	}
	if (!own || fetching->had.ids.count != 1)
		return STATUS_OK;
	TRY(desk_index_open(&index, answering->ledger.repo.store, &own->desk, err));
	TRY(desk_index_find(&number, index, fetching->had.ids.items, err));
	return number ? frames_send(fetching->frames, FRAME_HOLDS, (struct span){ 0 }, err)
		      : STATUS_OK;
}

static bool lacks_push(const struct fetching *fetching, uint64_t push)
{
	const struct ledger *ledger = &fetching->answering->ledger;
	const struct desk *desk;
	size_t end;

	if (push >= ledger->count)
		return false;
	desk = &ledger->pushes.desks.items[push].desk;
	end = push + 1 < ledger->count ? ledger->items[push + 1].first_label
				       : ledger->pushes.labels.count;
	for (size_t i = ledger->items[push].first_label; i < end; i++)
		if (!id_set_has(&fetching->had, &ledger->pushes.labels.items[i].target.content.id))
			return true;
	return mirror_of(fetching, desk).count < desk->count &&
	       !id_set_has(&fetching->had, &desk->head);
}

static int send_lacked(struct fetching *fetching, struct error *err)
{
	struct depot *depot = &fetching->answering->depot;
	bool wants_files = !(fetching->answering->service->flags & FETCH_WITHOUT_FILES);

	for (size_t i = 0; i < depot->manifest.packs.count; i++) {
		const struct listed_pack listed = depot->manifest.packs.items[i];
		uint64_t end = i + 1 < depot->manifest.packs.count
				       ? depot->manifest.packs.items[i + 1].first_push
				       : UINT64_MAX;
		uint64_t push = listed.first_push;
		SCOPED(group_numbers, groups);
		struct open_pack *pack;

		end = MIN(end, fetching->answering->ledger.count);
		while (push < end && !lacks_push(fetching, push))
			push++;
		if (push >= end)
			continue;
		TRY(pack_open_listed(&pack, depot, listed, true, err));
		for (size_t number = 0; number < pack->groups.count; number++) {
			const struct pack_piece *group = &pack->groups.items[number];

			if ((wants_files ||
			     (group->type != OBJECT_BLOB && group->type != OBJECT_ROPE)) &&
			    lacks_push(fetching, listed.first_push + group->key))
				TRY(ARRAY_PUSH(&groups, number, err));
		}
		TRY(pack_visit(depot, pack, &groups, sifter_take, &fetching->sifter, err));
	}
	return STATUS_OK;
}

static int send_wanted(struct fetching *fetching, struct error *err)
{
	struct depot *depot = &fetching->answering->depot;
	const struct id_set *passed = &fetching->sifter.passed;

	for (size_t i = depot->manifest.packs.count;
	     i-- > 0 && passed->ids.count < fetching->wanted.ids.count;) {
		SCOPED(group_numbers, groups);
		struct open_pack *pack;

		TRY(pack_open_listed(&pack, depot, depot->manifest.packs.items[i], true, err));
		ARRAY_EACH(id, &fetching->wanted.ids)
			if (!id_set_has(passed, id))
				TRY(pack_search(&groups, depot, pack, id, err));
		TRY(fetching->wanted.ids.count == 1 && groups.count
			    ? sifter_take_one(&fetching->sifter, pack, fetching->wanted.ids.items,
					      err)
			    : pack_visit(depot, pack, &groups, sifter_take, &fetching->sifter,
					 err));
	}
	return STATUS_OK;
}

/* If gc takes a pack away meanwhile, it goes on from the new ones, and repeats no object. */
static int send_parcel(struct fetching *fetching, int (*send)(struct fetching *, struct error *),
		       struct error *err)
{
	static const char beginning[] = { PART_BEGIN, 0 };
	const struct manifest *manifest = &fetching->answering->depot.manifest;
	uint64_t sequence;
	int status;

	TRY(send_part((struct span){ beginning, sizeof(beginning) }, fetching->frames, err));
	do {
		sequence = manifest->sequence;
		status = send(fetching, err);
	} while (status == ERR_RETRY && sequence != manifest->sequence);
	TRY(status);
	return group_maker_flush(&fetching->sifter.maker, err);
}

/*
 * Whole pushes will not do if they may hold what the client has purged, or count on its chunks.
 * `first` is the first push that it lacks.
 */
static int must_choose(bool *must, const struct fetching *fetching, uint64_t first,
		       struct error *err)
{
	const struct ledger *ledger = &fetching->answering->ledger;
	struct depot *depot = &fetching->answering->depot;
	SCOPED(group_numbers, groups);
	struct open_pack *pack;

	*must = false;
	ARRAY_EACH(tombstone, &fetching->purged) {
		bool is_shared = id_set_has(&ledger->purged_ids, &tombstone->id);

		for (size_t i = 0; !is_shared && i < depot->manifest.packs.count; i++) {
			TRY(pack_open_listed(&pack, depot, depot->manifest.packs.items[i], true,
					     err));
			TRY(pack_search(&groups, depot, pack, &tombstone->id, err));
		}
		*must = is_shared ? first < ledger->pushes_before_purge : groups.count > 0;
		if (*must)
			break;
	}
	return STATUS_OK;
}

/* Object by object, as a peer would. */
static int choose_objects(struct fetching *fetching, struct error *err)
{
	struct answering *answering = fetching->answering;
	SCOPED(cargo, cargo);
	size_t number;

	TRY(ledger_read_outline(&answering->ledger, &answering->depot, err));
	TRY(tombstones_leave_out(&cargo, &fetching->purged, err));
	TRY(tombstones_leave_out(&cargo, &answering->ledger.purged, err));
	TRY(ledger_mark(&cargo, &answering->ledger, &fetching->had.ids, err));
	for (size_t i = 0; i < cargo.count; i++)
		if (cargo.items[i] == CARGO_FRESH)
			TRY(id_set_add(&number, &fetching->wanted, &cargo.ids.ids.items[i], err));
	fetching->sifter.only = &fetching->wanted;
	return STATUS_OK;
}

static int send_news(struct fetching *fetching, struct error *err)
{
	struct ledger *ledger = &fetching->answering->ledger;
	struct depot *depot = &fetching->answering->depot;
	uint64_t sequence = depot->manifest.sequence;
	size_t purged_count = ledger->purged.count;
	bool is_choosy = false;
	uint64_t first = 0;

	while (first < ledger->count && !lacks_push(fetching, first))
		first++;
	if (first < ledger->count) {
		TRY(tombstones_send(fetching->frames, &ledger->purged, err));
		if (!(fetching->answering->service->flags & FETCH_WITHOUT_FILES))
			TRY(must_choose(&is_choosy, fetching, first, err));
	}
	if (is_choosy)
		TRY(choose_objects(fetching, err));
	TRY(send_parcel(fetching, is_choosy ? send_wanted : send_lacked, err));
	if (sequence != depot->manifest.sequence)
		TRY(ledger_read(ledger, depot, err));
	if (purged_count == ledger->purged.count)
		return STATUS_OK;
	error_record(err, ERR_RETRY, "the store was purged during the fetch");
	return error_hint(err, "run the command again");
}

int answer_fetch(struct answering *answering, struct error *err)
{
	uint64_t flags = answering->service->flags;
	SCOPED(fetching, fetching);

	TRY(read_request(&fetching, answering, err));
	TRY(answering_refresh(answering, err));
	if (flags & FETCH_BEFORE_PUSH)
		TRY(depot_prepare_to_write(&answering->depot, err));
	TRY(offer_desks(&fetching, flags & FETCH_BEFORE_PUSH ? fetching.only : NULL, err));
	if (flags & FETCH_BEFORE_PUSH)
		return prepare_push(&fetching, err);
	return flags & FETCH_LISTS_ONLY ? STATUS_OK : send_news(&fetching, err);
}

static int discard_part(struct span part UNUSED, void *context UNUSED, struct error *err UNUSED)
{
	return STATUS_OK;
}

/* An index holds only the start of each id, and proves no group whole, so the groups are read. */
static int vouch(struct fetching *fetching, struct error *err)
{
	const struct ids *held = &fetching->sifter.passed.ids;

	fetching->sifter.maker.visit = discard_part;
	TRY(answering_refresh(fetching->answering, err));
	TRY(send_wanted(fetching, err));
	return frames_send_items(fetching->frames, FRAME_OBJECTS, held->items, held->count, ID_SIZE,
				 err);
}

int answer_get(struct answering *answering, struct error *err)
{
	SCOPED(fetching, fetching);

	TRY(read_request(&fetching, answering, err));
	fetching.sifter.only = &fetching.wanted;
	if (answering->service->flags & GET_ONLY_VOUCH)
		return vouch(&fetching, err);
	if (!answering->depot.manifest.sequence)
		TRY(depot_require(&answering->depot, err));
	TRY(send_parcel(&fetching, send_wanted, err));
	if (fetching.sifter.passed.ids.count == fetching.wanted.ids.count)
		return STATUS_OK;
	TRY(answering_refresh(answering, err));
	return tombstones_send_among(fetching.frames, &answering->ledger.purged, &fetching.wanted,
				     err);
}
