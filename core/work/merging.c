#include "core/work/merging.h"

#include "core/history/ancestry.h"
#include "core/work/committing.h"
#include "core/work/holding.h"
#include "core/work/switching.h"
#include <inttypes.h>

void work_merge_result_release(struct work_merge_result *result)
{
	patch_release(&result->changes);
	conflicts_release(&result->conflicts);
}

static int refuse_edited_files(struct session *session, const struct patch *changes,
			       const struct conflicts *conflicts, struct error *err)
{
	SCOPED(strings, paths);
	SCOPED(patch, edits);
	struct scan_request request = { .base = session->base,
					.selection = &paths,
					.detail = SCAN_IDS,
					.with_obstacles = true };

	TRY(patch_list_paths(&paths, changes, err));
	ARRAY_EACH(conflict, conflicts)
		TRY(ARRAY_PUSH(&paths, conflict->path, err));
	if (paths.count)
		TRY(work_scan(&edits, session->work, &request, err));
	ARRAY_EACH(edit, &edits) {
		const struct change *change = patch_find(changes, edit->path);

		if (change && entry_equal(&change->after, &edit->after) && !conflicts->count)
			continue;
		error_record(err, ERR_REFUSED, "the merge would change '%s', which you have edited",
			     edit->path);
		return error_hint(err, "run 'loam commit' first, or 'loam restore PATH', which "
				       "keeps the edit for 'loam track'");
	}
	return STATUS_OK;
}

static int check_conflicts(const struct session *session, const struct work_merge_request *request,
			   const struct conflicts *conflicts, struct error *err)
{
	SCOPED(holding, holding);

	TRY(holding_read(&holding, session_state(session), err));
	ARRAY_EACH(conflict, conflicts) {
		if (holding_shows(&holding, &(struct change){ conflict->path, conflict->ours,
							      conflict->theirs }))
			continue;
		error_record(err, ERR_REFUSED,
			     "'%s' conflicts, and this working directory does not hold it",
			     conflict->path);
		return error_hint(
			err,
			"widen it with 'loam only add PATH', or merge in a clone that holds the path");
	}
	if (!request->unattended || !conflicts->count)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "'%s' conflicts with %s", conflicts->items[0].path,
		     request->theirs_label);
	return error_hint(err, "settle it with 'loam pull'");
}

static int want_merged_files(struct work_merge_result *result, struct session *session,
			     const struct work_merge_request *request,
			     const struct tree_merge *merge, struct error *err)
{
	TRY(check_conflicts(session, request, &merge->conflicts, err));
	TRY(tree_diff(&result->changes, session_store(session), &session->base, &merge->tree, NULL,
		      err));
	if (request->unattended)
		return work_carry_files(session, request->theirs_label, &merge->tree, err);
	TRY(refuse_edited_files(session, &result->changes, &merge->conflicts, err));
	return session_want(session, &result->changes, &merge->tree, err);
}

static int commit_merge(struct numbered *revision, struct session *session,
			const struct work_merge_request *request, const struct id *tree,
			struct span message, struct error *err)
{
	const struct id parents[] = { session->position.commit, request->theirs };
	const struct commit commit = {
		.tree = *tree,
		.parents = parents,
		.parent_count = id_is_zero(&request->theirs) ? 1 : COUNT_OF(parents),
		.author = request->author,
		.committer = request->author,
		.message = message,
	};
	struct id id;

	TRY(store_share(session_store(session), tree, err));
	TRY(commit_write(&id, repository_sink(session->work->repo, ZONE_SHARED), &commit, err));
	return session_advance(revision, session, &id, request->author.time, err);
}

static int await_resolution(struct work_merge_result *result, struct session *session,
			    const struct id *theirs, const struct tree_merge *merge,
			    struct span message, struct error *err)
{
	result->ending = MERGE_CONFLICTED;
	ARRAY_EACH(conflict, &merge->conflicts)
		TRY(conflicts_add(&result->conflicts, conflict, err));
	ARRAY_EACH(change, &result->changes)
		if (!entry_exists(&change->before) && patch_find(&session->wanted, change->path))
			TRY(patch_add(&session->counting, change->path, NULL, &change->after, err));
	return pending_merge_write(session_state(session), theirs, &session->base, merge, message,
				   err);
}

static struct merge_options options_for(const struct session *session,
					const struct work_merge_request *request)
{
	return (struct merge_options){
		.sink = state_sink(session_state(session)),
		.marks = session->work->marks,
		.rules_tree = session->base,
		.ours_label = session->position.desk,
		.theirs_label = request->theirs_label,
		.reporter = session->work->repo->reporter,
	};
}

/* Commits the merged tree, or leaves it waiting on its conflicts. */
static int conclude(struct work_merge_result *result, struct session *session,
		    const struct work_merge_request *request, const struct tree_merge *merge,
		    struct span message, struct error *err)
{
	TRY(want_merged_files(result, session, request, merge, err));
	if (merge->conflicts.count)
		return await_resolution(result, session, &request->theirs, merge, message, err);
	result->ending = MERGE_COMMITTED;
	return commit_merge(&result->revision, session, request, &merge->tree, message, err);
}

static int merge_diverged(struct work_merge_result *result, struct session *session,
			  const struct work_merge_request *request, const struct ids *bases,
			  struct error *err)
{
	const struct merge_options options = options_for(session, request);
	SCOPED(tree_merge, merge);
	SCOPED(buffer, message);
	struct id base_tree;
	struct id their_tree;

	buffer_append_span(&message, request->message);
	if (!message.size)
		buffer_printf(&message, "Merge %s into %s\n", options.theirs_label,
			      options.ours_label);
	TRY(buffer_check(&message, err));
	TRY(commit_read_tree(&their_tree, session_store(session), &request->theirs, err));
	TRY(merge_base_tree(&base_tree, bases, &options, err));
	TRY(tree_merge_run(&merge, &base_tree, &session->base, &their_tree, &options, err));
	return conclude(result, session, request, &merge, buffer_span(&message), err);
}

static int fast_forward(struct work_merge_result *result, struct session *session,
			const struct work_merge_request *request, struct error *err)
{
	struct tree_merge theirs = { 0 };

	result->ending = MERGE_FAST_FORWARD;
	TRY(commit_read_tree(&theirs.tree, session_store(session), &request->theirs, err));
	TRY(want_merged_files(result, session, request, &theirs, err));
	return session_advance(&result->revision, session, &request->theirs, request->author.time,
			       err);
}

int work_merge(struct work_merge_result *result, struct session *session,
	       const struct work_merge_request *request, struct error *err)
{
	struct store *store = session_store(session);
	SCOPED(ids, bases);
	struct desk desk;

	TRY(pending_merge_forbid(session_state(session), "merge", err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&desk, session_state(session), session->position.desk, err));
	if (!desk.count)
		return fast_forward(result, session, request, err);
	TRY(desk_revision(&result->revision, store, &desk, desk.count, err));
	TRY(ancestry_merge_bases(&bases, store, &desk.head, &request->theirs, 1, err));
	if (!bases.count) {
		error_record(err, ERR_REFUSED, "%s and %s share no history", session->position.desk,
			     request->theirs_label);
		return error_hint(err, "take its files with 'loam restore --from %s PATH'",
				  request->theirs_label);
	}
	if (id_equal(&bases.items[0], &request->theirs)) {
		result->ending = MERGE_UP_TO_DATE;
		return STATUS_OK;
	}
	if (id_equal(&bases.items[0], &desk.head))
		return fast_forward(result, session, request, err);
	return merge_diverged(result, session, request, &bases, err);
}

static int read_parent_tree(struct id *tree, struct store *store, const struct commit *commit,
			    uint64_t mainline, struct error *err)
{
	*tree = (struct id){ { 0 } };
	if (!mainline || mainline > MAX(commit->parent_count, 1))
		return error_set(err, ERR_USAGE, "that commit has no parent number %" PRIu64,
				 mainline);
	return commit->parent_count
		       ? commit_read_tree(tree, store, &commit->parents[mainline - 1], err)
		       : STATUS_OK;
}

/* A remote would refuse a commit that brings back what it withheld. */
static int refuse_withheld(struct store *store, const struct id *before, const struct id *after,
			   struct error *err)
{
	SCOPED(patch, changes);

	TRY(tree_diff(&changes, store, before, after, NULL, err));
	ARRAY_EACH(change, &changes) {
		if (!store_withholds(store, &change->before.content.id) &&
		    !store_withholds(store, &change->after.content.id))
			continue;
		error_record(err, ERR_REFUSED,
			     "that would change '%s', which was withheld from this repository",
			     change->path);
		return error_hint(err, "'loam restore --from REV PATH' takes back the other files");
	}
	return STATUS_OK;
}

int work_revert(struct work_merge_result *result, struct session *session,
		const struct work_merge_request *request, uint64_t mainline, struct error *err)
{
	struct work_merge_request parentless = *request;
	struct merge_options options;
	SCOPED(tree_merge, merge);
	SCOPED(commit, reverted);
	SCOPED(buffer, message);
	struct id parent_tree;
	struct desk desk;

	TRY(pending_merge_forbid(session_state(session), "revert", err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&desk, session_state(session), session->position.desk, err));
	TRY(desk_revision(&result->revision, session_store(session), &desk, desk.count, err));
	TRY(commit_read(&reverted, session_store(session), &request->theirs, err));
	TRY(read_parent_tree(&parent_tree, session_store(session), &reverted, mainline, err));
	buffer_append_span(&message, request->message);
	if (!message.size)
		buffer_printf(&message, "Revert \"%.*s\"\n\nThis takes back commit %s.\n",
			      SPAN_FORMAT(message_subject(reverted.message)),
			      id_hex(&request->theirs).text);
	TRY(buffer_check(&message, err));
	options = options_for(session, request);
	TRY(tree_merge_run(&merge, &reverted.tree, &session->base, &parent_tree, &options, err));
	if (!merge.conflicts.count && id_equal(&merge.tree, &session->base))
		return error_set(err, ERR_NO,
				 "nothing to revert: the files do not have that change");
	TRY(refuse_withheld(session_store(session), &session->base, &merge.tree, err));
	parentless.theirs = (struct id){ { 0 } };
	return conclude(result, session, &parentless, &merge, buffer_span(&message), err);
}
