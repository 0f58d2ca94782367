#include "core/work/scan.h"

#include <errno.h>

#include "core/work/holding.h"
#include "core/work/scan_state.h"
#include "core/work/watch_link.h"

/* What a scope's ranges point into. */
struct scope_source {
	struct tagged_paths selection;
	struct tagged_paths intents;
	struct arena paths;
};

static void scope_source_release(struct scope_source *source)
{
	tagged_paths_release(&source->selection);
	tagged_paths_release(&source->intents);
	arena_release(&source->paths);
}

static void scan_release(struct scan *scan)
{
	ignore_rules_release(&scan->excludes);
	sealing_rules_release(&scan->sealing);
	scan_tasks_release(&scan->tasks);
	findings_release(&scan->findings);
	arena_release(&scan->paths);
	pthread_cond_destroy(&scan->progressed);
	pthread_mutex_destroy(&scan->mutex);
}

static int add_intent(const char *path, const struct entry *entry, void *context, struct error *err)
{
	struct scope_source *source = context;
	struct tagged_path intent = { arena_copy(&source->paths, span_of(path)),
				      (unsigned)entry->content.size };

	TRY(ALLOCATED(intent.path, err));
	if (intent.tag != INTENT_TAKE && intent.tag != INTENT_LEAVE)
		return STATUS_OK;
	return ARRAY_PUSH(&source->intents, intent, err);
}

static int load_scope(struct scope *scope, struct scope_source *source, const struct scan *scan,
		      struct error *err)
{
	const struct strings *selection = scan->request->selection;

	*scope = (struct scope){ .selected = path_is_selected("", selection) };
	if (!scope->selected) {
		ARRAY_EACH(path, selection)
			TRY(ARRAY_PUSH(&source->selection, ((struct tagged_path){ *path, true }),
				       err));
	}
	if (scan->request->with_ignored)
		scope->intent = INTENT_TAKE;
	else
		TRY(state_walk(&scan->work->repo->state, INTENT_AREA, add_intent, source, err));
	scope->selection = tag_range_of(&source->selection);
	scope->intents = tag_range_of(&source->intents);
	return STATUS_OK;
}

static int compare_findings(const void *a, const void *b)
{
	return strcmp(((const struct finding *)a)->change.path,
		      ((const struct finding *)b)->change.path);
}

static int find_changes(struct scan *scan, struct error *err)
{
	SCOPED(scope_source, source);
	struct scope scope;

	TRY(workspace_load_stat_cache(scan->work, err));
	TRY(load_scope(&scope, &source, scan, err));
	if (!scan->request->with_ignored)
		TRY(ignore_rules_load_excludes(&scan->excludes, scan->work, err));
	TRY(scan_walk(scan, scope, err));
	if (scope.selected)
		stat_cache_prune(scan->work->stat_cache);
	ARRAY_SORT(&scan->findings, compare_findings);
	return scan_read(scan, err);
}

static int scan_held(struct scan *scan, struct error *err)
{
	const struct scan_request *asked = scan->request;
	struct scan_request request = *asked;
	SCOPED(strings, selection);
	SCOPED(holding, holding);
	int status;

	if (!request.with_ignored)
		TRY(holding_read(&holding, &scan->work->repo->state, err));
	if (!holding.only.count)
		return find_changes(scan, err);
	TRY(holding_narrow_selection(&selection, &holding, request.selection, err));
	request.selection = &selection;
	scan->request = &request;
	status = selection.count ? find_changes(scan, err) : STATUS_OK;
	scan->request = asked;
	return status;
}

/* A changed file's other names have changed too, and the watcher may not know them yet. */
static bool changed_a_hard_link(const struct scan *scan)
{
	ARRAY_EACH(finding, &scan->findings)
		if (finding->seen.has_other_names &&
		    !entry_equal(&finding->change.before, &finding->change.after))
			return true;
	return false;
}

/* Rules that do not parse can still be restored by themselves, since they are never sealed. */
/* Rules that do not parse stop only a commit. Until then, those that are remembered serve. */
static int read_sealing(struct scan *scan, struct error *err)
{
	int status = sealing_rules_read(&scan->sealing, scan->work, err);

	return scan->request->detail == SCAN_STORE_SHARED ? status
							  : status_allow(status, ERR_MALFORMED);
}

static int scan_suspects(struct scan *scan, struct error *err)
{
	const struct scan_request *asked = scan->request;
	struct scan_request request = *asked;
	SCOPED(suspects, suspects);
	int status;

	TRY(read_sealing(scan, err));
	/* A new rule changes files that nobody has touched. */
	if (asked->asks_watcher && !scan->sealing.current.count && !scan->sealing.remembered.count)
		watch_ask(&suspects, scan->work, asked);
	if (!suspects.known)
		return scan_held(scan, err);
	request.selection = &suspects.paths;
	scan->request = &request;
	status = suspects.paths.count ? scan_held(scan, err) : STATUS_OK;
	scan->request = asked;
	if (status != STATUS_OK || !changed_a_hard_link(scan))
		return status;
	scan->findings.count = 0;
	ignore_rules_release(&scan->excludes);
	return scan_held(scan, err);
}

int work_scan(struct patch *changes, struct workspace *work, const struct scan_request *request,
	      struct error *err)
{
	SCOPED(scan, scan);
	int status;

	scan.work = work;
	scan.request = request;
	pthread_mutex_init(&scan.mutex, NULL);
	pthread_cond_init(&scan.progressed, NULL);
	status = scan_suspects(&scan, err);
	report_progress_end(work->repo->reporter);
	if (status == ERR_SYSTEM && err->system_code == EACCES && !err->hint[0])
		return error_hint(err,
				  "change its permissions or, if it is not tracked, ignore it");
	TRY(status);
	TRY(ARRAY_RESERVE(changes, scan.findings.count, err));
	ARRAY_EACH(finding, &scan.findings)
		if (!entry_equal(&finding->change.before, &finding->change.after))
			changes->items[changes->count++] = finding->change;
	arena_absorb(&changes->paths, &scan.paths);
	return STATUS_OK;
}
