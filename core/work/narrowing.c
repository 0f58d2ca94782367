#include "core/work/narrowing.h"

#include "core/base/path.h"
#include "core/work/holding.h"
#include "core/work/pending_merge.h"

/* Fills an empty patch with one that defines each committed file that is held. */
static int list_held(struct patch *files, const struct session *session, struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(patch, all);

	TRY(holding_read(&holding, session_state(session), err));
	TRY(tree_diff(&all, holding.store, &(struct id){ { 0 } }, &session->base, &holding.only,
		      err));
	return holding_filter(files, &holding, &all, err);
}

/* `changes` lists what was held, and becomes what takes that to what is held now. */
static int want_difference(struct patch *changes, struct session *session, struct error *err)
{
	SCOPED(patch, held);

	TRY(list_held(&held, session, err));
	patch_invert(changes);
	TRY(patch_compose(changes, &held, err));
	return session_want_anywhere(session, changes, &session->base, err);
}

int work_note_unknown_paths(const struct session *session, const struct strings *paths,
			    struct error *err)
{
	ARRAY_EACH(path, paths) {
		bool has = true;

		TRY(status_allow(tree_has(&has, session_store(session), &session->base, *path, err),
				 ERR_ABSENT));
		if (!has)
			report_notice(session->work->repo->reporter,
				      "the desk has nothing at '%s' yet", *path);
	}
	return STATUS_OK;
}

int work_hold(struct session *session, const struct strings *only, struct error *err)
{
	const struct scan_request request = { .base = session->base, .detail = SCAN_IDS };
	SCOPED(patch, changes);
	SCOPED(patch, edits);
	SCOPED(holding, holding);

	TRY(pending_merge_forbid(session_state(session), "widen or narrow", err));
	TRY(work_scan(&edits, session->work, &request, err));
	TRY(list_held(&changes, session, err));
	TRY(holding_write(session_state(session), only, err));
	TRY(holding_read(&holding, session_state(session), err));
	TRY(work_note_unknown_paths(session, &holding.chosen, err));
	ARRAY_EACH(edit, &edits) {
		if (path_is_selected(edit->path, &holding.only))
			continue;
		error_record(err, ERR_REFUSED,
			     "'%s' has an uncommitted change, and would no longer be held",
			     edit->path);
		return error_hint(err, "run 'loam commit' first, or 'loam restore PATH'");
	}

	return want_difference(&changes, session, err);
}

int work_take_arrivals(struct session *session, struct error *err)
{
	struct repository *repo = session->work->repo;
	SCOPED(pending_merge, merge);
	SCOPED(patch, changes);
	SCOPED(ids, arrived);

	TRY(absences_list_withheld(&arrived, &repo->absences, repo->store, true, err));
	if (arrived.count)
		TRY(pending_merge_read(&merge, &repo->state, err));
	if (!arrived.count || merge.active)
		return STATUS_OK;
	TRY(list_held(&changes, session, err));
	TRY(absences_forget_arrived(&repo->absences, &repo->state, err));
	TRY(want_difference(&changes, session, err));
	if (changes.count)
		report_notice(repo->reporter, "writing files that were withheld until now: %zu",
			      changes.count);
	/* Undoing it would make them count as deleted. */
	session->op.kind = OPERATION_PASSIVE;
	return session_checkpoint(session, err);
}
