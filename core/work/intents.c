#include "core/work/intents.h"

struct intent_listing {
	struct patch *files;
	enum intent intent;
	const struct strings *selection;
};

int intents_set(struct state *state, const struct patch *files, enum intent intent,
		struct error *err)
{
	const struct entry entry = { .kind = ENTRY_NUMBER, .content.size = intent };
	SCOPED(patch, changes);

	ARRAY_EACH(file, files)
		TRY(patch_add(&changes, file->path, NULL, intent ? &entry : NULL, err));
	return state_apply(state, INTENT_AREA, &changes, err);
}

static int list_intent(const char *path, const struct entry *entry, void *context,
		       struct error *err)
{
	const struct intent_listing *listing = context;

	if (entry->content.size != listing->intent || !path_is_selected(path, listing->selection))
		return STATUS_OK;
	return patch_add(listing->files, path, NULL, entry, err);
}

int intents_list(struct patch *files, const struct state *state, enum intent intent,
		 const struct strings *selection, struct error *err)
{
	struct intent_listing listing = { files, intent, selection };

	return state_walk(state, INTENT_AREA, list_intent, &listing, err);
}

static int drop_overtaken(struct state *state, const struct patch *writes, enum intent intent,
			  struct error *err)
{
	SCOPED(patch, files);
	size_t kept = 0;

	TRY(intents_list(&files, state, intent, NULL, err));
	ARRAY_EACH(file, &files) {
		const struct change *write = patch_find(writes, file->path);

		if (write && entry_exists(&write->after) == (intent == INTENT_LEAVE))
			files.items[kept++] = *file;
	}
	files.count = kept;
	return intents_set(state, &files, INTENT_NONE, err);
}

int intents_drop_overtaken(struct state *state, const struct patch *writes, struct error *err)
{
	if (!writes->count)
		return STATUS_OK;
	TRY(drop_overtaken(state, writes, INTENT_TAKE, err));
	return drop_overtaken(state, writes, INTENT_LEAVE, err);
}

/* Fills an empty patch with those of `files` that `tree` has, or with those that it lacks. */
static int filter_by_tree(struct patch *kept, const struct patch *files, struct store *store,
			  const struct id *tree, bool held, struct error *err)
{
	OWNED(tree_finder, finder);
	struct entry entry;

	if (!files->count)
		return STATUS_OK;
	TRY(tree_finder_open(&finder, store, tree, err));
	ARRAY_EACH(file, files) {
		TRY(tree_finder_find(&entry, finder, file->path, err));
		if (entry_exists(&entry) == held)
			TRY(patch_add(kept, file->path, NULL, &file->after, err));
	}
	return STATUS_OK;
}

/* Keeps of `files`, which `base` lacks, those that count, or those that do not. */
static int keep_by_counting(struct patch *files, struct workspace *work, const struct id *base,
			    bool counting, struct error *err)
{
	SCOPED(strings, paths);
	SCOPED(patch, counted);
	struct scan_request request = { .base = *base, .selection = &paths, .detail = SCAN_NAMES };
	size_t kept = 0;

	if (!files->count)
		return STATUS_OK;
	TRY(patch_list_paths(&paths, files, err));
	TRY(work_scan(&counted, work, &request, err));
	ARRAY_EACH(file, files)
		if ((patch_find(&counted, file->path) != NULL) == counting)
			files->items[kept++] = *file;
	files->count = kept;
	return STATUS_OK;
}

int intents_drop_spent(struct workspace *work, const struct id *tree, struct error *err)
{
	struct state *state = &work->repo->state;
	SCOPED(patch, taken);
	SCOPED(patch, tracked);
	SCOPED(patch, left);
	SCOPED(patch, untracked);

	TRY(intents_list(&taken, state, INTENT_TAKE, NULL, err));
	TRY(filter_by_tree(&tracked, &taken, state->store, tree, true, err));
	TRY(intents_set(state, &tracked, INTENT_NONE, err));
	TRY(intents_list(&left, state, INTENT_LEAVE, NULL, err));
	TRY(filter_by_tree(&untracked, &left, state->store, tree, false, err));
	TRY(intents_set(state, &untracked, INTENT_NONE, err));
	TRY(keep_by_counting(&untracked, work, tree, true, err));
	return intents_set(state, &untracked, INTENT_LEAVE, err);
}

int intents_take_ignored(struct workspace *work, const struct id *base, const struct patch *files,
			 struct error *err)
{
	SCOPED(patch, fresh);

	TRY(filter_by_tree(&fresh, files, work->repo->store, base, false, err));
	TRY(keep_by_counting(&fresh, work, base, false, err));
	return intents_set(&work->repo->state, &fresh, INTENT_TAKE, err);
}
