/* Merges sorted changes into a tree, opening only the pages that they touch. */
#include "core/tree/layout.h"
#include "core/tree/tree.h"

struct editor {
	struct sink sink;
	struct page_source source;
};

/* Changes whose paths share `skip` bytes. A path that ends in a slash replaces a directory. */
struct edits {
	const struct change *next;
	const struct change *end;
	size_t skip;
};

/* A directory being edited. */
struct draft {
	struct slots slots;
	struct arena keys;
	size_t change_count;
};

static void draft_release(struct draft *draft)
{
	slots_release(&draft->slots);
	arena_release(&draft->keys);
}

static struct span next_key(const struct edits *edits)
{
	const char *name = edits->next->path + edits->skip;
	const char *end = strchrnul(name, '/');

	return (struct span){ name, (size_t)(end - name) + (*end == '/') };
}

/* Takes the leading edits that start with `prefix`. */
static struct edits take_prefixed(struct edits *edits, struct span prefix)
{
	struct edits taken = *edits;

	while (edits->next < edits->end &&
	       strncmp(edits->next->path + edits->skip, prefix.data, prefix.size) == 0)
		edits->next++;
	taken.end = edits->next;
	return taken;
}

static enum slot_action action_of(const struct change *change)
{
	if (!entry_exists(&change->before))
		return entry_exists(&change->after) ? ACTION_DEFINE : ACTION_NONE;
	return entry_exists(&change->after) ? ACTION_UPDATE : ACTION_DELETE;
}

static int edit_directory(struct id *directory, const struct editor *editor, struct edits edits,
			  struct error *err);

static int edit_subdirectory(struct slot *slot, const struct editor *editor, struct edits *edits,
			     struct error *err)
{
	struct edits inside = take_prefixed(edits, slot->key);
	struct id *id = &slot->entry.content.id;

	inside.skip += slot->key.size;
	if (inside.next->path[inside.skip])
		TRY(edit_directory(id, editor, inside, err));
	else
		*id = inside.next->after.content.id;
	slot->entry.kind = id_is_zero(id) ? ENTRY_NONE : ENTRY_DIRECTORY;
	return STATUS_OK;
}

static int edit_data(struct slot *slot, const struct editor *editor, const struct change *change,
		     struct error *err)
{
	slot->entry = entry_exists(&change->after) ? change->after : (struct entry){ 0 };
	if (editor->source.form == PAGE_OF_PATCH)
		slot->action = action_of(change);
	if (!entry_exists(&slot->entry) ||
	    (slot->entry.kind != ENTRY_DIRECTORY && slot_is_valid(slot, editor->source.form)))
		return STATUS_OK;
	return error_set(err, ERR_USAGE, "cannot store '%s': its entry is not valid", change->path);
}

/* Applies the edits that have the key of `old`, which has no entry if the key is new. */
static int edit_slot(struct draft *draft, const struct editor *editor, const struct slot *old,
		     struct edits *edits, struct error *err)
{
	struct slot slot = *old;

	if (span_ends_with(slot.key, SPAN_LITERAL("/")))
		TRY(edit_subdirectory(&slot, editor, edits, err));
	else
		TRY(edit_data(&slot, editor, edits->next++, err));
	if (slot.action != old->action || !entry_equal(&slot.entry, &old->entry))
		draft->change_count++;
	if (!entry_exists(&slot.entry) && slot.action == ACTION_NONE)
		return STATUS_OK;
	return ARRAY_PUSH(&draft->slots, slot, err);
}

static int edit_page(struct draft *draft, const struct editor *editor, const struct slot *pointer,
		     struct edits edits, struct error *err);

static int edit_sub_page(struct draft *draft, const struct editor *editor,
			 const struct slot *pointer, struct edits *edits, struct error *err)
{
	struct edits inside = take_prefixed(edits, pointer->key);
	size_t slot_count = draft->slots.count;
	size_t change_count = draft->change_count;

	if (inside.next < inside.end)
		TRY(edit_page(draft, editor, pointer, inside, err));
	if (draft->change_count > change_count)
		return STATUS_OK;
	draft->slots.count = slot_count;
	return ARRAY_PUSH(&draft->slots, *pointer, err);
}

/* Appends the page's slots, edited, to the draft. */
static int edit_page(struct draft *draft, const struct editor *editor, const struct slot *pointer,
		     struct edits edits, struct error *err)
{
	SCOPED(slots, old);
	size_t i = 0;

	if (!id_is_zero(&pointer->entry.content.id))
		TRY(page_read(&old, &draft->keys, &editor->source, pointer, err));
	TRY(ARRAY_RESERVE(&draft->slots, draft->slots.count + old.count + 1, err));
	while (edits.next < edits.end) {
		struct span key = next_key(&edits);

		while (i < old.count && span_compare(old.items[i].key, key) < 0 &&
		       !(old.items[i].is_sub_page && span_starts_with(key, old.items[i].key)))
			TRY(ARRAY_PUSH(&draft->slots, old.items[i++], err));
		if (i == old.count || span_compare(old.items[i].key, key) > 0)
			TRY(edit_slot(draft, editor, &(struct slot){ .key = key }, &edits, err));
		else if (old.items[i].is_sub_page)
			TRY(edit_sub_page(draft, editor, &old.items[i++], &edits, err));
		else
			TRY(edit_slot(draft, editor, &old.items[i++], &edits, err));
	}
	while (i < old.count)
		TRY(ARRAY_PUSH(&draft->slots, old.items[i++], err));
	return STATUS_OK;
}

static int edit_directory(struct id *directory, const struct editor *editor, struct edits edits,
			  struct error *err)
{
	SCOPED(draft, draft);

	TRY(edit_page(&draft, editor, &(struct slot){ .entry.content.id = *directory }, edits,
		      err));
	if (!draft.change_count)
		return STATUS_OK;
	return layout_write(directory, editor->sink, &editor->source, &draft.slots, err);
}

static int edit_root(struct id *root, struct sink sink, enum page_form form,
		     const struct change *changes, size_t count, struct error *err)
{
	SCOPED(buffer, scratch);
	struct editor editor = { sink, { sink.store, form, &scratch } };

	if (!count)
		return STATUS_OK;
	return edit_directory(root, &editor, (struct edits){ changes, changes + count }, err);
}

/* The limits also bound how deep an edit recurses. `depth` counts components yet to follow. */
static int check_path(const char *path, size_t depth, struct error *err)
{
	const char *end = path;

	for (const char *name = path; end == path || *end; name = end + 1) {
		end = strchrnul(name, '/');
		if (end == name)
			return error_set(err, ERR_USAGE, "the path '%s' has an empty part", path);
		depth++;
	}
	if (end - path > PATH_LENGTH_LIMIT || depth > PATH_DEPTH_LIMIT)
		return error_set(err, ERR_MALFORMED,
				 "a path passes the limit of %d bytes or %d levels: '%s'",
				 PATH_LENGTH_LIMIT, PATH_DEPTH_LIMIT, path);
	return STATUS_OK;
}

static int check_patch(const struct patch *patch, struct error *err)
{
	ARRAY_EACH(change, patch) {
		if (!change_is_of_directory(change))
			TRY(check_path(change->path, 0, err));
		if (change == patch->items)
			continue;
		if (strcmp(change[-1].path, change->path) >= 0 ||
		    (change_is_of_directory(&change[-1]) &&
		     span_starts_with(span_of(change->path), span_of(change[-1].path))))
			return error_set(err, ERR_USAGE, "a patch has '%s' twice or out of order",
					 change->path);
	}
	return STATUS_OK;
}

int tree_apply(struct id *root, struct sink sink, const struct patch *patch, struct error *err)
{
	TRY(check_patch(patch, err));
	return edit_root(root, sink, PAGE_OF_TREE, patch->items, patch->count, err);
}

int tree_set(struct id *root, struct sink sink, const char *path, const struct entry *entry,
	     struct error *err)
{
	struct change change = { .path = path, .after = entry ? *entry : (struct entry){ 0 } };

	TRY(check_path(path, 0, err));
	return edit_root(root, sink, PAGE_OF_TREE, &change, 1, err);
}

int tree_set_directory(struct id *root, struct sink sink, const char *path,
		       const struct id *directory, struct error *err)
{
	SCOPED(buffer, key);
	struct change change = { .after.content.id = *directory };

	if (!*path) {
		*root = *directory;
		return STATUS_OK;
	}
	TRY(check_path(path, 1, err));
	buffer_printf(&key, "%s/", path);
	TRY(buffer_check(&key, err));
	change.path = buffer_text(&key);
	return edit_root(root, sink, PAGE_OF_TREE, &change, 1, err);
}

struct cut {
	const char *last; /* the last path to keep */
	size_t skip;	  /* the part of it that names the directory being listed */
	struct patch *deletions;
};

static int delete_if_later(const char *name, const struct entry *entry, void *context,
			   struct error *err)
{
	const struct cut *cut = context;
	SCOPED(buffer, key);

	buffer_printf(&key, "%.*s%s%s", (int)cut->skip, cut->last, name,
		      entry->kind == ENTRY_DIRECTORY ? "/" : "");
	TRY(buffer_check(&key, err));
	if (strcmp(key.data, cut->last) <= 0)
		return STATUS_OK;
	return patch_add(cut->deletions, key.data, NULL, NULL, err);
}

int tree_cut_after(struct id *root, struct sink sink, const char *path, struct error *err)
{
	SCOPED(patch, deletions);
	SCOPED(buffer, parent);

	TRY(check_path(path, 0, err));
	TRY(buffer_set(&parent, span_of(path), err));
	/* From the deepest directory up, the deletions come in order. */
	while (parent.size) {
		struct cut cut = { .last = path, .deletions = &deletions };
		struct id directory;

		buffer_truncate(&parent, path_parent(buffer_span(&parent)).size);
		cut.skip = parent.size ? parent.size + 1 : 0;
		TRY(tree_find_directory(&directory, sink.store, root, parent.data, err));
		TRY(tree_list(sink.store, &directory, delete_if_later, &cut, err));
	}
	return edit_root(root, sink, PAGE_OF_TREE, deletions.items, deletions.count, err);
}

int patch_save(struct id *id, struct sink sink, const struct patch *patch, struct error *err)
{
	TRY(check_patch(patch, err));
	*id = (struct id){ 0 };
	return edit_root(id, sink, PAGE_OF_PATCH, patch->items, patch->count, err);
}
