#include "core/upkeep/gc.h"

#include "core/history/receipt.h"
#include "core/upkeep/reach.h"

/*
 * Lists the operations, newest first, and counts those that outlast `cutoff`. One that was
 * recorded as expired ends the list, even if it is still stored.
 */
static int list_operations(struct ids *operations, size_t *lasting, const struct repository *repo,
			   int64_t cutoff, struct error *err)
{
	SCOPED(operation_record, record);

	operations->count = 0;
	*lasting = 0;
	for (struct id next = repo->head.id;
	     !id_is_zero(&next) && !id_set_has(&repo->absences.ids, &next);
	     next = record.previous) {
		TRY(operation_read(&record, repo->store, &next, err));
		TRY(ARRAY_PUSH(operations, next, err));
		/* Undoing an operation takes the state from the one before it. */
		if (record.time > cutoff)
			*lasting = operations->count + (record.kind != OPERATION_PASSIVE);
	}
	return STATUS_OK;
}

/*
 * Only the newest expired operation needs a record, as nothing that stays names the others. It is
 * committed before the walk, so that no later operation can link to one that is about to go.
 */
static int expire(uint64_t *count, struct operation *op, int64_t cutoff, struct error *err)
{
	struct repository *repo = op->repo;
	SCOPED(ids, operations);
	size_t lasting;

	TRY(list_operations(&operations, &lasting, repo, cutoff, err));
	if (lasting < operations.count) {
		*count = operations.count - lasting;
		TRY(absence_record(&repo->state, &operations.items[lasting], ABSENCE_EXPIRED, err));
	}
	return STATUS_OK;
}

/* What another command stored or relied on meanwhile has outlived the old packs. */
static int check_erased(const struct id_set *erased, const struct repack *repack,
			struct store *store, struct error *err)
{
	ARRAY_EACH(id, &erased->ids)
		if (!repack_keeps(repack, id) && store_has(store, id, ZONE_PRIVATE))
			return error_set(err, ERR_RETRY,
					 "another command stored the object %s again meanwhile",
					 id_short_hex(id).text);
	return STATUS_OK;
}

int gc_run(struct gc_totals *totals, struct operation *op, struct gc_options options,
	   struct error *err)
{
	struct repository *repo = op->repo;
	struct repack_options settings = { options.thorough, repo->reporter };
	OWNED(repack, repack);
	SCOPED(id_set, dropped);
	SCOPED(ids, operations);
	size_t lasting;

	*totals = (struct gc_totals){ 0 };
	op->kind = OPERATION_PASSIVE;
	TRY(repack_open(&repack, repo->store, settings, err));
	TRY(store_check_packs_open(repo->store, err));
	TRY(operation_lock(op, err));
	TRY(transactions_drop_expired(&repo->state, err));
	TRY(receipts_drop_expired(&repo->state, err));
	if (options.expires)
		TRY(expire(&totals->expired, op, options.cutoff, err));
	TRY(operation_commit(op, err));

	/* With no change to record, committing only lets go of the lock. */
	TRY(operation_lock(op, err));
	if (options.erasure.confirm)
		TRY(options.erasure.confirm(options.erasure.context, err));
	TRY(repack_start(&totals->before, repack, err));
	TRY(operation_commit(op, err));

	TRY(list_operations(&operations, &lasting, repo, INT64_MIN, err));
	TRY(evict_choose(&dropped, repo, options.lazy, err));
	totals->dropped = dropped.ids.count;
	if (options.only_to_evict && !totals->dropped)
		return STATUS_OK;
	TRY(reach_keep(repack, repo, &operations, &dropped, options.erasure.ids, err));
	TRY(repack_write(repack, &repo->head, err));

	TRY(operation_lock(op, err));
	TRY(repack_finish(&totals->after, repack, err));
	TRY(operation_commit(op, err));
	return options.erasure.ids ? check_erased(options.erasure.ids, repack, repo->store, err)
				   : STATUS_OK;
}
