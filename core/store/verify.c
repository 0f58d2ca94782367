/* Checking every byte of a store. */
#include "core/store/store_state.h"

struct verification {
	struct store *store;
	const struct pack *pack;
	damage_visitor *visit;
	void *context;
	const struct reporter *reporter;
	pthread_mutex_t mutex; /* guards the visitor and `done` */
	uint64_t done;
	uint64_t total;
};

int damage_stop(const struct error *damage, void *context UNUSED, struct error *err)
{
	*err = *damage;
	return error_status(err);
}

/* Passes damage on to the visitor, and any other failure to the caller. */
static int report(struct verification *run, int status, struct error *err)
{
	if (status == ERR_DAMAGED) {
		HOLD(&run->mutex);
		struct error damage = *err;

		return run->visit(&damage, run->context, err);
	}
	return status;
}

static void advance(struct verification *run, uint64_t count)
{
	HOLD(&run->mutex);

	run->done += count;
	report_progress(run->reporter, "Checking objects", run->done, run->total);
}

/* One report is enough for a group, as the rest of it most likely shares the fault. */
static int verify_group(size_t group, unsigned worker UNUSED, void *context, struct error *err)
{
	struct verification *run = context;
	struct copy copy = { .pack = run->pack };
	SCOPED(buffer, content);
	uint32_t found;

	if (!pack_row(&copy.row, run->pack, (uint32_t)group))
		return STATUS_OK; /* pack_check_index() has said so */
	advance(run, copy.row.count);
	for (uint32_t i = 0; i < copy.row.count; i++) {
		const struct id *id = &run->pack->ids[copy.row.first + i];
		int status;

		copy.position = copy.row.first + i;
		status = copy_read(&content, run->store, &copy, id, err);
		if (status == STATUS_OK && !pack_find(&found, run->pack, id))
			status = pack_index_damaged(run->pack, err);
		if (status != STATUS_OK)
			return report(run, status, err);
	}
	return STATUS_OK;
}

static int verify_packs(struct verification *run, const struct packs *packs, struct error *err)
{
	ARRAY_EACH(pack, &run->store->damaged)
		TRY(report(run, error_set(err, ERR_DAMAGED, "%s", pack->reason), err));
	ARRAY_EACH(pack, packs) {
		if ((*pack)->retired)
			continue;
		run->pack = *pack;
		TRY(report(run, pack_check_index(*pack, err), err));
		TRY(parallel_for((*pack)->footer.group_count, verify_group, run, err));
	}
	return STATUS_OK;
}

int store_verify_packs(struct store *store, const struct packs *packs, damage_visitor *visit,
		       void *context, const struct reporter *reporter, struct error *err)
{
	struct verification run = { .store = store,
				    .visit = visit,
				    .context = context,
				    .reporter = reporter,
				    .mutex = PTHREAD_MUTEX_INITIALIZER };
	int status;

	ARRAY_EACH(pack, packs)
		run.total += (*pack)->retired ? 0 : (*pack)->footer.object_count;
	status = verify_packs(&run, packs, err);
	report_progress_end(reporter);
	return status;
}

int store_verify(struct store_totals *totals, struct store *store, damage_visitor *visit,
		 void *context, const struct reporter *reporter, struct error *err)
{
	*totals = store_count(store);
	return store_verify_packs(store, &store->packs, visit, context, reporter, err);
}
