/* Finds an import's new trees and files, and how each tree differs from the last at its path. */
#include "proto/git/import_state.h"

/* One tree being compared with the last at its place. */
struct comparison {
	struct buffer raw;
	struct object_numbers ends;
	struct foreign_entries changed;
	struct foreign_entries removed;
	struct tree_edits edits;
	bool odd;
};

static void comparison_release(struct comparison *comparison)
{
	buffer_release(&comparison->raw);
	object_numbers_release(&comparison->ends);
	foreign_entries_release(&comparison->changed);
	foreign_entries_release(&comparison->removed);
	tree_edits_release(&comparison->edits);
}

static struct span entry_bytes(const struct buffer *raw, const struct object_numbers *ends,
			       size_t index)
{
	return span_slice(buffer_span(raw), index ? ends->items[index - 1] : 0, ends->items[index]);
}

/* For an entry that has been parsed before. */
static struct foreign_entry entry_at(const struct buffer *raw, const struct object_numbers *ends,
				     size_t index)
{
	struct span bytes = entry_bytes(raw, ends, index);
	struct foreign_entry entry = { 0 };

	foreign_entry_take(&entry, &bytes);
	return entry;
}

static bool is_usual(const struct foreign_entry *entry, const struct comparison *comparison)
{
	size_t count = comparison->ends.count;
	struct foreign_entry previous;

	if (!span_equal(entry->mode, foreign_usual_mode(entry->kind)) ||
	    !foreign_name_fits(entry->name) || span_is(entry->name, SELF_NAME))
		return false;
	if (!count)
		return true;
	previous = entry_at(&comparison->raw, &comparison->ends, count - 1);
	return foreign_entry_compare(&previous, entry) < 0;
}

/* Whether a file and a directory have the entry's name. Order alone does not show that. */
static bool has_twin(const struct comparison *comparison, struct foreign_entry twin)
{
	size_t high = comparison->ends.count;
	size_t low = 0;

	twin.kind = twin.kind == ENTRY_DIRECTORY ? ENTRY_FILE : ENTRY_DIRECTORY;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		struct foreign_entry entry = entry_at(&comparison->raw, &comparison->ends, middle);
		int order = foreign_entry_compare(&entry, &twin);

		if (order == 0)
			return true;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

/* Takes the next entry, which is not the old one at `*next`, and the old ones that it passes. */
static int compare_entry(struct comparison *comparison, struct span *rest, size_t *next,
			 const struct tree_place *old, struct error *err)
{
	const char *start = rest->data;
	struct foreign_entry entry;

	comparison->odd = !foreign_entry_take(&entry, rest) || !is_usual(&entry, comparison);
	while (!comparison->odd && *next < old->ends.count) {
		struct foreign_entry passed = entry_at(&old->raw, &old->ends, *next);
		int order = foreign_entry_compare(&passed, &entry);

		if (order > 0)
			break;
		if (span_equal(entry_bytes(&old->raw, &old->ends, (*next)++),
			       (struct span){ start, (size_t)(rest->data - start) }))
			return STATUS_OK;
		if (order < 0)
			TRY(ARRAY_PUSH(&comparison->removed, passed, err));
	}
	return comparison->odd ? STATUS_OK : ARRAY_PUSH(&comparison->changed, entry, err);
}

static int compare_with(struct comparison *comparison, const struct tree_place *old,
			struct error *err)
{
	struct span rest = buffer_span(&comparison->raw);
	size_t next = 0;

	comparison->odd = rest.size == 0 || rest.size > UINT32_MAX;
	while (rest.size && !comparison->odd) {
		struct span same = next < old->ends.count ? entry_bytes(&old->raw, &old->ends, next)
							  : (struct span){ 0 };

		if (same.size && span_starts_with(rest, same)) {
			rest = span_from(rest, same.size);
			next++;
		} else {
			TRY(compare_entry(comparison, &rest, &next, old, err));
		}
		TRY(ARRAY_PUSH(&comparison->ends, (uint32_t)(comparison->raw.size - rest.size),
			       err));
	}
	while (next < old->ends.count)
		TRY(ARRAY_PUSH(&comparison->removed, entry_at(&old->raw, &old->ends, next++), err));
	/* Where names were only updated, there can be no new twin. */
	if (comparison->ends.count + comparison->removed.count == old->ends.count)
		return STATUS_OK;
	ARRAY_EACH(entry, &comparison->changed)
		comparison->odd = comparison->odd || has_twin(comparison, *entry);
	return STATUS_OK;
}

static int intern(uint32_t *number, struct table *table, struct arena *arena, struct span text,
		  struct error *err)
{
	size_t found = table_find(table, text);

	if (found == TABLE_MISSING) {
		text.data = arena_copy(arena, text);
		TRY(ALLOCATED(text.data, err));
		TRY(table_add(&found, table, text, err));
	}
	*number = (uint32_t)found;
	return STATUS_OK;
}

static int plan_tree(struct import *import, uint32_t object, struct buffer *path, size_t depth,
		     struct error *err);

/* Numbers the entry's key and, unless it is removed, plans what it names. */
static int plan_entry(struct tree_edit *edit, struct import *import,
		      const struct foreign_entry *entry, struct buffer *path, size_t depth,
		      struct error *err)
{
	size_t parent_size = path->size;

	buffer_append_span(path, entry->name);
	if (entry->kind == ENTRY_DIRECTORY)
		buffer_append_byte(path, '/');
	TRY(buffer_check(path, err));
	TRY(intern(&edit->key, &import->keys, &import->arena,
		   span_from(buffer_span(path), parent_size), err));
	if (edit->kind != ENTRY_NONE)
		TRY(import_number(&edit->object, import, &entry->id, err));
	if (edit->kind == ENTRY_DIRECTORY)
		TRY(plan_tree(import, edit->object, path, depth + 1, err));
	else if (edit->kind != ENTRY_NONE && edit->kind != ENTRY_GITLINK)
		TRY(import_plan_file(import, edit->object, buffer_span(path), err));
	buffer_truncate(path, parent_size);
	return STATUS_OK;
}

static int plan_entries(struct comparison *comparison, struct import *import, struct buffer *path,
			size_t depth, struct error *err)
{
	ARRAY_EACH(entry, &comparison->removed) {
		struct tree_edit edit = { .kind = ENTRY_NONE };

		TRY(plan_entry(&edit, import, entry, path, depth, err));
		TRY(ARRAY_PUSH(&comparison->edits, edit, err));
	}
	ARRAY_EACH(entry, &comparison->changed) {
		struct tree_edit edit = { .kind = entry->kind };

		TRY(plan_entry(&edit, import, entry, path, depth, err));
		TRY(ARRAY_PUSH(&comparison->edits, edit, err));
		if (edit.kind == ENTRY_DIRECTORY && import_at(import, edit.object)->odd)
			comparison->odd = true;
	}
	return STATUS_OK;
}

static int add_task(struct import *import, struct tree_task task, struct comparison *comparison,
		    struct error *err)
{
	struct tree_place *place = &import->places.items[task.place];

	import_at(import, task.object)->odd = comparison->odd;
	if (!comparison->odd) {
		struct object_numbers ends = place->ends;

		ARRAY_EACH(edit, &comparison->edits)
			TRY(ARRAY_PUSH(&import->edits, *edit, err));
		buffer_swap(&place->raw, &comparison->raw);
		place->ends = comparison->ends;
		comparison->ends = ends;
	}
	task.edits_end = import->edits.count;
	return ARRAY_PUSH(&import->tasks, task, err);
}

/* `path` ends in a slash, but for the root's. */
static int plan_tree(struct import *import, uint32_t object, struct buffer *path, size_t depth,
		     struct error *err)
{
	enum foreign_type type = FOREIGN_TREE;
	struct tree_task task = { .object = object };
	SCOPED(comparison, comparison);
	bool is_new;

	TRY(import_meet(&is_new, import, object, type, err));
	if (!is_new)
		return STATUS_OK;
	if (depth >= PATH_DEPTH_LIMIT) {
		error_record(err, ERR_REFUSED, "it lies more than %d directories deep",
			     PATH_DEPTH_LIMIT - 1);
		return import_blame(import, object, err);
	}
	TRY(import_read(&comparison.raw, &type, import, object, err));
	TRY(intern(&task.place, &import->paths, &import->arena, buffer_span(path), err));
	if (task.place == import->places.count)
		TRY(ARRAY_PUSH(&import->places, (struct tree_place){ 0 }, err));
	TRY(compare_with(&comparison, &import->places.items[task.place], err));
	if (comparison.odd) {
		comparison.removed.count = 0;
		comparison.changed.count = 0;
		if (foreign_tree_parse(&comparison.changed, buffer_span(&comparison.raw), err) !=
		    STATUS_OK)
			return import_blame(import, object, err);
	}
	TRY(plan_entries(&comparison, import, path, depth, err));
	return add_task(import, task, &comparison, err);
}

int import_plan_root(struct import *import, uint32_t object, struct error *err)
{
	SCOPED(buffer, path);

	return plan_tree(import, object, &path, 0, err);
}
