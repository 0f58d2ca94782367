/* A checkout's order of work: remove files, prune directories, make others, write files, sync. */
#include "core/work/checkout.h"

#include <stdatomic.h>

#include "core/base/flusher.h"
#include "core/base/parallel.h"
#include "core/base/table.h"
#include "core/tree/disk_view.h"
#include "core/work/checkout_file.h"
#include "core/work/holding.h"
#include "core/work/runs.h"
#include "core/work/work_file.h"

enum {
	/* For more changes than this, one sync of the file system is cheaper than one for each. */
	SYNC_EACH_LIMIT = 64,
	/* With this many runs to write, the disk is worth starting early. */
	FLUSHED_RUNS = 32,
};

struct checkout {
	struct workspace *work;
	const struct id *before;
	struct patch changes;
	struct sighting *written; /* for each change */
	bool sync_each;
	struct table touched; /* directories whose names changed, if `sync_each` */
	struct runs removals;
	struct runs writes;
	atomic_size_t done;
	size_t total;
	struct work_cursor cursors[WORKER_LIMIT];
};

/* A cursor must not stay in a directory that may be removed. */
static void reset_cursors(struct checkout *checkout)
{
	for (size_t i = 0; i < WORKER_LIMIT; i++)
		work_cursor_release(&checkout->cursors[i]);
}

static void checkout_release(struct checkout *checkout)
{
	reset_cursors(checkout);
	runs_release(&checkout->writes);
	runs_release(&checkout->removals);
	table_release(&checkout->touched);
	free(checkout->written);
	patch_release(&checkout->changes);
}

static bool is_write(const struct change *change)
{
	return entry_exists(&change->after) && entry_has_content(&change->after);
}

static bool is_new_gitlink(const struct change *change)
{
	return entry_exists(&change->after) && change->after.kind == ENTRY_GITLINK;
}

static bool is_removal(const struct change *change)
{
	return entry_exists(&change->before) &&
	       (!entry_exists(&change->after) ||
		(is_new_gitlink(change) && entry_has_content(&change->before)));
}

/* A sealed entry is on disk only by its key. */
static int hide_keyless(struct patch *changes, const struct state *state, struct error *err)
{
	SCOPED(holding, holding);

	TRY(holding_read(&holding, state, err));
	ARRAY_EACH(change, changes) {
		struct entry *sides[] = { &change->before, &change->after };

		for (size_t i = 0; i < COUNT_OF(sides); i++) {
			const struct key *key;

			TRY(holding_find_key(&key, &holding, sides[i], err));
			if (sides[i]->sealed && !key)
				*sides[i] = (struct entry){ 0 };
		}
	}
	return STATUS_OK;
}

static int touch_parent(struct checkout *checkout, struct span path, struct error *err)
{
	size_t number;

	if (!checkout->sync_each)
		return STATUS_OK;
	return table_add(&number, &checkout->touched, path_parent(path), err);
}

static int plan(struct checkout *checkout, struct error *err)
{
	checkout->sync_each = checkout->changes.count <= SYNC_EACH_LIMIT;
	checkout->written = calloc(checkout->changes.count, sizeof(*checkout->written));
	TRY(ALLOCATED(checkout->written, err));
	for (size_t i = 0; i < WORKER_LIMIT; i++)
		checkout->cursors[i].root = &checkout->work->root;
	for (size_t i = 0; i < checkout->changes.count; i++) {
		const struct change *change = &checkout->changes.items[i];

		/* Even here, as a checkout that is resumed has not been checked by this process. */
		TRY(path_check(change->path, err));
		TRY(touch_parent(checkout, span_of(change->path), err));
		if (is_removal(change))
			TRY(runs_add(&checkout->removals, i, 0, err));
		if (is_write(change))
			TRY(runs_add(&checkout->writes, i, change->after.content.size, err));
		checkout->total += is_removal(change) || is_write(change);
	}
	return STATUS_OK;
}

static int reach(struct placement *place, struct checkout *checkout, size_t index, unsigned worker,
		 struct error *err)
{
	const struct change *change = &checkout->changes.items[index];
	struct work_cursor *cursor = &checkout->cursors[worker];

	report_progress(checkout->work->repo->reporter, "Updating files", ++checkout->done,
			checkout->total);
	TRY(work_cursor_move_beside(cursor, change->path, err));
	*place = (struct placement){ checkout->work->repo->store, work_cursor_directory(cursor),
				     path_basename(change->path), change, checkout->sync_each };
	return STATUS_OK;
}

static int remove_run(size_t index, unsigned worker, void *context, struct error *err)
{
	struct checkout *checkout = context;
	const struct run *run = &checkout->removals.items[index];

	for (size_t i = run->first; i < run->end; i++) {
		struct placement place;
		int status;

		if (!is_removal(&checkout->changes.items[i]))
			continue;
		status = reach(&place, checkout, i, worker, err);
		if (status == STATUS_OK)
			status = checkout_remove_file(&place, err);
		TRY(status_allow(status, ERR_NOT_FOUND));
	}
	return STATUS_OK;
}

static int write_run(size_t index, unsigned worker, void *context, struct error *err)
{
	struct checkout *checkout = context;
	const struct run *run = &checkout->writes.items[index];

	for (size_t i = run->first; i < run->end; i++) {
		struct placement place;

		if (!is_write(&checkout->changes.items[i]))
			continue;
		TRY(reach(&place, checkout, i, worker, err));
		TRY(checkout_write_file(&checkout->written[i], &place, err));
	}
	return STATUS_OK;
}

/* Removes a directory if it is empty, unless the user's shell would be left standing in it. */
static int prune_directory(struct checkout *checkout, struct span path, const struct stat *current,
			   struct error *err)
{
	struct work_cursor *cursor = &checkout->cursors[0];
	SCOPED(buffer, text);
	struct stat status;
	const char *name;
	bool removed;

	TRY(buffer_set(&text, path, err));
	name = path_basename(buffer_text(&text));
	TRY(work_cursor_move(cursor, path_parent(path), err));
	TRY(io_stat(&status, work_cursor_directory(cursor), name, err));
	if (status.st_dev == current->st_dev && status.st_ino == current->st_ino)
		return STATUS_OK;
	/* An empty directory that may not be removed is no harm. */
	if (checkout_remove_if_empty(&removed, work_cursor_directory(cursor), name, err) !=
		    STATUS_OK ||
	    !removed)
		return STATUS_OK;
	return touch_parent(checkout, path, err);
}

/* Tries each directory above a removed file once, when the sorted changes leave it. */
static int prune_directories(struct checkout *checkout, struct error *err)
{
	struct span last = { 0 };
	struct stat current;

	if (io_stat(&current, NULL, ".", err) != STATUS_OK)
		current = (struct stat){ 0 };
	for (size_t i = 0; i <= checkout->changes.count; i++) {
		struct span next = { 0 };
		size_t shared;

		if (i < checkout->changes.count) {
			if (!is_removal(&checkout->changes.items[i]))
				continue;
			next = span_of(checkout->changes.items[i].path);
		}
		shared = span_common_prefix(last, next);
		for (last = path_parent(last); last.size && last.size >= shared;
		     last = path_parent(last))
			TRY(status_allow(prune_directory(checkout, last, &current, err),
					 ERR_NOT_FOUND));
		last = next;
	}
	return STATUS_OK;
}

/* Makes one directory beside the cursor. A file in its way goes only if `before` records it. */
static int make_directory(struct checkout *checkout, struct span path, struct error *err)
{
	const struct file *parent = work_cursor_directory(&checkout->cursors[0]);
	SCOPED(buffer, text);
	struct entry recorded;
	bool is_saved;
	struct stat status;
	const char *name;

	TRY(buffer_set(&text, path, err));
	name = path_basename(buffer_text(&text));
	TRY(touch_parent(checkout, path, err));
	TRY(io_make_directory(parent, name, err));
	TRY(io_stat(&status, parent, name, err));
	if (S_ISDIR(status.st_mode))
		return STATUS_OK;
	TRY(tree_find(&recorded, checkout->work->repo->store, checkout->before, text.data, err));
	TRY(plain_is_readable(&is_saved, checkout->work->repo->store, &recorded, err));
	if (entry_kind_of_mode(status.st_mode) != ENTRY_NONE &&
	    !(entry_exists(&recorded) && is_saved)) {
		error_record(err, ERR_REFUSED, "'%s' is in the way of a directory", text.data);
		return error_hint(err, "move it away, then run the command again");
	}
	TRY(io_remove(parent, name, err));
	return io_make_directory(parent, name, err);
}

static int make_path(struct checkout *checkout, struct span path, struct error *err)
{
	struct work_cursor *cursor = &checkout->cursors[0];

	TRY(status_allow(work_cursor_move(cursor, path, err), ERR_NOT_FOUND));
	while (cursor->path.size < path.size) {
		struct span name = work_cursor_next_name(cursor, path);
		struct span step = { path.data, (size_t)(name.data + name.size - path.data) };

		TRY(make_directory(checkout, step, err));
		TRY(work_cursor_move(cursor, step, err));
	}
	return STATUS_OK;
}

static int make_directories(struct checkout *checkout, struct error *err)
{
	ARRAY_EACH(change, &checkout->changes) {
		if (is_write(change))
			TRY(make_path(checkout, path_parent(span_of(change->path)), err));
		else if (is_new_gitlink(change))
			TRY(make_path(checkout, span_of(change->path), err));
	}
	return STATUS_OK;
}

static int make_durable(struct checkout *checkout, struct error *err)
{
	struct work_cursor *cursor = &checkout->cursors[0];

	if (!checkout->sync_each)
		return io_sync_file_system(&checkout->work->root, err);
	ARRAY_EACH(path, &checkout->touched.keys) {
		int status = work_cursor_move(cursor, *path, err);

		if (status == STATUS_OK)
			status = io_sync(work_cursor_directory(cursor), err);
		TRY(status_allow(status, ERR_NOT_FOUND));
	}
	return STATUS_OK;
}

static int teach_stat_cache(struct checkout *checkout, struct error *err)
{
	SCOPED(lessons, lessons);

	for (size_t i = 0; i < checkout->changes.count; i++) {
		const struct change *change = &checkout->changes.items[i];
		struct lesson lesson = { change->path, &checkout->written[i],
					 &change->after.content.id };

		if (lesson.seen->stamp)
			TRY(ARRAY_PUSH(&lessons, lesson, err));
	}
	if (lessons.count == 0)
		return STATUS_OK;
	TRY(workspace_load_stat_cache(checkout->work, err));
	stat_cache_set_fence(checkout->work->stat_cache);
	return stat_cache_learn(checkout->work->stat_cache, &lessons, err);
}

static int carry_out(struct checkout *checkout, struct error *err)
{
	SCOPED(flusher, flusher);

	TRY(parallel_for(checkout->removals.count, remove_run, checkout, err));
	reset_cursors(checkout);
	TRY(prune_directories(checkout, err));
	TRY(make_directories(checkout, err));
	if (!checkout->sync_each && checkout->writes.count >= FLUSHED_RUNS)
		flusher_start(&flusher, &checkout->work->root);
	TRY(parallel_for(checkout->writes.count, write_run, checkout, err));
	flusher_stop(&flusher);
	reset_cursors(checkout);
	TRY(make_durable(checkout, err));
	return teach_stat_cache(checkout, err);
}

int checkout_apply(struct workspace *work, const struct id *before, const struct id *after,
		   struct error *err)
{
	SCOPED(checkout, checkout);
	int status;

	checkout.work = work;
	checkout.before = before;
	TRY(disk_view_diff(&checkout.changes, work->repo->store, before, after, NULL, err));
	if (checkout.changes.count == 0)
		return STATUS_OK;
	TRY(patch_prefetch(work->repo->store, &checkout.changes, false, true, err));
	TRY(hide_keyless(&checkout.changes, &work->repo->state, err));
	TRY(plan(&checkout, err));
	status = carry_out(&checkout, err);
	report_progress_end(work->repo->reporter);
	return status;
}
