/* One pass of the watcher: it scans what is suspect, and records a snapshot if that is new. */
#include <errno.h>
#include <inttypes.h>

#include "core/base/date.h"
#include "core/history/commit.h"
#include "core/work/gitlink.h"
#include "core/work/session.h"
#include "core/work/watch_state.h"

#define WATCH_COMMAND "watch"

/* Opens the repository afresh, so that nothing piles up in a process that runs for months. */
struct pass {
	struct watcher *watcher;
	struct repository *repo;
	struct workspace work;
	struct operation op;
	struct buffer command;
	struct id work_area; /* of the state, as the pass began */
	struct id base;
	struct id found;
	uint64_t conditions;
	struct patch changes;
	struct patch saved; /* the changes, but that a file in mid-save stays as last recorded */
	struct path_set differing;
	const char *blindness; /* why some directory gives no events, or NULL */
};

static void pass_release(struct pass *pass)
{
	patch_release(&pass->changes);
	patch_release(&pass->saved);
	path_set_release(&pass->differing);
	operation_release(&pass->op);
	buffer_release(&pass->command);
	workspace_release(&pass->work);
	repository_cleanup(&pass->repo);
}

static bool holds(const struct file *directory, const char *name)
{
	struct error ignored;
	struct stat status;

	return io_stat(&status, directory, name, &ignored) == STATUS_OK;
}

static void enter_directory(const char *path, const struct file *directory, void *context)
{
	struct pass *pass = context;
	struct watcher *watcher = pass->watcher;
	bool is_local = io_stamps_directories(directory);
	/* A nested repository's head moves out of sight. */
	bool is_nested = *path && (holds(directory, GIT_DIRECTORY) ||
				   holds(directory, REPOSITORY_DIRECTORY));
	int code;

	HOLD(&watcher->mutex);
	code = watch_directory(watcher, path, directory);
	if (code == ENOSPC)
		pass->blindness = "out of inotify watches (raise fs.inotify.max_user_watches)";
	else if (code)
		pass->blindness = "some directories cannot be watched";
	else if (!is_local)
		pass->blindness = "this file system may not report every change";
	if (code || !is_local || is_nested)
		watch_suspect(&pass->differing, watcher, path);
}

static bool takes_file(const char *path, const struct stat *status, bool is_new, void *context)
{
	struct pass *pass = context;
	struct watcher *watcher = pass->watcher;
	uint64_t limit = watcher->options.new_file_limit;
	bool is_too_large = is_new && (uint64_t)status->st_size > limit;

	HOLD(&watcher->mutex);
	/* A write through another link gives no event here, so a new one's others are sought. */
	if (is_too_large || status->st_nlink > 1)
		watch_suspect(&pass->differing, watcher, path);
	if (status->st_nlink > 1 && !path_set_has(&watcher->differing, path) &&
	    !path_set_has(&watcher->taken, watcher->options.scope)) {
		watch_suspect(&watcher->touched, watcher, "");
		watch_schedule(watcher, steady_milliseconds());
	}
	if (is_too_large && !path_set_has(&watcher->too_large, path)) {
		path_set_add(&watcher->too_large, span_of(path));
		report_notice(watcher->work->repo->reporter,
			      "not recording '%s': it is new, and over snapshot.max-size (%" PRIu64
			      " bytes)",
			      path, limit);
	}
	return !is_too_large && !path_set_has(&watcher->touched, path);
}

static int open_pass(struct pass *pass, struct error *err)
{
	const struct watcher *watcher = pass->watcher;
	const char *scope = watcher->options.scope;
	struct position position;
	struct entry checkout;
	struct state *state;

	TRY(repository_open(&pass->repo, watcher->work->repo->work_root, err));
	store_set_codec(pass->repo->store, watcher->options.codec);
	TRY(workspace_open(&pass->work, pass->repo, err));
	pass->work.global_excludes = watcher->work->global_excludes;
	state = &pass->repo->state;
	TRY(state_find(&checkout, state, WORK_AREA, CHECKOUT_NAME, err));
	if (entry_exists(&checkout) && workspace_is_locked(&pass->work))
		return error_set(err, ERR_RETRY, "a command is writing the working files");
	TRY(tree_find_directory(&pass->work_area, state->store, &state->root, WORK_AREA, err));
	TRY(position_read(&position, state, err));
	TRY(commit_read_tree(&pass->base, state->store, &position.commit, err));
	buffer_printf(&pass->command, WATCH_COMMAND "%s%s", *scope ? " " : "", scope);
	TRY(buffer_check(&pass->command, err));
	operation_begin(&pass->op, pass->repo, buffer_text(&pass->command),
			watcher->options.time ? *watcher->options.time : date_now());
	return watch_conditions(&pass->conditions, &pass->work, err);
}

/* Files that are still being written stay in `touched` too. */
static void take_touched(struct watcher *watcher)
{
	SCOPED(path_set, touched);
	int64_t now = steady_milliseconds();

	watch_drain(watcher);
	touched = watcher->touched;
	watcher->touched = (struct path_set){ 0 };
	watcher->due = NEVER;
	watcher->first_save = NEVER;
	if (touched.failed)
		watch_suspect(&watcher->taken, watcher, "");
	for (size_t i = 0; i < touched.table.keys.count; i++) {
		struct span path = touched.table.keys.items[i];
		int64_t *written_until;

		path_set_add(&watcher->taken, path);
		if (touched.items[i] <= now || watcher->stopping)
			continue;
		written_until = path_set_add(&watcher->touched, path);
		if (written_until)
			*written_until = touched.items[i];
		watch_schedule(watcher, touched.items[i]);
	}
}

static void take_suspects(struct pass *pass)
{
	struct watcher *watcher = pass->watcher;
	SCOPED(patch, moved);
	struct error ignored;
	bool is_comparable = pass->conditions == watcher->conditions &&
			     tree_diff(&moved, pass->repo->store, &watcher->base, &pass->base, NULL,
				       &ignored) == STATUS_OK;

	HOLD(&watcher->mutex);
	take_touched(watcher);
	if (!is_comparable)
		watch_suspect(&watcher->taken, watcher, "");
	ARRAY_EACH(change, &moved)
		watch_suspect(&watcher->taken, watcher,
			      change_is_of_directory(change) ? "" : change->path);
}

static int scan_suspects(struct pass *pass, struct error *err)
{
	const struct watcher *watcher = pass->watcher;
	const struct path_set *sets[] = { &watcher->taken, &watcher->differing };
	const struct scan_observer observer = { enter_directory, takes_file, pass };
	SCOPED(strings, selection);
	struct scan_request request = { .base = pass->base,
					.selection = &selection,
					.detail = SCAN_STORE_PRIVATE,
					.observer = &observer };

	for (size_t i = 0; i < COUNT_OF(sets); i++) {
		if (sets[i]->failed)
			TRY(ARRAY_PUSH(&selection, watcher->options.scope, err));
		ARRAY_EACH(path, &sets[i]->table.keys)
			TRY(ARRAY_PUSH(&selection, path->data, err));
	}
	return selection.count ? work_scan(&pass->changes, &pass->work, &request, err) : STATUS_OK;
}

/* A file that was touched during the scan may have been read half saved. Its turn is next. */
static int keep_saved(struct pass *pass, struct error *err)
{
	struct watcher *watcher = pass->watcher;

	HOLD(&watcher->mutex);
	watch_drain(watcher);
	ARRAY_EACH(change, &pass->changes) {
		watch_suspect(&pass->differing, watcher, change->path);
		if (!path_set_has(&watcher->touched, change->path))
			TRY(patch_add(&pass->saved, change->path, NULL, &change->after, err));
	}
	ARRAY_EACH(change, &watcher->recorded)
		if (path_set_has(&watcher->touched, change->path) &&
		    id_equal(&watcher->base, &pass->base) &&
		    (!entry_has_content(&change->after) ||
		     store_has(pass->repo->store, &change->after.content.id, ZONE_PRIVATE)))
			TRY(patch_add(&pass->saved, change->path, NULL, &change->after, err));
	patch_sort(&pass->saved);
	return STATUS_OK;
}

static int write_snapshot(struct pass *pass, struct error *err)
{
	const struct watcher *watcher = pass->watcher;
	struct state *state = &pass->repo->state;
	SCOPED(operation_record, last);
	struct id work_area;
	bool is_clean;

	pass->found = pass->base;
	TRY(tree_apply(&pass->found, state_sink(state), &pass->saved, err));
	is_clean = id_equal(&pass->found, &pass->base);
	if (id_equal(&pass->found, &watcher->recorded_tree) ||
	    (is_clean && !id_equal(&watcher->base, &pass->base)))
		return STATUS_OK;
	TRY(store_flush(state->store, err));
	TRY(operation_lock(&pass->op, err));
	TRY(tree_find_directory(&work_area, state->store, &state->root, WORK_AREA, err));
	if (!id_equal(&work_area, &pass->work_area))
		return error_set(err, ERR_RETRY, "a command has changed the working directory");
	TRY(operation_read(&last, state->store, &pass->repo->head.id, err));
	/* Clean files are news only where a save made them so, and not a command. */
	if (id_equal(&last.snapshot.after, &pass->found) &&
	    (is_clean || id_equal(&last.snapshot.before, &pass->found)))
		return STATUS_OK;
	if (watcher->options.time)
		pass->op.time = MAX(pass->op.time, last.time);
	pass->op.is_news = true;
	pass->op.kind = OPERATION_PASSIVE;
	pass->op.snapshot = (struct snapshot){ pass->base, pass->found, pass->found };
	return operation_commit(&pass->op, err);
}

static void conclude(struct pass *pass)
{
	struct watcher *watcher = pass->watcher;

	if (pass->blindness && !watcher->was_blind)
		report_notice(watcher->work->repo->reporter, "%s: rescanning every few seconds",
			      pass->blindness);
	watcher->was_blind = pass->blindness != NULL;
	patch_release(&watcher->recorded);
	watcher->recorded = pass->saved;
	pass->saved = (struct patch){ 0 };
	watcher->recorded_tree = pass->found;

	HOLD(&watcher->mutex);
	path_set_release(&watcher->taken);
	path_set_release(&watcher->differing);
	watcher->differing = pass->differing;
	pass->differing = (struct path_set){ 0 };
	watcher->base = pass->base;
	watcher->conditions = pass->conditions;
	if (pass->blindness)
		watch_schedule(watcher, steady_milliseconds() + RESCAN_MS);
}

bool watch_saw(const struct operation_record *record, const char *path)
{
	struct span scope = record->command;
	struct span whole = span_of(path);

	if (record->kind != OPERATION_PASSIVE || !span_is(span_cut(&scope, ' '), WATCH_COMMAND))
		return false;
	return !scope.size || (span_starts_with(whole, scope) &&
			       (whole.size == scope.size || path[scope.size] == '/'));
}

int watch_record(struct watcher *watcher, struct error *err)
{
	SCOPED(pass, pass);

	pass.watcher = watcher;
	TRY(open_pass(&pass, err));
	take_suspects(&pass);
	TRY(scan_suspects(&pass, err));
	TRY(keep_saved(&pass, err));
	TRY(write_snapshot(&pass, err));
	conclude(&pass);
	return STATUS_OK;
}
