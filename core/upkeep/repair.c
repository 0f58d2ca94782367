#include "core/upkeep/repair.h"

#include "core/store/pool.h"
#include "core/store/salvage.h"

/* A walk through all that the operations keep alive. */
struct mending {
	struct operation *op;
	struct store *store;
	struct wants reached; /* each with the zone of what refers to it */
	size_t done;	      /* of those */
	struct wants lacked;
	struct buffer content;
};

static void mending_release(struct mending *mending)
{
	if (mending->store)
		store_doubt(mending->store, NULL);
	wants_release(&mending->reached);
	wants_release(&mending->lacked);
	buffer_release(&mending->content);
}

static int salvage(struct repair_totals *totals, struct mending *mending, struct error *err)
{
	SCOPED(file, packs);

	TRY(io_open(&packs, &mending->op->repo->directory, PACKS_NAME, IO_DIRECTORY, err));
	TRY(io_lock(&packs, err));
	TRY(operation_lock(mending->op, err));
	TRY(store_salvage(&totals->packs, &mending->lacked, mending->store, err));
	return operation_commit(mending->op, err);
}

/* Those before a lost operation cannot be found, so they are recorded as expired. */
static int reach_operations(struct repair_totals *totals, struct mending *mending,
			    struct error *err)
{
	struct repository *repo = mending->op->repo;
	SCOPED(operation_record, record);

	for (struct id next = repo->head.id;
	     !id_is_zero(&next) && !id_set_has(&repo->absences.ids, &next);
	     next = record.previous) {
		uint64_t number = record.number - 1;
		int status = operation_read(&record, repo->store, &next, err);

		if (status == ERR_DAMAGED && !id_equal(&next, &repo->head.id)) {
			totals->expired = number;
			return absence_record(&repo->state, &next, ABSENCE_EXPIRED, err);
		}
		TRY(status);
		TRY(wants_add(&mending->reached, &next, ZONE_PRIVATE, err));
	}
	return STATUS_OK;
}

static int reach_references(struct mending *mending, const struct id *id, struct error *err)
{
	enum zone zone = store_has(mending->store, id, ZONE_SHARED) ? ZONE_SHARED : ZONE_PRIVATE;
	struct object_frame frame;
	enum object_type type;

	if (!store_peek_type(&type, mending->store, id) || type == OBJECT_BLOB)
		return STATUS_OK;
	TRY(store_read_framed(&frame, &mending->content, mending->store, id, type, err));
	for (size_t i = 0; i < frame.reference_count; i++)
		if (!id_is_zero(&frame.references[i]))
			TRY(wants_add(&mending->reached, &frame.references[i], zone, err));
	return STATUS_OK;
}

/* Goes as far as it can. An object's zone may change after its turn, so lacks are listed last. */
static int walk(struct mending *mending, struct error *err)
{
	const struct wants *reached = &mending->reached;
	enum object_type type;

	for (; mending->done < reached->count; mending->done++) {
		struct id id = reached->ids.ids.items[mending->done];

		TRY(status_allow(reach_references(mending, &id, err), ERR_DAMAGED));
	}
	for (size_t i = 0; i < reached->count; i++) {
		const struct id *id = &reached->ids.ids.items[i];

		if (!store_has(mending->store, id, reached->items[i]) &&
		    store_read_type(&type, mending->store, id, err) != ERR_ABSENT)
			TRY(wants_add(&mending->lacked, id, reached->items[i], err));
	}
	return STATUS_OK;
}

/* Puts in its own zone each lacking object that can now be read, and leaves the rest lacking. */
static int take_found(uint64_t *count, struct mending *mending, struct error *err)
{
	const struct wants *lacked = &mending->lacked;
	SCOPED(wants, left);
	SCOPED(ids, found);

	for (size_t i = 0; i < lacked->count; i++) {
		struct sink sink = { mending->store, lacked->items[i] };
		struct id id = lacked->ids.ids.items[i];
		enum object_type type;
		int status = store_read_any(&mending->content, &type, sink.store, &id, err);

		if (status == ERR_DAMAGED || status == ERR_ABSENT) {
			TRY(wants_add(&left, &id, sink.zone, err));
			continue;
		}
		TRY(status);
		if (type == OBJECT_COMMIT || type == OBJECT_TAG)
			sink.zone = ZONE_SHARED;
		TRY(store_put(&id, sink, type, buffer_span(&mending->content), NULL, err));
		TRY(ARRAY_PUSH(&found, id, err));
	}
	wants_release(&mending->lacked);
	mending->lacked = left;
	left = (struct wants){ 0 };
	*count = found.count;
	ARRAY_EACH(id, &found)
		TRY(reach_references(mending, id, err));
	return found.count ? operation_keep_objects(mending->op, err) : STATUS_OK;
}

int repair_run(struct repair_totals *totals, struct operation *op,
	       const struct repair_source *source, struct error *err)
{
	SCOPED(mending, mending);
	uint64_t found = 0;

	*totals = (struct repair_totals){ 0 };
	mending = (struct mending){ op, op->repo->store };
	op->kind = OPERATION_PASSIVE;
	TRY(salvage(totals, &mending, err));
	TRY(reach_operations(totals, &mending, err));
	TRY(operation_commit(op, err));
	do {
		TRY(walk(&mending, err));
		if (!mending.lacked.count)
			break;
		store_doubt(mending.store, &mending.lacked.ids);
		TRY(source->give(&mending.lacked.ids.ids, source->context, err));
		TRY(take_found(&found, &mending, err));
		store_doubt(mending.store, NULL);
		totals->objects += found;
	} while (found);
	/* Deltas that had lost their base can go, now that they have other copies. */
	return totals->objects ? salvage(totals, &mending, err) : STATUS_OK;
}
