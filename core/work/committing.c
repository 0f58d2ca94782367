#include "core/work/committing.h"

#include "core/history/publication.h"
#include "core/history/remotes.h"
#include "core/work/files.h"
#include "core/work/intents.h"
#include "core/work/switching.h"

void commit_plan_release(struct commit_plan *plan)
{
	patch_release(&plan->changes);
	commit_release(&plan->amended);
	pending_merge_release(&plan->merge);
}

static int refuse_conflicts(const struct conflicts *conflicts, struct error *err)
{
	if (conflicts->count == 1)
		error_record(err, ERR_NO, "'%s' still has a conflict", conflicts->items[0].path);
	else
		error_record(err, ERR_NO, "'%s' and %zu more still have conflicts",
			     conflicts->items[0].path, conflicts->count - 1);
	return error_hint(err, "edit the file, then run 'loam resolve PATH'");
}

/* A path that the merge touched may since have become a directory of other work. */
static int plan_merge(struct commit_plan *plan, struct session *session,
		      const struct strings *paths, struct error *err)
{
	const struct patch *touched = &plan->merge.touched;
	bool has_paths = paths && paths->count;
	SCOPED(strings, selection);
	struct scan_request request = { .base = session->base,
					.selection = &selection,
					.detail = SCAN_STORE_SHARED };
	size_t kept = 0;

	TRY(patch_list_paths(&selection, touched, err));
	for (size_t i = 0; has_paths && i < paths->count; i++)
		TRY(ARRAY_PUSH(&selection, paths->items[i], err));
	if (!selection.count)
		return STATUS_OK;
	TRY(intents_take_ignored(session->work, &session->base, touched, err));
	TRY(work_scan(&plan->changes, session->work, &request, err));
	ARRAY_EACH(change, &plan->changes)
		if (patch_find(touched, change->path) ||
		    (has_paths && path_is_selected(change->path, paths)))
			plan->changes.items[kept++] = *change;
	plan->changes.count = kept;
	return STATUS_OK;
}

/* A mistyped path must not quietly leave its file out of the commit. */
static int check_paths(const struct commit_plan *plan, const struct session *session,
		       const struct strings *paths, struct error *err)
{
	struct store *store = session_store(session);
	struct entry data;
	struct id children;

	for (size_t i = 0; paths && i < paths->count; i++) {
		const char *path = paths->items[i];

		if (!*path || patch_touches(&plan->changes, path))
			continue;
		TRY(tree_find(&data, store, &session->base, path, err));
		TRY(tree_find_directory(&children, store, &session->base, path, err));
		if (!entry_exists(&data) && id_is_zero(&children))
			return path_matches_nothing(path, err);
	}
	return STATUS_OK;
}

static int plan_amendment(struct commit_plan *plan, const struct session *session,
			  struct error *err)
{
	const struct state *state = session_state(session);
	struct desk desk;
	bool published;

	TRY(pending_merge_forbid(state, "amend", err));
	TRY(desk_read(&desk, state, session->position.desk, err));
	if (!desk.count)
		return error_set(err, ERR_REFUSED, "there is no commit to amend yet");
	TRY(publication_holds(&published, state, &desk.head, err));
	if (published)
		return publication_refuse(session->position.desk, desk.count, err);
	return commit_read(&plan->amended, state->store, &desk.head, err);
}

static int take_unshown(struct commit_plan *plan, struct store *store, struct error *err)
{
	ARRAY_EACH(change, &plan->merge.unshown)
		if (entry_has_content(&change->after) || change->after.kind == ENTRY_DIRECTORY)
			TRY(store_share(store, &change->after.content.id, err));
	return patch_compose(&plan->changes, &plan->merge.unshown, err);
}

int work_plan_commit(struct commit_plan *plan, struct session *session, const struct strings *paths,
		     struct error *err)
{
	/* A file that became a directory must go when what is in the directory comes. */
	struct scan_request request = { .selection = paths,
					.detail = SCAN_STORE_SHARED,
					.with_obstacles = true,
					.asks_watcher = true };

	TRY(pending_merge_read(&plan->merge, session_state(session), err));
	if (plan->merge.conflicts.count)
		return refuse_conflicts(&plan->merge.conflicts, err);
	TRY(work_update_first(session, err));
	request.base = session->base;
	if (plan->amends)
		TRY(plan_amendment(plan, session, err));
	if (plan->merge.active)
		TRY(plan_merge(plan, session, paths, err));
	else
		TRY(work_scan(&plan->changes, session->work, &request, err));
	TRY(take_unshown(plan, session_store(session), err));
	TRY(check_paths(plan, session, paths, err));
	if (plan->changes.count || plan->merge.active || plan->amends)
		return STATUS_OK;
	return error_set(err, ERR_NO, "nothing to commit: no file changed%s",
			 paths && paths->count ? " in those paths" : "");
}

/* If the commit is the merge that ends a pull, the desk's drafts give way to the sender's list. */
static int yield_to_pull(struct desk *desk, const struct state *state, const struct id *commit,
			 struct error *err)
{
	struct entry pulled;
	struct desk sender;

	TRY(state_find(&pulled, state, WORK_AREA, PULLED_NAME, err));
	if (!entry_exists(&pulled))
		return STATUS_OK;
	TRY(desk_from_entry(&sender, state->store, &pulled, err));
	return id_equal(commit, &sender.head) ? STATUS_OK
					      : desk_yield_drafts(desk, state, &sender, err);
}

int session_advance(struct numbered *revision, struct session *session, const struct id *commit,
		    int64_t time, struct error *err)
{
	struct state *state = session_state(session);
	struct numbered next = { .commit = *commit, .time = time };
	struct desk desk;

	TRY(desk_read(&desk, state, session->position.desk, err));
	TRY(yield_to_pull(&desk, state, commit, err));
	TRY(desk_append(&desk, state->store, &next, 1, err));
	TRY(desk_write(state, session->position.desk, &desk, err));
	TRY(desk_revision(revision, state->store, &desk, desk.count, err));
	return session_move(session, session->position.desk, commit, err);
}

/* The author stays. The extra headers go, as they may sign the commit that is replaced. */
static int take_back_head(struct commit *commit, struct session *session,
			  const struct commit *amended, struct error *err)
{
	struct state *state = session_state(session);
	struct desk shorter;
	struct desk desk;

	commit->parents = amended->parents;
	commit->parent_count = amended->parent_count;
	commit->author = amended->author;
	TRY(desk_read(&desk, state, session->position.desk, err));
	TRY(desk_fork(&shorter, state->store, &desk, desk.count - 1, err));
	shorter.numbering = desk.numbering;
	return desk_write(state, session->position.desk, &shorter, err);
}

int work_commit(struct numbered *revision, struct session *session, const struct commit_plan *plan,
		const struct signature *author, struct span message, struct error *err)
{
	struct sink sink = repository_sink(session->work->repo, ZONE_SHARED);
	const struct id parents[] = { session->position.commit, plan->merge.theirs };
	struct commit commit = {
		.tree = session->base,
		.parents = parents,
		.parent_count = (size_t)!id_is_zero(&parents[0]) + (size_t)!id_is_zero(&parents[1]),
		.author = *author,
		.committer = *author,
		.message = message,
	};
	SCOPED(commit, picked);
	struct id id;

	if (plan->amends)
		TRY(take_back_head(&commit, session, &plan->amended, err));
	if (!id_is_zero(&plan->merge.picked)) {
		TRY(commit_read(&picked, sink.store, &plan->merge.picked, err));
		commit.author = picked.author;
	}
	session->op.reversed = plan->merge.began;
	TRY(tree_apply(&commit.tree, sink, &plan->changes, err));
	TRY(commit_write(&id, sink, &commit, err));
	TRY(session_advance(revision, session, &id, author->time, err));
	if (plan->merge.active)
		TRY(pending_merge_clear(session_state(session), err));
	return intents_drop_spent(session->work, &commit.tree, err);
}
