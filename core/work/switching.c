#include "core/work/switching.h"

#include "core/work/narrowing.h"
#include "core/work/pending_merge.h"

/* By numbering id: a record of the tree that the edits were made over, and the tree with them. */
#define PARKED_AREA WORK_AREA "/parked"

enum {
	PARKED_BASE,
	PARKED_FILES,
	PARKED_REFERENCE_COUNT
};

static struct merge_options options_for(const struct session *session, const char *desk,
					const struct id *target)
{
	return (struct merge_options){
		.sink = state_sink(session_state(session)),
		.marks = session->work->marks,
		.ours_label = "edited",
		.theirs_label = desk,
		.reporter = session->work->repo->reporter,
		.rules_tree = *target,
	};
}

static int refuse_conflict(const struct conflicts *conflicts, const char *desk, struct error *err)
{
	const struct conflict *first = &conflicts->items[0];

	if (conflicts->count == 1)
		error_record(err, ERR_REFUSED, "your edit of '%s' conflicts with %s", first->path,
			     desk);
	else
		error_record(err, ERR_REFUSED, "your edits of '%s' and %zu more conflict with %s",
			     first->path, conflicts->count - 1, desk);
	return error_hint(
		err,
		"commit first, leave the edits behind with 'loam switch --park', or run 'loam restore PATH', which keeps the edit for 'loam track'");
}

/* Only edits at the paths that will change matter, unless one of those files was renamed. */
static int look_for_edits(struct session *session, const struct patch *changes, struct error *err)
{
	SCOPED(strings, paths);
	SCOPED(patch, edits);
	SCOPED(patch, others);
	struct scan_request request = { .selection = &paths, .with_obstacles = true };

	TRY(patch_list_paths(&paths, changes, err));
	TRY(session_look(&edits, session, request, err));
	ARRAY_EACH(edit, &edits)
		if (!entry_exists(&edit->after))
			return session_look(&others, session, (struct scan_request){ 0 }, err);
	return STATUS_OK;
}

int work_carry_files(struct session *session, const char *desk, const struct id *target,
		     struct error *err)
{
	struct store *store = session_store(session);
	const struct merge_options options = options_for(session, desk, target);
	SCOPED(patch, changes);
	SCOPED(tree_merge, merge);

	TRY(tree_diff(&changes, store, &session->base, target, NULL, err));
	if (changes.count)
		TRY(look_for_edits(session, &changes, err));
	if (id_equal(&session->found, &session->base))
		return session_want(session, &changes, target, err);
	TRY(tree_merge_run(&merge, &session->base, &session->found, target, &options, err));
	if (merge.conflicts.count)
		return refuse_conflict(&merge.conflicts, desk, err);
	patch_release(&changes);
	TRY(tree_diff(&changes, store, &session->found, &merge.tree, NULL, err));
	return session_want(session, &changes, &merge.tree, err);
}

/* Refusing would shut the user out of the desk, so a conflict is annotated instead. */
static int unpark(struct id *tree, struct session *session, const char *name,
		  const struct desk *desk, struct error *err)
{
	const struct merge_options options = options_for(session, name, tree);
	const struct id_hex key = numbering_hex(&desk->numbering);
	SCOPED(tree_merge, merge);
	SCOPED(record, record);
	struct entry entry;

	TRY(state_find(&entry, session_state(session), PARKED_AREA, key.text, err));
	if (!entry_exists(&entry))
		return STATUS_OK;
	TRY(record_read(&record, session_store(session), &entry, PARKED_REFERENCE_COUNT, err));
	TRY(tree_merge_run(&merge, &record.references[PARKED_BASE],
			   &record.references[PARKED_FILES], tree, &options, err));
	report_notice(options.reporter, "bringing back the edits that were parked on %s", name);
	ARRAY_EACH(conflict, &merge.conflicts)
		report_notice(
			options.reporter,
			"the parked edit of '%s' conflicts with what %s got since: settle it before you commit",
			conflict->path, name);
	*tree = merge.tree;
	return state_set(session_state(session), PARKED_AREA, key.text, NULL, err);
}

static int park(struct session *session, const char *name, const struct id *target,
		struct error *err)
{
	struct id trees[PARKED_REFERENCE_COUNT] = { [PARKED_BASE] = session->base };
	SCOPED(buffer, record);
	SCOPED(patch, changes);
	SCOPED(patch, edits);
	struct desk left;

	TRY(session_look(&edits, session, (struct scan_request){ 0 }, err));
	if (!edits.count)
		return work_carry_files(session, name, target, err);
	TRY(desk_read(&left, session_state(session), session->position.desk, err));
	trees[PARKED_FILES] = session->found;
	object_frame_begin(&record, trees, PARKED_REFERENCE_COUNT);
	TRY(state_write_record(session_state(session), PARKED_AREA,
			       numbering_hex(&left.numbering).text, &record, err));
	report_notice(session->work->repo->reporter, "parked the edits of %zu file%s on %s",
		      edits.count, edits.count == 1 ? "" : "s", session->position.desk);
	TRY(tree_diff(&changes, session_store(session), &session->found, target, NULL, err));
	return session_want(session, &changes, target, err);
}

static int move_to_head(struct session *session, const char *name, const struct desk *desk,
			bool parks, struct error *err)
{
	struct id tree;

	TRY(commit_read_tree(&tree, session_store(session), &desk->head, err));
	TRY(unpark(&tree, session, name, desk, err));
	TRY((parks ? park : work_carry_files)(session, name, &tree, err));
	return session_move(session, name, &desk->head, err);
}

int work_update(bool *moved, struct session *session, struct error *err)
{
	struct state *state = session_state(session);
	SCOPED(pending_merge, merge);
	struct desk desk;

	TRY(bisection_forbid(state, "commit or update", err));
	TRY(work_take_arrivals(session, err));
	TRY(desk_read(&desk, state, session->position.desk, err));
	*moved = !id_equal(&desk.head, &session->position.commit);
	if (!*moved)
		return STATUS_OK;
	TRY(pending_merge_read(&merge, state, err));
	if (merge.conflicts.count)
		TRY(pending_merge_forbid(state, "update", err));
	return move_to_head(session, session->position.desk, &desk, false, err);
}

int work_update_first(struct session *session, struct error *err)
{
	bool moved;

	TRY(work_update(&moved, session, err));
	if (!moved)
		return STATUS_OK;
	report_notice(session->work->repo->reporter,
		      "the desk %s has moved: bringing the files forward first",
		      session->position.desk);
	return session_checkpoint(session, err);
}

static int switch_to(struct session *session, const char *name, bool parks, struct error *err)
{
	struct desk desk;
	bool moved;

	if (strcmp(name, session->position.desk) == 0)
		return work_update(&moved, session, err);
	TRY(desk_read(&desk, session_state(session), name, err));
	TRY(pending_merge_forbid(session_state(session), "switch desks", err));
	return move_to_head(session, name, &desk, parks, err);
}

int work_switch(struct session *session, const char *name, struct error *err)
{
	return switch_to(session, name, false, err);
}

int work_park_and_switch(struct session *session, const char *name, struct error *err)
{
	return switch_to(session, name, true, err);
}
