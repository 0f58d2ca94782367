#include "cmd/repair.h"

#include <inttypes.h>

#include "core/base/date.h"
#include "core/history/remotes.h"
#include "core/upkeep/pooling.h"
#include "core/upkeep/repair.h"
#include "core/work/scan.h"
#include "proto/peer/supply.h"

struct sources {
	struct invocation *run;
	struct operation op;
	struct operation *no_operation;
	struct supply *supply;
	struct strings remotes; /* those that have not failed */
	bool has_read_files;
};

static void sources_release(struct sources *sources)
{
	if (sources->supply)
		supply_close(sources->supply);
	operation_release(&sources->op);
	strings_release(&sources->remotes);
}

/* Stores them all, with their directories, as any may be one that was lost. */
static int read_working_files(struct sources *sources, struct error *err)
{
	struct invocation *run = sources->run;
	struct scan_request request = { .detail = SCAN_STORE_PRIVATE, .rereads = true };
	struct id tree = { { 0 } };
	SCOPED(workspace, work);
	SCOPED(patch, files);

	TRY(workspace_open(&work, run->repo, err));
	TRY(work_scan(&files, &work, &request, err));
	TRY(tree_apply(&tree, repository_sink(run->repo, ZONE_PRIVATE), &files, err));
	return operation_keep_objects(&sources->op, err);
}

static int give(const struct ids *ids, void *context, struct error *err)
{
	struct sources *sources = context;
	const struct reporter *reporter = sources->run->reporter;
	size_t kept = 0;

	if (!sources->has_read_files && sources->run->repo->work_root &&
	    read_working_files(sources, err) != STATUS_OK) {
		store_discard(sources->run->repo->store);
		report_notice(reporter, "cannot mend from the working files: %s", err->message);
	}
	sources->has_read_files = true;
	ARRAY_EACH(remote, &sources->remotes) {
		if (supply_get_again(sources->supply, *remote, ids, err) == STATUS_OK)
			sources->remotes.items[kept++] = *remote;
		else
			report_notice(reporter, "cannot mend from %s: %s", *remote, err->message);
	}
	sources->remotes.count = kept;
	return store_refresh(sources->run->repo->store, err);
}

static int mend_from_sources(struct repair_totals *totals, struct invocation *run)
{
	struct repository *repo = run->repo;
	SCOPED(sources, sources);

	sources.run = run;
	TRY(status_allow(remotes_list(&sources.remotes, &run->arena, &repo->state, run->err),
			 ERR_DAMAGED));
	TRY(supply_open(&sources.supply, repo, &sources.no_operation, run->err));
	/* Nothing is to be fetched but what is asked for here. */
	repo->remote_reader = (struct remote_reader){ 0 };
	store_set_supplier(repo->store, (struct supplier){ 0 });
	operation_begin(&sources.op, repo, "fsck --repair", date_now());
	return repair_run(totals, &sources.op, &(struct repair_source){ give, &sources }, run->err);
}

int repair_repository(struct invocation *run)
{
	struct repair_totals totals;
	uint64_t copies;

	TRY(pooling_repair(&copies, run->repo, run->err));
	if (copies)
		report_notice(run->reporter, "restored %" PRIu64 " cop%s", copies,
			      copies == 1 ? "y" : "ies");
	if (pool_require_writable(store_pool(run->repo->store), run->err) != STATUS_OK ||
	    pooling_require_whole(run->repo, run->err) == STATUS_OK)
		return STATUS_OK;
	TRY(mend_from_sources(&totals, run));
	if (totals.packs)
		report_notice(run->reporter,
			      "set aside %" PRIu64
			      " damaged pack%s as *.damaged, which the next 'loam gc' deletes",
			      totals.packs, plural(totals.packs));
	if (totals.objects)
		report_notice(run->reporter, "restored %" PRIu64 " object%s", totals.objects,
			      plural(totals.objects));
	if (totals.expired)
		report_notice(run->reporter,
			      "op:%" PRIu64 " is lost, so it and those before cannot be undone",
			      totals.expired);
	return STATUS_OK;
}
