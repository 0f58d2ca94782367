#include "core/work/files.h"

#include "core/work/holding.h"
#include "core/work/intents.h"

int path_matches_nothing(const char *path, struct error *err)
{
	error_record(err, ERR_NOT_FOUND, "'%s' names no file that loam tracks or would take",
		     *path ? path : ".");
	return error_hint(err, "check the spelling; 'loam add PATH' takes in an ignored file");
}

static int list_held(struct patch *files, const struct state *state, const struct id *tree,
		     const struct strings *paths, struct error *err)
{
	SCOPED(holding, holding);
	size_t kept = 0;

	TRY(holding_read(&holding, state, err));
	TRY(tree_diff(files, state->store, &(struct id){ { 0 } }, tree, paths, err));
	ARRAY_EACH(file, files)
		if (holding_shows(&holding, file))
			files->items[kept++] = *file;
	files->count = kept;
	return STATUS_OK;
}

int work_list_files(struct patch *files, struct workspace *work, const struct scan_request *request,
		    struct error *err)
{
	SCOPED(patch, edits);

	TRY(list_held(files, &work->repo->state, &request->base, request->selection, err));
	TRY(work_scan(&edits, work, request, err));
	return patch_compose(files, &edits, err);
}

/* Refuses a path that neither `files` nor `tree` has. */
static int check_matched(const struct strings *paths, const struct patch *files,
			 struct store *store, const struct id *tree, struct error *err)
{
	ARRAY_EACH(path, paths) {
		bool has = patch_touches(files, *path);

		if (!has)
			TRY(tree_has(&has, store, tree, *path, err));
		if (!has)
			return path_matches_nothing(*path, err);
	}
	return STATUS_OK;
}

/* Only a path in which nothing counts is taken whole, so `add .` takes no ignored file. */
static int take_ignored(struct patch *files, struct session *session, const struct strings *paths,
			struct error *err)
{
	SCOPED(strings, ignored);
	SCOPED(patch, found);
	struct scan_request request = { .base = session->base,
					.selection = &ignored,
					.with_ignored = true };

	ARRAY_EACH(path, paths)
		if (**path && !patch_touches(files, *path))
			TRY(ARRAY_PUSH(&ignored, *path, err));
	if (!ignored.count)
		return STATUS_OK;
	TRY(work_list_files(&found, session->work, &request, err));
	TRY(intents_set(session_state(session), &found, INTENT_TAKE, err));
	return patch_compose(files, &found, err);
}

int work_add(struct patch *taken, struct session *session, const struct strings *paths,
	     struct error *err)
{
	struct scan_request request = { .base = session->base, .selection = paths };
	struct state *state = session_state(session);
	SCOPED(patch, counted);
	SCOPED(patch, left);
	SCOPED(patch, files);

	TRY(work_list_files(&counted, session->work, &request, err));
	TRY(intents_list(&left, state, INTENT_LEAVE, paths, err));
	TRY(intents_set(state, &left, INTENT_NONE, err));
	TRY(work_list_files(&files, session->work, &request, err));
	TRY(take_ignored(&files, session, paths, err));
	if (check_matched(paths, &files, state->store, &session->base, err) != STATUS_OK)
		return err->status == ERR_NOT_FOUND ? error_hint(err, "check the spelling")
						    : error_status(err);
	ARRAY_EACH(file, &files)
		if (!patch_find(&counted, file->path))
			TRY(patch_add(taken, file->path, NULL, &file->after, err));
	return STATUS_OK;
}

int work_remove(struct patch *removed, struct session *session, const struct strings *paths,
		bool keep, struct error *err)
{
	struct scan_request request = { .base = session->base,
					.selection = paths,
					.detail = keep ? SCAN_NAMES : SCAN_IDS };

	TRY(work_list_files(removed, session->work, &request, err));
	TRY(check_matched(paths, removed, session_store(session), &session->base, err));
	patch_invert(removed);
	if (keep)
		return intents_set(session_state(session), removed, INTENT_LEAVE, err);
	return session_want(session, removed, &session->base, err);
}

/* Fills an empty patch with what takes the working files within `paths` to `source`. */
static int plan_return(struct patch *changes, struct session *session, const struct id *source,
		       const struct strings *paths, struct error *err)
{
	struct scan_request request = { .base = session->found,
					.selection = paths,
					.detail = SCAN_IDS };
	SCOPED(patch, onward);

	TRY(work_scan(changes, session->work, &request, err));
	patch_invert(changes);
	TRY(tree_diff(&onward, session_store(session), &session->found, source, paths, err));
	return patch_compose(changes, &onward, err);
}

int work_restore(size_t *new_files_left, struct session *session, const struct id *source,
		 const struct strings *paths, struct error *err)
{
	SCOPED(patch, changes);
	OWNED(tree_finder, finder);
	size_t kept = 0;

	TRY(plan_return(&changes, session, source, paths, err));
	TRY(check_matched(paths, &changes, session_store(session), source, err));
	TRY(tree_finder_open(&finder, session_store(session), &session->base, err));
	ARRAY_EACH(change, &changes) {
		struct entry known = change->after;

		if (!entry_exists(&known))
			TRY(tree_finder_find(&known, finder, change->path, err));
		if (entry_exists(&known))
			changes.items[kept++] = *change;
	}
	*new_files_left = changes.count - kept;
	changes.count = kept;
	return session_want(session, &changes, source, err);
}

int work_take_version(struct session *session, const char *path, const struct id *tree,
		      struct error *err)
{
	const struct strings paths = { &path, 1 };
	SCOPED(patch, changes);

	TRY(plan_return(&changes, session, tree, &paths, err));
	return session_want(session, &changes, tree, err);
}

int work_snapshot(struct patch *changes, struct session *session, struct error *err)
{
	const struct repository *repo = session->work->repo;
	SCOPED(operation_record, last);

	session->op.kind = OPERATION_PASSIVE;
	TRY(session_look(changes, session, (struct scan_request){ 0 }, err));
	TRY(operation_read(&last, repo->store, &repo->head.id, err));
	if (id_equal(&last.snapshot.base, &session->base) &&
	    id_equal(&last.snapshot.before, &session->found))
		session->found = session->base;
	return STATUS_OK;
}
