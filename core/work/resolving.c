/* Settling the conflicts of a merge that waits, or giving it up. See merging.h. */
#include "core/tree/plain.h"
#include "core/work/exhibits.h"
#include "core/work/holding.h"
#include "core/work/merging.h"

static int require_merge(struct pending_merge *merge, const struct session *session,
			 struct error *err)
{
	TRY(pending_merge_read(merge, session_state(session), err));
	return merge->active ? STATUS_OK : error_set(err, ERR_REFUSED, "no merge is waiting");
}

/* Gives each path of `targets` its `after` side, whatever the file holds now. */
static int want_exactly(struct session *session, const struct patch *targets, struct error *err)
{
	SCOPED(strings, paths);
	SCOPED(patch, news);
	SCOPED(patch, changes);
	OWNED(tree_finder, finder);
	struct entry now;

	if (!targets->count)
		return STATUS_OK;
	TRY(patch_list_paths(&paths, targets, err));
	TRY(session_look(&news, session,
			 (struct scan_request){ .selection = &paths, .with_ignored = true }, err));
	TRY(tree_finder_open(&finder, session_store(session), &session->found, err));
	ARRAY_EACH(target, targets) {
		TRY(tree_finder_find(&now, finder, target->path, err));
		if (!entry_equal(&now, &target->after))
			TRY(patch_add(&changes, target->path, &now, &target->after, err));
	}
	return session_want(session, &changes, &session->base, err);
}

int work_merge_abort(struct session *session, struct error *err)
{
	SCOPED(pending_merge, merge);
	OWNED(tree_finder, finder);

	TRY(require_merge(&merge, session, err));
	TRY(tree_finder_open(&finder, session_store(session), &session->base, err));
	ARRAY_EACH(change, &merge.touched)
		TRY(tree_finder_find(&change->after, finder, change->path, err));
	TRY(want_exactly(session, &merge.touched, err));
	patch_invert(&merge.unshown);
	TRY(session_want(session, &merge.unshown, &session->base, err));
	return pending_merge_clear(session_state(session), err);
}

/* Lines that open or close a conflict. NULs are passed over, so that UTF-16 reads as ASCII. */
static size_t count_markers(struct span text)
{
	enum {
		MARKER_SIZE = 7
	};
	size_t count = 0;
	size_t run = 0;
	char last = '\0';

	for (size_t i = 0; i < text.size; i++) {
		char byte = text.data[i];

		if (byte == '\0')
			continue;
		count += byte == ' ' && run >= MARKER_SIZE && (last == '<' || last == '>');
		run = byte == last ? run + 1 : 1;
		last = byte;
	}
	return count;
}

/* A file may have such lines of its own, as a manual about merging does. */
static int refuse_markers(const struct session *session, const struct conflict *conflict,
			  struct error *err)
{
	const struct entry *sides[] = { &conflict->ours, &conflict->theirs };
	SCOPED(buffer, bytes);
	size_t count;

	if (!entry_is_regular(sides[0]) || !entry_is_regular(sides[1]) ||
	    MAX(sides[0]->content.size, sides[1]->content.size) > MERGE_FILE_SIZE_LIMIT)
		return STATUS_OK;
	if (work_load_file(&bytes, session->work, conflict->path, err) != STATUS_OK)
		return status_allow(error_status(err), ERR_NOT_FOUND);
	count = content_is_text(buffer_span(&bytes)) ? count_markers(buffer_span(&bytes)) : 0;
	for (size_t i = 0; count && i < COUNT_OF(sides); i++) {
		TRY(plain_load(&bytes, session_store(session), sides[i], err));
		if (count_markers(buffer_span(&bytes)) >= count)
			count = 0;
	}
	if (!count)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' still has conflict markers", conflict->path);
	return error_hint(err, "edit them out, or take one side with --ours or --theirs");
}

static int select_conflicts(struct conflicts *selected, const struct conflicts *conflicts,
			    const struct strings *paths, struct error *err)
{
	SCOPED(patch, names);

	ARRAY_EACH(conflict, conflicts) {
		if (!path_is_selected(conflict->path, paths))
			continue;
		TRY(conflicts_add(selected, conflict, err));
		TRY(patch_add(&names, conflict->path, NULL, NULL, err));
	}
	ARRAY_EACH(path, paths) {
		if (patch_touches(&names, *path))
			continue;
		error_record(err, ERR_NOT_FOUND, "'%s' has no conflict", **path ? *path : ".");
		return error_hint(err, "'loam status' lists those that are left");
	}
	return STATUS_OK;
}

static int resolve_keyless(struct session *session, const char *path, const struct entry *side,
			   enum resolution resolution, struct error *err)
{
	if (resolution != RESOLVE_AS_EDITED)
		return pending_merge_choose(session_state(session), path, side, err);
	error_record(err, ERR_REFUSED, "'%s' is sealed with a key that you lack", path);
	return error_hint(
		err,
		"take one side with --ours or --theirs, or leave the merge to someone who has it");
}

int work_resolve(struct conflicts *settled, size_t *remaining, struct session *session,
		 const struct strings *paths, enum resolution resolution, struct error *err)
{
	SCOPED(pending_merge, merge);
	SCOPED(patch, targets);
	SCOPED(holding, holding);

	TRY(require_merge(&merge, session, err));
	TRY(holding_read(&holding, session_state(session), err));
	TRY(select_conflicts(settled, &merge.conflicts, paths, err));
	ARRAY_EACH(conflict, settled) {
		const struct entry *side =
			resolution == RESOLVE_OURS ? &conflict->ours : &conflict->theirs;

		if (holding_lacks_keys(&holding, &(struct change){ conflict->path, conflict->ours,
								   conflict->theirs }))
			TRY(resolve_keyless(session, conflict->path, side, resolution, err));
		else if (resolution == RESOLVE_AS_EDITED)
			TRY(refuse_markers(session, conflict, err));
		else
			TRY(patch_add(&targets, conflict->path, NULL, side, err));
		TRY(exhibits_remove(&targets, conflict, err));
	}
	patch_sort(&targets);
	TRY(want_exactly(session, &targets, err));
	*remaining = merge.conflicts.count - settled->count;
	return pending_merge_settle(session_state(session), settled, err);
}
