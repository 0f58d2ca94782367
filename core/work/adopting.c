#include "core/work/adopting.h"

#include "core/work/checkout.h"
#include "core/work/pending_merge.h"
#include "core/work/switching.h"

static int drop_if_unused(struct state *state, const char *left, const char *current,
			  struct error *err)
{
	struct desk desk;

	TRY(desk_read(&desk, state, left, err));
	return desk.count || strcmp(left, current) == 0 ? STATUS_OK : desk_remove(state, left, err);
}

static int explain_staying(const struct repository *repo, int status, const struct error *err)
{
	if (status == ERR_REFUSED)
		report_notice(repo->reporter, "the files stay as they are, since %s", err->message);
	return status_allow(status, ERR_REFUSED);
}

int work_adopt(struct session *session, const char *desk, const struct id *commit,
	       struct error *err)
{
	struct position start = session->position;
	int status = pending_merge_forbid(session_state(session), "follow git", err);

	if (status != STATUS_OK)
		return explain_staying(session->work->repo, status, err);
	TRY(session_move(session, desk, commit, err));
	return drop_if_unused(session_state(session), start.desk, desk, err);
}

/* A path that is refused only when the session finishes would take the whole import with it. */
static int switch_if_safe(struct session *session, const char *name, struct error *err)
{
	SCOPED(patch, changes);
	struct desk desk;
	struct id tree;

	TRY(desk_read(&desk, session_state(session), name, err));
	TRY(commit_read_tree(&tree, session_store(session), &desk.head, err));
	TRY(tree_diff(&changes, session_store(session), &session->base, &tree, NULL, err));
	ARRAY_EACH(change, &changes)
		if (!change_is_of_directory(change))
			TRY(checkout_check_names(change->path, err));
	return work_switch(session, name, err);
}

int work_follow_import(struct operation *op, struct session *session, const char *desk,
		       struct error *err)
{
	struct state *state = &op->repo->state;
	struct position start;
	int status;

	TRY(position_read(&start, state, err));
	if (!desk)
		desk = start.desk;
	status = session ? switch_if_safe(session, desk, err)
			 : position_write(state, desk, &start.commit, err);
	if (status != STATUS_OK)
		return explain_staying(op->repo, status, err);
	return drop_if_unused(state, start.desk, desk, err);
}
