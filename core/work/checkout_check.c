/* Finds out, before anything is touched, whether a checkout would fail or do harm. */
#include "core/tree/disk_view.h"
#include "core/work/checkout.h"
#include "core/work/gitlink.h"
#include "core/work/work_file.h"

struct inspection {
	struct store *store;
	const struct id *before;
	const struct id *after;
	struct work_cursor cursor;
	struct span parent; /* the directory inspected last */
	bool parent_exists;
};

static void inspection_release(struct inspection *inspection)
{
	work_cursor_release(&inspection->cursor);
}

int checkout_check_names(const char *path, struct error *err)
{
	TRY(path_check(path, err));
	for (struct span rest = span_of(path); rest.size;) {
		struct span name = span_cut(&rest, '/');

		if (name.size > NAME_MAX)
			return error_set(err, ERR_REFUSED,
					 "the path '%.80s...' has a name longer than %d bytes",
					 path, NAME_MAX);
		if (span_is(name, SELF_NAME) && (rest.size || name.data == path))
			return error_set(err, ERR_REFUSED,
					 "the path '%s' is unsafe: '%s' cannot be part of one",
					 path, SELF_NAME);
	}
	return STATUS_OK;
}

static int check_content(struct store *store, const struct change *change, struct error *err)
{
	const struct content *content = &change->after.content;
	SCOPED(buffer, target);

	if (content_check(store, content, err) != STATUS_OK)
		return error_context(err, "cannot write '%s'", change->path);
	if (change->after.kind != ENTRY_SYMLINK)
		return STATUS_OK;
	if (content->size <= PATH_LENGTH_LIMIT)
		TRY(content_load(&target, store, content, err));
	if (target.size == 0 || span_contains(buffer_span(&target), '\0'))
		return error_set(err, ERR_REFUSED,
				 "the symlink '%s' has a target that no file system can hold",
				 change->path);
	return STATUS_OK;
}

static int refuse_nested(const struct file *directory, const char *path, struct error *err)
{
	struct nested nested;

	TRY(gitlink_probe(&nested, directory, err));
	if (!nested.is_repository)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "the repository at '%s' is in the way of '%s'",
		     directory->path, path);
	return error_hint(err, "move that repository away, then run the command again");
}

/* What stands where a directory must go may be removed only if `before` records it. */
static int check_obstacle(struct inspection *inspection, const char *path, struct error *err)
{
	struct span name = work_cursor_next_name(&inspection->cursor, span_of(path));
	SCOPED(buffer, obstacle);
	struct entry recorded;
	struct entry kept;
	struct id children;
	struct stat status;
	int result;

	TRY(buffer_set(&obstacle, (struct span){ path, name.data + name.size - path }, err));
	result = io_stat(&status, work_cursor_directory(&inspection->cursor),
			 path_basename(obstacle.data), err);
	if (result != STATUS_OK || entry_kind_of_mode(status.st_mode) == ENTRY_NONE)
		return status_allow(result, ERR_NOT_FOUND);
	TRY(tree_find(&recorded, inspection->store, inspection->before, obstacle.data, err));
	TRY(tree_find(&kept, inspection->store, inspection->after, obstacle.data, err));
	TRY(tree_find_directory(&children, inspection->store, inspection->before, obstacle.data,
				err));
	/* Data that stays is written anew, as SELF_NAME, only if it gains its first child. */
	if (entry_exists(&recorded) && (!entry_equal(&recorded, &kept) || id_is_zero(&children)))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' is in the way of '%s'", obstacle.data, path);
	return error_hint(err, "move it away, then run the command again");
}

/* Steps down to the directory of `path`, looking at each one that the last path did not share. */
static int check_parents(struct inspection *inspection, const char *path, struct error *err)
{
	struct span parent = path_parent(span_of(path));
	size_t shared = span_common_prefix(parent, inspection->parent);
	struct work_cursor *cursor = &inspection->cursor;

	if (span_equal(parent, inspection->parent))
		return STATUS_OK;
	inspection->parent = parent;
	inspection->parent_exists = false;
	TRY(work_cursor_move(cursor, SPAN_LITERAL(""), err));
	while (cursor->path.size < parent.size) {
		struct span name = work_cursor_next_name(cursor, parent);
		size_t end = (size_t)(name.data + name.size - path);
		int status = work_cursor_move(cursor, span_slice(parent, 0, end), err);
		struct id tracked;

		if (status != STATUS_OK)
			return status == ERR_NOT_FOUND ? check_obstacle(inspection, path, err)
						       : status;
		if (end < shared)
			continue;
		TRY(tree_find_directory(&tracked, inspection->store, inspection->before,
					buffer_text(&cursor->path), err));
		if (id_is_zero(&tracked))
			TRY(refuse_nested(work_cursor_directory(cursor), path, err));
	}
	inspection->parent_exists = true;
	return STATUS_OK;
}

struct place {
	const struct file *parent;
	const char *path; /* of the file that is to come */
	size_t depth;
};

/* Refuses a repository at or below a directory that a file is to replace. */
static int check_place(const char *name, mode_t type, void *context, struct error *err)
{
	const struct place *place = context;
	SCOPED(file, directory);
	struct place below = { &directory, place->path, place->depth + 1 };

	if (!S_ISDIR(type) || place->depth > PATH_DEPTH_LIMIT)
		return STATUS_OK;
	TRY(io_open(&directory, place->parent, name, IO_DIRECTORY_NO_FOLLOW, err));
	TRY(refuse_nested(&directory, place->path, err));
	return io_list(&directory, check_place, &below, err);
}

static int check_change(struct inspection *inspection, const struct change *change,
			struct error *err)
{
	struct place place = { .path = change->path };
	bool is_readable;

	TRY(plain_is_readable(&is_readable, inspection->store, &change->after, err));
	if (!entry_exists(&change->after) || !is_readable)
		return path_check(change->path, err);
	TRY(checkout_check_names(change->path, err));
	TRY(check_parents(inspection, change->path, err));
	if (!entry_has_content(&change->after))
		return STATUS_OK;
	TRY(check_content(inspection->store, change, err));
	if (!inspection->parent_exists)
		return STATUS_OK;
	place.parent = work_cursor_directory(&inspection->cursor);
	return status_allow(check_place(path_basename(change->path), S_IFDIR, &place, err),
			    ERR_NOT_FOUND);
}

int checkout_check(struct workspace *work, const struct id *before, const struct id *after,
		   struct error *err)
{
	SCOPED(inspection, inspection);
	SCOPED(patch, changes);

	inspection = (struct inspection){ .store = work->repo->store,
					  .before = before,
					  .after = after,
					  .cursor.root = &work->root,
					  .parent_exists = true };
	TRY(disk_view_diff(&changes, inspection.store, before, after, NULL, err));
	TRY(patch_prefetch(inspection.store, &changes, false, true, err));
	ARRAY_EACH(change, &changes)
		TRY(check_change(&inspection, change, err));
	return STATUS_OK;
}
