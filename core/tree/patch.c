#include "core/tree/patch.h"

#include "core/tree/cursor.h"
#include "core/tree/tree.h"

struct loader {
	struct patch *patch;
	struct tree_finder *base;
};

void patch_release(struct patch *patch)
{
	free(patch->items);
	arena_release(&patch->paths);
	*patch = (struct patch){ 0 };
}

int patch_add(struct patch *patch, const char *path, const struct entry *before,
	      const struct entry *after, struct error *err)
{
	struct change change = { .path = arena_copy(&patch->paths, span_of(path)) };

	TRY(ALLOCATED(change.path, err));
	if (before)
		change.before = *before;
	if (after)
		change.after = *after;
	return ARRAY_PUSH(patch, change, err);
}

static int compare_changes(const void *a, const void *b)
{
	return strcmp(((const struct change *)a)->path, ((const struct change *)b)->path);
}

void patch_sort(struct patch *patch)
{
	for (size_t i = 1; i < patch->count; i++) {
		if (compare_changes(&patch->items[i - 1], &patch->items[i]) > 0) {
			ARRAY_SORT(patch, compare_changes);
			return;
		}
	}
}

struct change *patch_find(const struct patch *patch, const char *path)
{
	struct change wanted = { .path = path };

	if (!patch->count)
		return NULL;
	return bsearch(&wanted, patch->items, patch->count, sizeof(wanted), compare_changes);
}

/* How many changes sort before `directory` with the byte `next` after it. */
static size_t count_before(const struct patch *patch, struct span directory, char next)
{
	size_t low = 0;
	size_t high = patch->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		const char *path = patch->items[middle].path;
		int order = strncmp(path, directory.data, directory.size);

		if (order < 0 || (order == 0 && path[directory.size] < next))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

size_t patch_find_below(size_t *count, const struct patch *patch, const char *path)
{
	size_t first = *path ? count_before(patch, span_of(path), '/') : 0;

	*count = (*path ? count_before(patch, span_of(path), '/' + 1) : patch->count) - first;
	return first;
}

bool patch_touches(const struct patch *patch, const char *path)
{
	size_t count;

	patch_find_below(&count, patch, path);
	return count || patch_find(patch, path);
}

int patch_list_paths(struct strings *paths, const struct patch *patch, struct error *err)
{
	ARRAY_EACH(change, patch)
		TRY(ARRAY_PUSH(paths, change->path, err));
	return STATUS_OK;
}

int patch_prefetch(struct store *store, const struct patch *patch, bool before, bool after,
		   struct error *err)
{
	SCOPED(contents, contents);

	if (!store_can_fetch(store))
		return STATUS_OK;
	ARRAY_EACH(change, patch) {
		if (before && entry_has_content(&change->before))
			TRY(ARRAY_PUSH(&contents, change->before.content, err));
		if (after && entry_has_content(&change->after))
			TRY(ARRAY_PUSH(&contents, change->after.content, err));
	}
	return content_prefetch(store, &contents, err);
}

void patch_invert(struct patch *patch)
{
	ARRAY_EACH(change, patch)
		*change = (struct change){ change->path, change->after, change->before };
}

int patch_compose(struct patch *patch, const struct patch *next, struct error *err)
{
	SCOPED(patch, both);
	struct patch replaced = *patch;
	size_t i = 0;
	size_t j = 0;

	while (i < patch->count || j < next->count) {
		int order = (i == patch->count) - (j == next->count);
		const struct change *first;
		const struct change *last;

		if (!order)
			order = compare_changes(&patch->items[i], &next->items[j]);
		first = order <= 0 ? &patch->items[i] : &next->items[j];
		last = order >= 0 ? &next->items[j] : first;
		if (!entry_equal(&first->before, &last->after))
			TRY(patch_add(&both, first->path, &first->before, &last->after, err));
		i += order <= 0;
		j += order >= 0;
	}
	*patch = both;
	both = replaced;
	return STATUS_OK;
}

static int load_change(const char *path, const struct slot *slot, void *context, struct error *err)
{
	const struct loader *loader = context;
	struct entry before;

	TRY(tree_finder_find(&before, loader->base, path, err));
	if (entry_exists(&before) == (slot->action == ACTION_DEFINE))
		return error_set(err, ERR_DAMAGED, "a stored patch does not fit its base at '%s'",
				 path);
	return patch_add(loader->patch, path, &before, &slot->entry, err);
}

int patch_load(struct patch *patch, struct store *store, const struct id *id, const struct id *base,
	       struct error *err)
{
	OWNED(tree_finder, finder);

	TRY(tree_finder_open(&finder, store, base, err));
	return slots_walk(store, id, PAGE_OF_PATCH, "", load_change,
			  &(struct loader){ patch, finder }, err);
}
