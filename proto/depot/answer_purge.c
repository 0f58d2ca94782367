/*
 * Purges a store, in three steps that each leave it sound: the tombstones, the new packs, and the
 * sweep. The first lands only if no push has since the search. From then on no push holds the files
 * or counts on their chunks, so the others go on beside pushers. See answering.h.
 */
#include "core/base/date.h"
#include "core/history/reach.h"
#include "proto/depot/answering.h"
#include "proto/git/purged_ids.h"
#include "proto/peer/purging.h"

struct purging {
	struct purge purge;
	struct id_set erased; /* the versions, and the nodes and chunks that only they use */
	uint64_t pushes;      /* that were searched */
	struct lender lender;
};

static void purging_release(struct purging *purging)
{
	purge_release(&purging->purge);
	id_set_release(&purging->erased);
}

static int choose_erased(struct purging *purging, struct ledger *ledger, struct error *err)
{

	struct store *store = ledger->repo.store;
	SCOPED(cargo, files);
	SCOPED(cargo, chunks);
	SCOPED(cargo, doomed);
	SCOPED(ids, ropes);
	SCOPED(ids, versions);
	size_t number;

	ARRAY_EACH(id, &purging->purge.ids.ids)
		TRY(ARRAY_PUSH(&versions, *id, err));
	/* Else two purges at once would each keep the chunks that their files share. */
	ARRAY_EACH(id, &ledger->purged_ids.ids)
		TRY(ARRAY_PUSH(&versions, *id, err));
	ARRAY_EACH(id, &versions)
		TRY(cargo_add(NULL, &files, id, CARGO_LEFT_OUT, err));
	TRY(ledger_mark(&files, ledger, &(struct ids){ 0 }, err));
	/* A whole version may also be a chunk of a file that stays. */
	for (size_t i = 0; i < files.count; i++) {
		const struct id *id = &files.ids.ids.items[i];
		enum object_type type;

		if (files.items[i] == CARGO_FRESH && store_peek_type(&type, store, id) &&
		    type == OBJECT_ROPE)
			TRY(ARRAY_PUSH(&ropes, *id, err));
	}
	TRY(reach_mark_below(&chunks, store, &ropes, false, err));
	TRY(reach_mark_below(&doomed, store, &versions, false, err));
	ARRAY_EACH(id, &doomed.ids.ids)
		if (cargo_find(&files, id) != CARGO_FRESH && cargo_find(&chunks, id) != CARGO_FRESH)
			TRY(id_set_add(&number, &purging->erased, id, err));
	return STATUS_OK;
}

/* What has a tombstone already keeps the time that it has. */
static int record_tombstones(bool *won, struct purging *purging, struct answering *answering,
			     struct error *err)
{
	struct ledger *ledger = &answering->ledger;
	SCOPED(tombstones, tombstones);
	struct tombstone tombstone;

	lender_begin(&purging->lender, ledger, &answering->depot);
	ARRAY_EACH(version, &purging->purge.versions) {
		if (id_set_has(&ledger->purged_ids, &version->id))
			continue;
		TRY(purged_ids_derive(&tombstone, ledger->repo.store, version, err));
		tombstone.time = date_now();
		TRY(ARRAY_PUSH(&tombstones, tombstone, err));
	}
	return ledger_append_purged(won, ledger, &answering->depot, &tombstones, err);
}

static int plan(struct purging *purging, struct answering *answering, const char *path,
		struct error *err)
{
	purging_release(purging);
	*purging = (struct purging){ { &answering->ledger.repo, path } };
	TRY(answering_refresh(answering, err));
	purging->pushes = answering->ledger.count;
	TRY(ledger_read_outline(&answering->ledger, &answering->depot, err));
	return purge_plan(&purging->purge, err);
}

static int try_once(bool *won, struct purging *purging, struct answering *answering,
		    const char *path, struct error *err)
{
	TRY(plan(purging, answering, path, err));
	TRY(depot_prepare_to_write(&answering->depot, err));
	TRY(choose_erased(purging, &answering->ledger, err));
	return record_tombstones(won, purging, answering, err);
}

static int erase(struct purging *purging, struct answering *answering, const char *path,
		 struct error *err)
{
	struct depot *depot = &answering->depot;
	bool won = false;

	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		uint64_t sweeps = depot->manifest.sweeps;
		int status = try_once(&won, purging, answering, path, err);

		/* Gc may have taken a pack that was being read. */
		if (status != ERR_RETRY || sweeps == depot->manifest.sweeps)
			TRY(status);
	}
	if (!won)
		return error_set(err, ERR_RETRY, "it is too busy");
	if (depot_erase(depot, &purging->erased, purging->pushes, err) != STATUS_OK ||
	    depot_sweep_now(depot, err) != STATUS_OK)
		return error_context(err, "the purge of '%s' is unfinished, and must be run again",
				     path);
	return STATUS_OK;
}

int answer_purge(struct answering *answering, struct error *err)
{
	struct service *service = answering->service;
	SCOPED(arena, arena);
	SCOPED(purging, purging);
	const char *path = NULL;

	TRY(purge_read_request(&path, &arena, service, err));
	TRY((service->flags & PURGE_IS_TRIAL ? plan : erase)(&purging, answering, path, err));
	return purge_send_outcome(service->frames, &purging.purge, err);
}
