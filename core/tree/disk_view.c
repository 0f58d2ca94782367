#include "core/tree/disk_view.h"

struct view {
	struct tree_finder *before;
	struct tree_finder *after;
	struct patch *patch;
	const struct strings *selection;
	struct buffer self_path;
	struct buffer ancestor;
};

static void view_release(struct view *view)
{
	tree_finder_close(view->before);
	tree_finder_close(view->after);
	buffer_release(&view->self_path);
	buffer_release(&view->ancestor);
}

/* Adds the side of a change that is not NULL, under the path that it has on disk. */
static int add_side(struct view *view, const char *path, const struct entry *before,
		    const struct entry *after, struct error *err)
{
	struct id children;

	if (!entry_exists(before ? before : after))
		return STATUS_OK;
	TRY(tree_finder_find_directory(&children, before ? view->before : view->after, path, err));
	if (!id_is_zero(&children)) {
		buffer_clear(&view->self_path);
		buffer_printf(&view->self_path, "%s/" SELF_NAME, path);
		TRY(buffer_check(&view->self_path, err));
		path = buffer_text(&view->self_path);
	}
	if (!path_is_selected(path, view->selection))
		return STATUS_OK;
	return patch_add(view->patch, path, before, after, err);
}

static int add_change(struct view *view, const struct change *change, struct error *err)
{
	if (change_is_of_directory(change))
		return patch_add(view->patch, change->path, &change->before, &change->after, err);
	TRY(add_side(view, change->path, &change->before, NULL, err));
	return add_side(view, change->path, NULL, &change->after, err);
}

/* Adds the unchanged data above `path`, which may have moved. That above `previous` is there. */
static int add_ancestors(struct view *view, struct span path, struct span previous,
			 struct error *err)
{
	for (size_t end = span_common_prefix(path, previous); end < path.size; end++) {
		struct change data;

		if (path.data[end] != '/')
			continue;
		TRY(buffer_set(&view->ancestor, span_slice(path, 0, end), err));
		data.path = buffer_text(&view->ancestor);
		TRY(tree_finder_find(&data.before, view->before, data.path, err));
		if (!entry_exists(&data.before))
			continue;
		TRY(tree_finder_find(&data.after, view->after, data.path, err));
		if (entry_equal(&data.before, &data.after))
			TRY(add_change(view, &data, err));
	}
	return STATUS_OK;
}

/* Joins the two sides of each path, and drops the paths where they are equal. */
static int join_sides(struct patch *patch, struct error *err)
{
	size_t kept = 0;

	patch_sort(patch);
	for (size_t i = 0; i < patch->count;) {
		struct change joined = { .path = patch->items[i].path };

		if (change_is_of_directory(&patch->items[i])) {
			patch->items[kept++] = patch->items[i++];
			continue;
		}

		for (; i < patch->count && strcmp(patch->items[i].path, joined.path) == 0; i++) {
			const struct change *half = &patch->items[i];
			bool is_before = entry_exists(&half->before);
			struct entry *side = is_before ? &joined.before : &joined.after;

			if (entry_exists(side))
				return error_set(err, ERR_REFUSED,
						 "'%s' is both a file and its directory's own data",
						 joined.path);
			*side = is_before ? half->before : half->after;
		}
		if (!entry_equal(&joined.before, &joined.after))
			patch->items[kept++] = joined;
	}
	patch->count = kept;
	return STATUS_OK;
}

/* Selecting PATH/.loam-self calls for a look at all of PATH, whose children decide where it is. */
static int widen_selection(struct strings *wide, struct arena *arena,
			   const struct strings *selection, struct error *err)
{
	ARRAY_EACH(selected, selection) {
		const char *path = *selected;

		if (strcmp(path_basename(path), SELF_NAME) == 0)
			path = arena_copy(arena, path_parent(span_of(path)));
		TRY(ALLOCATED(path, err));
		TRY(ARRAY_PUSH(wide, path, err));
	}
	return STATUS_OK;
}

int disk_view_diff(struct patch *patch, struct store *store, const struct id *before,
		   const struct id *after, const struct strings *selection, struct error *err)
{
	SCOPED(view, view);
	SCOPED(patch, changes);
	SCOPED(strings, wide);
	SCOPED(arena, arena);
	struct span previous = { 0 };

	if (selection)
		TRY(widen_selection(&wide, &arena, selection, err));
	TRY(tree_diff(&changes, store, before, after, &wide, err));
	TRY(tree_finder_open(&view.before, store, before, err));
	TRY(tree_finder_open(&view.after, store, after, err));
	view.patch = patch;
	view.selection = selection;
	ARRAY_EACH(change, &changes) {
		TRY(add_ancestors(&view, span_of(change->path), previous, err));
		TRY(add_change(&view, change, err));
		previous = span_of(change->path);
	}
	return join_sides(patch, err);
}
