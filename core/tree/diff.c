#include "core/tree/cursor.h"
#include "core/tree/tree.h"

struct differ {
	struct page_source source;
	struct patch *patch;
	struct buffer *path;
	bool lists_directories;
	bool stops_at_first;
};

/* Two versions of one directory. */
struct level {
	struct cursor before;
	struct cursor after;
	const struct strings *selection; /* NULL once all of the directory is selected */
	size_t path_size;		 /* with its slash */
	size_t depth;
};

static const struct entry no_entry;

static void level_release(struct level *level)
{
	cursor_release(&level->before);
	cursor_release(&level->after);
}

static int set_path(const struct differ *differ, const struct level *level, struct span key,
		    struct error *err)
{
	buffer_truncate(differ->path, level->path_size);
	buffer_append_span(differ->path, key);
	return buffer_check(differ->path, err);
}

static bool selection_has_prefix(const struct strings *selection, struct span prefix)
{
	ARRAY_EACH(path, selection)
		if (strncmp(*path, prefix.data, prefix.size) == 0)
			return true;
	return false;
}

static int open_sub_page(const struct differ *differ, const struct level *level,
			 struct cursor *cursor, const struct slot *slot, struct error *err)
{
	TRY(set_path(differ, level, slot->key, err));
	if (!level->selection || selection_has_prefix(level->selection, buffer_span(differ->path)))
		return cursor_enter_sub_page(cursor, err);
	cursor_advance(cursor);
	return STATUS_OK;
}

static int diff_directory(const struct differ *differ, const struct id *before,
			  const struct id *after, const struct strings *selection, size_t depth,
			  struct error *err);

static int diff_entry(const struct differ *differ, const struct level *level, struct span key,
		      const struct entry *before, const struct entry *after, struct error *err)
{
	bool is_directory = before->kind == ENTRY_DIRECTORY || after->kind == ENTRY_DIRECTORY;
	const struct store *store = differ->source.store;
	const char *path;

	if (is_directory && differ->lists_directories) {
		TRY(set_path(differ, level, key, err));
		TRY(patch_add(differ->patch, buffer_text(differ->path), before, after, err));
	}
	TRY(set_path(differ, level, span_slice(key, 0, key.size - is_directory), err));
	path = buffer_text(differ->path);
	if (is_directory && path_leads_to_selected(path, level->selection) &&
	    (store_withholds(store, &before->content.id) ||
	     store_withholds(store, &after->content.id))) {
		TRY(set_path(differ, level, key, err));
		return patch_add(differ->patch, buffer_text(differ->path), before, after, err);
	}
	if (is_directory && path_leads_to_selected(path, level->selection))
		return diff_directory(differ, &before->content.id, &after->content.id,
				      level->selection, level->depth + 1, err);
	if (!is_directory && path_is_selected(path, level->selection))
		return patch_add(differ->patch, path, before, after, err);
	return STATUS_OK;
}

/* Deals with the first key of the two sides. The side that lacks it is NULL. */
static int diff_key(const struct differ *differ, struct level *level, const struct slot *before,
		    const struct slot *after, struct error *err)
{
	bool same = before && after && entry_equal(&before->entry, &after->entry);

	if (!same && before && before->is_sub_page)
		return open_sub_page(differ, level, &level->before, before, err);
	if (!same && after && after->is_sub_page)
		return open_sub_page(differ, level, &level->after, after, err);
	if (before)
		cursor_advance(&level->before);
	if (after)
		cursor_advance(&level->after);
	if (same)
		return STATUS_OK;
	return diff_entry(differ, level, before ? before->key : after->key,
			  before ? &before->entry : &no_entry, after ? &after->entry : &no_entry,
			  err);
}

/* `differ->path` names the directory. */
static int diff_directory(const struct differ *differ, const struct id *before,
			  const struct id *after, const struct strings *selection, size_t depth,
			  struct error *err)
{
	SCOPED(level, level);

	TRY(directory_check_depth(id_is_zero(after) ? before : after, depth, err));
	level.selection = path_is_selected(buffer_text(differ->path), selection) ? NULL : selection;
	if (depth)
		buffer_append_byte(differ->path, '/');
	level.path_size = differ->path->size;
	level.depth = depth;
	TRY(cursor_open(&level.before, &differ->source, before, err));
	TRY(cursor_open(&level.after, &differ->source, after, err));
	for (;;) {
		const struct slot *old = cursor_peek(&level.before);
		const struct slot *new = cursor_peek(&level.after);
		int order;

		if (!old && !new)
			return STATUS_OK;
		if (differ->stops_at_first && differ->patch->count)
			return STATUS_OK;
		order = old && new ? span_compare(old->key, new->key) : !old - !new;
		TRY(diff_key(differ, &level, order <= 0 ? old : NULL, order >= 0 ? new : NULL,
			     err));
	}
}

static int diff_trees(struct differ differ, const struct id *before, const struct id *after,
		      const struct strings *selection, struct error *err)
{
	SCOPED(buffer, scratch);
	SCOPED(buffer, path);

	if (id_equal(before, after))
		return STATUS_OK;
	differ.source.scratch = &scratch;
	differ.path = &path;
	return diff_directory(&differ, before, after, selection, 0, err);
}

int tree_diff(struct patch *patch, struct store *store, const struct id *before,
	      const struct id *after, const struct strings *selection, struct error *err)
{
	struct differ differ = { { store, PAGE_OF_TREE }, patch };

	return diff_trees(differ, before, after, selection, err);
}

int tree_diff_with_directories(struct patch *patch, struct store *store, const struct id *before,
			       const struct id *after, struct error *err)
{
	struct differ differ = { { store, PAGE_OF_TREE }, patch, .lists_directories = true };

	return diff_trees(differ, before, after, NULL, err);
}

int tree_first_difference(struct patch *patch, struct store *store, const struct id *before,
			  const struct id *after, struct error *err)
{
	struct differ differ = { { store, PAGE_OF_TREE }, patch, .stops_at_first = true };

	return diff_trees(differ, before, after, NULL, err);
}
