#include "cmd/trim.h"

#include <fcntl.h>
#include <unistd.h>

#include "cmd/dispatch.h"
#include "cmd/settings.h"
#include "core/base/date.h"
#include "core/store/pool.h"
#include "core/upkeep/evict_tally.h"
#include "core/upkeep/gc.h"

#define USUAL_LAZY_SIZE UINT64_C(10000000000)

enum {
	USUAL_LAZY_AGE = 90 * 24 * 60 * 60,
	/* One part in this many of the limit is left free, so that the next fetch needs no repack.
	 */
	HEADROOM_PARTS = 4
};

int trim_read_limits(struct evict_limits *limits, struct invocation *run)
{
	*limits = (struct evict_limits){ USUAL_LAZY_SIZE, USUAL_LAZY_AGE, supply_confirm };
	TRY(settings_size(&limits->size, run, "lazy.max-size"));
	return settings_age(&limits->age, run, "lazy.expire");
}

struct trim trim_plan(struct invocation *run)
{
	const struct repository *repo = run->repo;
	struct error *outcome = run->err;
	struct error failure = { 0 };
	struct trim trim = { 0 };

	if (!repo || !run->storage->supply || !supply_has_fetched(run->storage->supply))
		return trim;
	/* The command's own error has yet to be shown. */
	run->err = &failure;
	if (trim_read_limits(&trim.limits, run) != STATUS_OK)
		report_notice(run->reporter, "%s", failure.message);
	else if (evict_tally_read(repo) > trim.limits.size)
		trim.path =
			arena_copy(&run->arena, span_of(repo->work_root ? repo->work_root
									: repo->directory.path));
	run->err = outcome;
	trim.limits.size -= trim.limits.size / HEADROOM_PARTS;
	return trim;
}

/* The next command of a pipeline may hold the writers' lock until it has read to the end. */
static void end_output(void)
{
	int nothing = open("/dev/null", O_WRONLY | O_CLOEXEC);

	if (nothing < 0)
		return;
	dup2(nothing, STDOUT_FILENO);
	close(nothing);
}

/* ERR_RETRY if it is locked, perhaps by the very command that ran this one and waits for it. */
static int require_unlocked(const struct repository *repo, const char *name, struct error *err)
{
	SCOPED(file, lock);

	TRY(io_open(&lock, &repo->directory, name, IO_READ, err));
	return io_try_lock(&lock, err);
}

static int collect(const struct trim *trim, const struct reporter *reporter, struct error *err)
{
	const struct gc_options options = { .only_to_evict = true, .lazy = trim->limits };
	OWNED(repository, repo);
	SCOPED(operation, op);
	struct gc_totals totals;

	TRY(repository_open(&repo, trim->path, err));
	repo->reporter = reporter;
	TRY(require_unlocked(repo, LOCK_NAME, err));
	TRY(require_unlocked(repo, PACKS_NAME, err));
	operation_begin(&op, repo, "(held to lazy.max-size)", date_now());
	return gc_run(&totals, &op, options, err);
}

void trim_perform(const struct trim *trim, const struct reporter *reporter)
{
	struct error failure = { 0 };

	if (!trim->path)
		return;
	end_output();
	if (status_allow(collect(trim, reporter, &failure), ERR_RETRY) != STATUS_OK)
		report_notice(reporter, "this clone stays over lazy.max-size: %s", failure.message);
	report_progress_end(reporter);
}
