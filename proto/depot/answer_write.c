/*
 * Makes a write with no clone: applies it to the ledger's desks, reading only the objects that it
 * touches, and pushes the result. If another writer was first, it does all that again.
 */
#include <stdio.h>

#include "core/base/date.h"
#include "core/history/reach.h"
#include "proto/depot/answering.h"
#include "proto/peer/tombstones.h"

#define SPOOL_PIECE_SIZE MIB

struct writing {
	struct answering *answering;
	struct write_request request;
	struct id digest; /* of the request id */
	struct file content;
	struct lender lender;
};

static void writing_release(struct writing *writing)
{
	file_release(&writing->content);
	/* Its store holds this try's objects, and its hooks lead here. */
	writing->answering->ledger.is_read = false;
}

static int spool_content(struct writing *writing, struct error *err)
{
	AUTO_FREE char *piece = malloc(SPOOL_PIECE_SIZE);
	size_t got = SPOOL_PIECE_SIZE;

	TRY(ALLOCATED(piece, err));
	TRY(io_create_nameless(&writing->content, io_temporary_directory(), err));
	while (got == SPOOL_PIECE_SIZE) {
		TRY(writing->request.read(&got, piece, SPOOL_PIECE_SIZE, writing->request.context,
					  err));
		TRY(io_write(&writing->content, (struct span){ piece, got }, err));
	}
	writing->request.read = content_source_file;
	writing->request.context = &writing->content;
	return STATUS_OK;
}

static int explain_absence(const struct id *id, void *context UNUSED, struct error *err)
{
	return error_set(err, ERR_ABSENT, "the object %s was not needed", id_short_hex(id).text);
}

static int upload_objects(struct pack_upload *pack, struct answering *answering, struct id old,
			  const struct id *new, struct error *err)
{
	struct store *store = answering->ledger.repo.store;
	struct target wanted = { TARGET_COMMIT, { *new } };
	const struct reach_request request = { &(struct targets){ &wanted, 1 },
					       &(struct ids){ &old, !id_is_zero(&old) } };
	SCOPED(cargo, cargo);
	SCOPED(ids, elsewhere);

	TRY(reach_mark(&cargo, store, &request, err));
	TRY(reach_list_missing(&elsewhere, &cargo, store, err));
	ARRAY_EACH(id, &elsewhere)
		cargo_remark(&cargo, id, CARGO_LEFT_OUT);
	cargo_forbid_known_bases(&cargo);
	TRY(pack_upload_begin(pack, &answering->depot, err));
	TRY(parcel_send(store, &cargo, false, pack_upload_add, pack, err));
	return pack_upload_finish(pack, err);
}

static int find_repeat(bool *found, struct write_result *result, const struct writing *writing,
		       struct error *err)
{
	const struct ledger *ledger = &writing->answering->ledger;

	for (size_t i = 0; i < ledger->count; i++) {
		const struct offered_desk *push = &ledger->pushes.desks.items[i];

		if (!id_equal(&ledger->items[i].request, &writing->digest))
			continue;
		*found = true;
		*result =
			(struct write_result){ WRITE_REPEATED,
					       { ledger->items[i].shape, .number = push->desk.count,
						 .commit = push->desk.head } };
		(void)snprintf(result->receipt.desk, sizeof(result->receipt.desk), "%s",
			       push->name);
		return write_check_repeat(&result->receipt, &writing->request, err);
	}
	return STATUS_OK;
}

static int try_once(bool *won, struct write_result *result, struct writing *writing,
		    struct error *err)
{
	struct answering *answering = writing->answering;
	struct repository *repo = &answering->ledger.repo;
	const struct write_setting setting = { answering->service->marks,
					       &answering->service->access, .seals = true };
	struct push_record record = { result->receipt.desk, .request = writing->digest };
	SCOPED(pack_upload, pack);
	struct operation op;
	struct id old;

	answering->ledger.is_read = false;
	TRY(answering_refresh(answering, err));
	TRY(depot_prepare_to_write(&answering->depot, err));
	TRY(find_repeat(won, result, writing, err));
	if (*won)
		return STATUS_OK;
	lender_begin(&writing->lender, &answering->ledger, &answering->depot);
	store_set_absence_source(repo->store, (struct absence_source){ explain_absence });
	if (writing->content.path)
		TRY(io_rewind(&writing->content, err));
	operation_begin(&op, repo, "", date_now());
	op.is_scratch = true;
	TRY(write_apply(result, &op, &writing->request, &setting, err));
	TRY(desk_read(&record.desk, &repo->state, record.name, err));
	record.shape = result->receipt.shape;
	old = ledger_find(&answering->ledger, record.name)->desk.head;
	TRY(tombstones_keep_from_head(&answering->ledger.purged, repo->store, &old,
				      &record.desk.head, err));
	TRY(upload_objects(&pack, answering, old, &record.desk.head, err));
	return ledger_append(won, &answering->ledger, &answering->depot, &record, &pack, err);
}

static int perform(struct write_result *result, const struct write_request *request, void *context,
		   struct error *err)
{
	SCOPED(writing, writing);
	bool won = false;

	writing = (struct writing){ context, *request };
	if (request->action >= WRITE_START) {
		error_record(err, ERR_REFUSED, "a store has no transactions");
		return error_hint(err, "make the commit in a clone, and push it");
	}
	id_compute(&writing.digest, OBJECT_BLOB, span_of(request->request_id));
	if (write_has_content(request))
		TRY(spool_content(&writing, err));
	for (int attempt = 0; !won && attempt < DEPOT_ATTEMPT_LIMIT; attempt++) {
		uint64_t sweeps = writing.answering->depot.manifest.sweeps;
		int status = try_once(&won, result, &writing, err);

		/* Gc may have taken a pack that was being read. */
		if (status != ERR_RETRY || sweeps == writing.answering->depot.manifest.sweeps)
			TRY(status);
	}
	return won ? STATUS_OK : error_set(err, ERR_RETRY, "it is too busy");
}

int answer_write(struct answering *answering, struct error *err)
{
	return service_take_write(answering->service, perform, answering, err);
}
