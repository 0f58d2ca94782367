#include "proto/peer/supply.h"

#include "core/base/date.h"
#include "core/history/remotes.h"
#include "core/store/parcel_group.h"
#include "core/upkeep/evict_tally.h"
#include "proto/peer/glimpse.h"
#include "proto/peer/tombstones.h"
#include "proto/peer/writing.h"

enum {
	/* After this many requests for commits and directories, it is quicker to fetch them all. */
	SINGLE_REQUEST_LIMIT = 24
};

struct source {
	struct source *next;
	struct remote remote;
	struct glimpse glimpse;
	bool is_loaded;	      /* the glimpse */
	bool is_fetched;      /* by an ordinary fetch */
	unsigned singles;     /* requests that brought no file */
	struct error failure; /* why it cannot be reached, once that is known */
};

struct supply {
	struct repository *repo;
	struct operation *const *op;
	bool stands_in;
	struct connection *lent;
	bool has_glimpsed;
	pthread_mutex_t mutex; /* guards the rest */
	bool has_fetched;
	struct repository *second;
	struct source *sources;
	struct tombstones purged; /* what the sources said of objects that were asked for */
	struct arena arena;
};

void supply_close(struct supply *supply)
{
	for (struct source *source = supply->sources; source; source = source->next) {
		glimpse_release(&source->glimpse);
		if (source->remote.connection != supply->lent)
			remote_release(&source->remote);
	}
	repository_cleanup(&supply->second);
	tombstones_release(&supply->purged);
	arena_release(&supply->arena);
	pthread_mutex_destroy(&supply->mutex);
	free(supply);
}

bool supply_has_glimpsed(const struct supply *supply)
{
	return supply->has_glimpsed;
}

bool supply_has_fetched(const struct supply *supply)
{
	return supply->has_fetched;
}

/* ERR_NO if the name is not a peer's. */
static int find_source(struct source **found, struct supply *supply, struct span name,
		       struct error *err)
{
	const struct repository *repo = supply->repo;
	struct source *source = supply->sources;
	const char *copy;

	while (source && !span_is(name, source->remote.name))
		source = source->next;
	if (!source) {
		source = arena_allocate(&supply->arena, 1, sizeof(*source));
		copy = arena_copy(&supply->arena, name);
		TRY(ALLOCATED(source && copy, err));
		if (remote_find(&source->remote, &supply->arena, &repo->state, copy, err) !=
		    STATUS_OK)
			return err->status == ERR_NOT_FOUND
				       ? error_set(err, ERR_NO, "no such remote")
				       : error_status(err);
		if (span_equal(name, buffer_span(&repo->absences.lazy_source)))
			source->remote.kind = &remote_kind_peer;
		if (supply->lent && span_is(name, USUAL_REMOTE))
			source->remote.connection = supply->lent;
		source->next = supply->sources;
		supply->sources = source;
	}
	TRY(remote_settle(&source->remote, repo->reporter, err));
	*found = source;
	return source->remote.kind == &remote_kind_peer
		       ? STATUS_OK
		       : error_set(err, ERR_NO, "'%s' is not a loam remote", source->remote.name);
}

static int open_second(struct supply *supply, struct error *err)
{
	const struct repository *repo = supply->repo;

	if (supply->second)
		return STATUS_OK;
	TRY(repository_open(&supply->second,
			    repo->work_root ? repo->work_root : repo->directory.path, err));
	supply->second->reporter = repo->reporter;
	return STATUS_OK;
}

static int fetch_in(struct operation *op, struct source *source, struct error *err)
{
	SCOPED(exchange, report);

	source->is_fetched = true;
	return remote_fetch(&report, &source->remote, op, NULL, err);
}

static int fetch_history(struct supply *supply, struct source *source, struct error *err)
{
	SCOPED(operation, op);

	TRY(open_second(supply, err));
	TRY(repository_refresh(supply->second, err));
	operation_begin(&op, supply->second, "(fetched on demand)", date_now());
	op.kind = OPERATION_PASSIVE;
	TRY(fetch_in(&op, source, err));
	TRY(operation_commit(&op, err));
	return store_take_news(supply->repo->store, supply->second->store, err);
}

struct getting {
	struct ids ids; /* borrowed */
	struct parcel_receiver parcel;
	const struct reporter *reporter;
	struct ids trail;
	uint64_t file_bytes; /* before compression */
	struct tombstones *purged;
};

static void getting_release(struct getting *getting)
{
	if (getting->parcel.store)
		store_discard(getting->parcel.store);
	parcel_receiver_release(&getting->parcel);
	ids_release(&getting->trail);
}

static int ask(struct frames *frames, void *context, struct error *err)
{
	const struct getting *getting = context;
	const struct ids *trail = &getting->trail;

	TRY(frames_send_items(frames, FRAME_TRAIL, trail->items, trail->count, ID_SIZE, err));
	return frames_send_items(frames, FRAME_OBJECTS, getting->ids.items, getting->ids.count,
				 ID_SIZE, err);
}

static int hear(struct frame *frame, struct frames *frames, void *context, struct error *err)
{
	struct getting *getting = context;
	struct parcel_group group;

	if (frame->type == FRAME_WITHHELD)
		return STATUS_OK;
	if (frame->type == FRAME_PURGED)
		return tombstones_take(getting->purged, frame, frames, err);
	if (frame->type != FRAME_PART)
		return frames_unexpected(frames, frame, err);
	report_progress(getting->reporter, "Fetching, in KiB", getting->parcel.bytes / KIB, 0);
	if (parcel_group_parse(&group, frame->body.rest, err) == STATUS_OK &&
	    group.row.type == OBJECT_BLOB)
		getting->file_bytes += group.row.raw_size;
	return parcel_receive(&getting->parcel, frame->body.rest, err);
}

static int no_base(bool *may, const struct id *id UNUSED, void *context UNUSED,
		   struct error *err UNUSED)
{
	*may = false;
	return STATUS_OK;
}

static int get_batch(struct supply *supply, struct source *source, struct ids ids,
		     struct error *err)
{
	struct store *store = supply->second->store;
	bool is_lazy = supply->repo->absences.lazy_source.size;
	SCOPED(getting, getting);
	int status;

	getting = (struct getting){ ids,
				    { store, .may_be_base = no_base },
				    supply->repo->reporter,
				    .purged = &supply->purged };
	/* It holds ids of what was read here, so no other peer is told. */
	if (supply->stands_in ||
	    span_is(buffer_span(&supply->repo->absences.lazy_source), source->remote.name))
		TRY(store_list_trail(&getting.trail, supply->repo->store, err));
	for (enum object_type type = OBJECT_BLOB; type < OBJECT_TYPE_LIMIT; type++)
		getting.parcel.keeps_private[type] =
			!is_lazy || (type != OBJECT_BLOB && type != OBJECT_ROPE);
	status = connection_converse(source->remote.connection,
				     &(struct conversation){ { VERB_GET }, ask, hear, &getting },
				     err);
	report_progress_end(getting.reporter);
	TRY(status);
	TRY(parcel_finish(&getting.parcel, getting.reporter, err));
	TRY(store_publish_alone(store, err));
	TRY(store_take_news(supply->repo->store, store, err));
	if (is_lazy && getting.file_bytes && !supply->stands_in) {
		supply->has_fetched = true;
		evict_tally_add(supply->repo, getting.file_bytes);
	}
	return store_compact(store, supply->second->head.sequence, err);
}

static int list_missing(struct ids *missing, struct store *store, const struct ids *ids,
			struct error *err)
{
	enum object_type type;

	missing->count = 0;
	ARRAY_EACH(id, ids)
		if (!store_peek_type(&type, store, id))
			TRY(ARRAY_PUSH(missing, *id, err));
	return STATUS_OK;
}

static int get_all(struct supply *supply, struct source *source, const struct ids *ids,
		   struct error *err)
{
	for (size_t first = 0; first < ids->count; first += IDS_A_REQUEST) {
		struct ids batch = { ids->items + first,
				     MIN(ids->count - first, (size_t)IDS_A_REQUEST) };

		TRY(get_batch(supply, source, batch, err));
	}
	return STATUS_OK;
}

int supply_get_again(struct supply *supply, const char *remote, const struct ids *ids,
		     struct error *err)
{
	struct source *source;

	TRY(find_source(&source, supply, span_of(remote), err));
	TRY(open_second(supply, err));
	return get_all(supply, source, ids, err);
}

static int get_from(struct supply *supply, struct source *source, const struct ids *ids,
		    struct error *err)
{
	struct store *store = supply->repo->store;
	enum object_type type = OBJECT_BLOB;
	SCOPED(ids, missing);

	TRY(open_second(supply, err));
	if (source->singles >= SINGLE_REQUEST_LIMIT && !source->is_fetched && !*supply->op)
		TRY(fetch_history(supply, source, err));
	TRY(list_missing(&missing, store, ids, err));
	TRY(get_all(supply, source, &missing, err));
	if (missing.count && store_peek_type(&type, store, missing.items))
		source->singles += type != OBJECT_BLOB && type != OBJECT_ROPE;
	return STATUS_OK;
}

/* Rules have changed since the clone. The command under way counted on the files, but no later one
 * will. */
static int note_withheld(struct supply *supply, const struct ids *missing, struct error *err)
{
	static const enum absence_reason reason = ABSENCE_WITHHELD;
	SCOPED(patch, additions);
	SCOPED(operation, op);

	operation_begin(&op, supply->second, "(withheld on demand)", date_now());
	op.kind = OPERATION_PASSIVE;
	TRY(operation_lock(&op, err));
	ARRAY_EACH(id, missing)
		TRY(absence_add_to_patch(&additions, id, &reason, err));
	patch_sort(&additions);
	TRY(state_apply(&supply->second->state, ABSENCE_AREA, &additions, err));
	TRY(operation_commit(&op, err));
	error_record(err, ERR_ABSENT,
		     "the remote has withheld files that you may no longer read: %zu",
		     missing->count);
	return error_hint(err, "run the command again, and it goes around them");
}

static bool may_record(const struct supply *supply)
{
	return !supply->has_glimpsed && !(*supply->op && (*supply->op)->lock.path);
}

/* ERR_ABSENT if the remote has purged any since the clone. Later commands then go around those. */
static int note_purged(struct supply *supply, const struct ids *missing, struct error *err)
{
	SCOPED(tombstones, found);
	SCOPED(operation, op);
	SCOPED(cargo, lacked);

	ARRAY_EACH(id, missing)
		TRY(cargo_add(NULL, &lacked, id, CARGO_FRESH, err));
	ARRAY_EACH(tombstone, &supply->purged) {
		if (cargo_find(&lacked, &tombstone->id) != CARGO_FRESH)
			continue;
		cargo_remark(&lacked, &tombstone->id, CARGO_LEFT_OUT);
		TRY(ARRAY_PUSH(&found, *tombstone, err));
	}
	if (!found.count)
		return STATUS_OK;
	if (may_record(supply)) {
		operation_begin(&op, supply->second, "(purged at the remote)", date_now());
		op.kind = OPERATION_PASSIVE;
		TRY(operation_lock(&op, err));
		TRY(tombstones_record(supply->second, &found, err));
		TRY(operation_commit(&op, err));
	}
	return error_set(err, ERR_ABSENT, "the object %s was purged on %s",
			 id_short_hex(&found.items[0].id).text,
			 date_local(found.items[0].time).text);
}

static int explain_lack(const struct source *source, const struct ids *missing, struct error *err)
{
	const struct error *failure = &source->failure;

	if (failure->status == ERR_DAMAGED) {
		*err = *failure;
		return ERR_DAMAGED;
	}
	if (missing->count == 1)
		error_record(err, ERR_ABSENT, "the object %s is not here, but at %s (%s)",
			     id_short_hex(missing->items).text, source->remote.name,
			     source->remote.url.text);
	else
		error_record(err, ERR_ABSENT, "%zu objects are not here, but at %s (%s)",
			     missing->count, source->remote.name, source->remote.url.text);
	if (failure->status == STATUS_OK)
		return error_hint(
			err,
			"it withheld that: you may not read it, or it does not have it either");
	return error_hint(err, "try again when it can be reached: %s", failure->message);
}

static int fetch_objects(const struct ids *ids, void *context, struct error *err)
{
	struct supply *supply = context;
	struct span lazy_source = buffer_span(&supply->repo->absences.lazy_source);
	HOLD(&supply->mutex);
	struct source *last = NULL;
	SCOPED(ids, missing);

	if (lazy_source.size)
		TRY(find_source(&last, supply, lazy_source, err));
	TRY(list_missing(&missing, supply->repo->store, ids, err));
	for (struct source *source = supply->sources; source && missing.count;
	     source = source->next) {
		if (!source->is_loaded && !span_is(lazy_source, source->remote.name))
			continue;
		last = source;
		if (source->failure.status == STATUS_OK &&
		    get_from(supply, source, &missing, err) != STATUS_OK)
			source->failure = *err;
		TRY(list_missing(&missing, supply->repo->store, ids, err));
	}
	if (!missing.count || !last)
		return STATUS_OK;
	TRY(note_purged(supply, &missing, err));
	if (last->failure.status == STATUS_OK && may_record(supply))
		return note_withheld(supply, &missing, err);
	return explain_lack(last, &missing, err);
}

static void offer_objects(struct supply *supply)
{
	store_set_supplier(supply->repo->store, (struct supplier){ fetch_objects, supply });
}

static int look(struct supply *supply, struct source *source, bool asks, struct error *err)
{
	struct repository *repo = supply->repo;

	if (asks ? source->glimpse.is_fresh : source->is_loaded)
		return error_set(err, ERR_NO, "nothing more is known");
	if (!source->is_loaded)
		TRY(glimpse_load(&source->glimpse, repo, &source->remote, err));
	source->is_loaded = true;
	if (asks)
		TRY(glimpse_renew(&source->glimpse, repo, &source->remote, err));
	supply->has_glimpsed = true;
	offer_objects(supply);
	return glimpse_show(&source->glimpse, &repo->state, supply->stands_in, err);
}

/* The peer says that it is open, whatever this machine's clock may say. */
static int show_transaction(const struct transaction *transaction, void *context, struct error *err)
{
	struct transaction shown = *transaction;

	shown.lifetime = MAX(shown.lifetime, date_now());
	return transaction_write(context, &shown, err);
}

static int inquire(const char *name, enum inquiry_effort effort, void *context, struct error *err)
{
	struct supply *supply = context;
	struct span remote = supply->stands_in ? span_of(USUAL_REMOTE)
					       : (struct span){ name, strcspn(name, "/") };
	struct id_prefix prefix;
	struct source *source;

	if (!supply->stands_in && (!remote.size || name[remote.size] != '/'))
		return error_set(err, ERR_NO, "the name is on no remote");
	TRY(find_source(&source, supply, remote, err));
	if (supply->stands_in && effort == INQUIRE_REMOTE && transaction_is_name(name))
		return peer_walk_transactions(&source->remote, show_transaction,
					      &supply->repo->state, err);
	if (*supply->op && effort == INQUIRE_REMOTE && !source->is_fetched)
		return fetch_in(*supply->op, source, err);
	if (!*supply->op && effort != INQUIRE_HISTORY)
		return look(supply, source, effort == INQUIRE_REMOTE, err);
	if (!supply->stands_in || source->is_fetched || !id_prefix_parse(&prefix, span_of(name)))
		return error_set(err, ERR_NO, "nothing more is known");
	TRY(fetch_history(supply, source, err));
	return store_refresh(supply->repo->store, err);
}

int supply_open(struct supply **supply, struct repository *repo, struct operation *const *op,
		struct error *err)
{
	*supply = calloc(1, sizeof(**supply));
	TRY(ALLOCATED(*supply, err));
	(*supply)->repo = repo;
	(*supply)->op = op;
	pthread_mutex_init(&(*supply)->mutex, NULL);
	repo->remote_reader = (struct remote_reader){ inquire, *supply };
	if (repo->absences.lazy_source.size)
		offer_objects(*supply);
	return STATUS_OK;
}

int supply_stand_in(struct supply *supply, const struct remote *peer, bool must_be_fresh,
		    struct error *err)
{
	struct source *source;

	supply->stands_in = true;
	supply->lent = peer ? peer->connection : NULL;
	TRY(find_source(&source, supply, span_of(USUAL_REMOTE), err));
	return look(supply, source, must_be_fresh, err);
}
