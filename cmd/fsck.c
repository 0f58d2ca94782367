#include "core/history/fsck.h"

#include <inttypes.h>

#include "cmd/repair.h"
#include "cmd/table.h"
#include "core/upkeep/pooling.h"

static int show_fault(const struct error *damage, void *context, struct error *err)
{
	struct invocation *run = context;

	if (run->json) {
		json_begin(run->out, NULL);
		json_text(run->out, "fault", damage->message);
		json_end(run->out);
	} else {
		output_styled(run->out, STYLE_CONFLICT, "damaged: ");
		output_line(run->out, "%s", damage->message);
	}
	return output_check(run->out, err);
}

struct pool_check {
	struct invocation *run;
	uint64_t faults;
};

static int show_pool_fault(const struct error *damage, void *context, struct error *err)
{
	struct pool_check *check = context;

	check->faults++;
	return show_fault(damage, check->run, err);
}

static void show_totals(struct invocation *run, const struct fsck_totals *totals)
{
	struct output *out = run->out;

	if (run->json) {
		json_begin(out, NULL);
		json_bool(out, "ok", !totals->faults);
		json_number(out, "faults", totals->faults);
		json_number(out, "packs", totals->store.packs);
		json_number(out, "objects", totals->store.objects);
		json_number(out, "bytes", totals->store.bytes);
		json_number(out, "commits", totals->commits);
		json_number(out, "operations", totals->operations);
		json_number(out, "absent", totals->absent);
		json_end(out);
	} else if (!totals->faults) {
		output_line(out,
			    "Checked %" PRIu64 " object%s, %" PRIu64 " commit%s and %" PRIu64
			    " operation%s: all is sound.",
			    totals->store.objects, plural(totals->store.objects), totals->commits,
			    plural(totals->commits), totals->operations,
			    plural(totals->operations));
	}
}

static int run_fsck(struct invocation *run)
{
	struct pool_check pool = { .run = run };
	struct fsck_totals totals;

	if (option_given(run, "repair"))
		TRY(repair_repository(run));
	TRY(pooling_verify(run->repo, show_pool_fault, &pool, run->err));
	TRY(fsck_repository(&totals, run->repo, show_fault, run, run->err));
	totals.faults += pool.faults;
	show_totals(run, &totals);
	if (!totals.faults)
		return STATUS_OK;
	TRY(output_flush(run->out, run->err));
	error_record(run->err, ERR_DAMAGED, "the repository has %" PRIu64 " fault%s", totals.faults,
		     plural(totals.faults));
	return error_hint(run->err, option_given(run, "repair")
					    ? "'man loam-fsck' says what else can be tried"
					    : "'loam fsck --repair' mends what it can");
}

static const struct option_spec fsck_options[] = {
	{ "repair", 0, NULL, "first mend from the pool, working files and remotes" },
	{ 0 },
};

const struct command command_fsck = {
	.name = "fsck",
	.summary = "verify every byte of the repository",
	.usage = "[--repair]",
	.options = fsck_options,
	.group = GROUP_TOOLS,
	.needs = NEED_REPOSITORY,
	.flags = COMMAND_JSON | COMMAND_LOCAL,
	.run = run_fsck,
};
