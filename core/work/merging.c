#include "core/work/merging.h"

#include "core/history/ancestry.h"
#include "core/work/committing.h"
#include "core/work/exhibits.h"
#include "core/work/holding.h"
#include "core/work/switching.h"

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
		const struct change sides = { conflict->path, conflict->ours, conflict->theirs };

		if (holding_shows(&holding, &sides) || holding_lacks_keys(&holding, &sides))
			continue;
		if (conflict->ours.sealed || conflict->theirs.sealed)
			return error_set(err, ERR_REFUSED,
					 "'%s' conflicts, and takes the key of its class to settle",
					 conflict->path);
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

int work_want_merged(struct work_merge_result *result, struct session *session,
		     const struct work_merge_request *request, struct tree_merge *merge,
		     struct error *err)
{
	TRY(check_conflicts(session, request, &merge->conflicts, err));
	TRY(exhibits_add(merge, session_state(session), &session->base, err));
	TRY(tree_diff(&result->changes, session_store(session), &session->base, &merge->tree, NULL,
		      err));
	if (request->unattended)
		return work_carry_files(session, request->theirs_label, &merge->tree, err);
	TRY(refuse_edited_files(session, &result->changes, &merge->conflicts, err));
	return session_want(session, &result->changes, &merge->tree, err);
}

static int list_conflicts(struct work_merge_result *result, const struct tree_merge *merge,
			  struct error *err)
{
	ARRAY_EACH(conflict, &merge->conflicts)
		TRY(conflicts_add(&result->conflicts, conflict, err));
	return STATUS_OK;
}

int work_await_resolution(struct work_merge_result *result, struct session *session,
			  const struct merge_origin *origin, const struct tree_merge *merge,
			  struct error *err)
{
	result->ending = MERGE_CONFLICTED;
	TRY(list_conflicts(result, merge, err));
	ARRAY_EACH(change, &result->changes)
		if (!entry_exists(&change->before) && patch_find(&session->wanted, change->path))
			TRY(patch_add(&session->counting, change->path, NULL, &change->after, err));
	return pending_merge_write(session_state(session), origin, &session->base, merge, err);
}

struct merge_options work_merge_options(const struct session *session,
					const struct work_merge_request *request)
{
	return (struct merge_options){
		.sink = state_sink(session_state(session)),
		.marks = session->work->marks,
		.rules_tree = session->base,
		.strategy = request->strategy,
		.ours_label = session->position.desk,
		.theirs_label = request->theirs_label,
		.reporter = session->work->repo->reporter,
	};
}

static int spell_message(struct buffer *message, const struct work_merge_request *request,
			 const char *desk, struct error *err)
{
	buffer_append_span(message, request->message);
	if (!message->size)
		buffer_printf(message, "Merge %s into %s\n", request->theirs_label, desk);
	return buffer_check(message, err);
}

/* Gives the desk's next head: a new merge commit, or theirs. */
static int make_head(struct id *head, struct repository *repo,
		     const struct work_merge_result *result,
		     const struct work_merge_request *request, const struct id *tree,
		     struct span message, struct error *err)
{
	const struct id parents[] = { result->revision.commit, request->theirs };
	const struct commit commit = {
		.tree = *tree,
		.parents = parents,
		.parent_count = COUNT_OF(parents),
		.author = request->author,
		.committer = request->author,
		.message = message,
	};

	*head = request->theirs;
	if (result->ending == MERGE_FAST_FORWARD)
		return STATUS_OK;
	TRY(store_share(repo->store, tree, err));
	return commit_write(head, repository_sink(repo, ZONE_SHARED), &commit, err);
}

static int begin_merge(struct work_merge_result *result, struct tree_merge *merge,
		       const struct desk *desk, const struct work_merge_request *request,
		       const struct merge_options *options, struct error *err)
{
	if (desk->count)
		TRY(desk_revision(&result->revision, options->sink.store, desk, desk->count, err));
	return strategy_merge(&result->ending, merge, &desk->head, &request->theirs, options, err);
}

int work_merge(struct work_merge_result *result, struct session *session,
	       const struct work_merge_request *request, struct error *err)
{
	struct merge_options options;
	SCOPED(tree_merge, merge);
	SCOPED(buffer, message);
	struct desk desk;
	struct id head;

	TRY(pending_merge_forbid(session_state(session), "merge", err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&desk, session_state(session), session->position.desk, err));
	options = work_merge_options(session, request);
	TRY(begin_merge(result, &merge, &desk, request, &options, err));
	if (result->ending == MERGE_UP_TO_DATE || result->ending == MERGE_STOPPED)
		return list_conflicts(result, &merge, err);
	TRY(spell_message(&message, request, session->position.desk, err));
	TRY(work_want_merged(result, session, request, &merge, err));
	if (result->ending == MERGE_CONFLICTED)
		return work_await_resolution(
			result, session,
			&(struct merge_origin){ .theirs = request->theirs,
						.message = buffer_span(&message) },
			&merge, err);
	TRY(list_conflicts(result, &merge, err));
	TRY(make_head(&head, session->work->repo, result, request, &merge.tree,
		      buffer_span(&message), err));
	return session_advance(&result->revision, session, &head, request->author.time, err);
}

static int advance_desk(struct work_merge_result *result, struct repository *repo, const char *name,
			struct desk *desk, const struct work_merge_request *request,
			const struct id *tree, struct error *err)
{
	struct numbered next = { .time = request->author.time };
	SCOPED(buffer, message);

	TRY(spell_message(&message, request, name, err));
	TRY(make_head(&next.commit, repo, result, request, tree, buffer_span(&message), err));
	if (!id_equal(&desk->head, &next.commit))
		TRY(desk_append(desk, repo->store, &next, 1, err));
	TRY(desk_revision(&result->revision, repo->store, desk, desk->count, err));
	return desk_write(&repo->state, name, desk, err);
}

int merge_into_desk(struct work_merge_result *result, struct repository *repo, const char *name,
		    const struct work_merge_request *request,
		    const struct desk_merge_options *options, struct error *err)
{
	struct merge_options merging = { .sink = state_sink(&repo->state),
					 .marks = options->marks,
					 .ours_label = name,
					 .theirs_label = request->theirs_label,
					 .reporter = repo->reporter,
					 .strategy = request->strategy };
	SCOPED(tree_merge, merge);
	struct desk desk = { 0 };
	int status = desk_read(&desk, &repo->state, name, err);

	if (status == ERR_NOT_FOUND && request->strategy != STRATEGY_INIT)
		return error_hint(err, "'--strategy init' makes it");
	TRY(status_allow(status, ERR_NOT_FOUND));
	TRY(commit_read_tree(&merging.rules_tree, repo->store, &desk.head, err));
	TRY(begin_merge(result, &merge, &desk, request, &merging, err));
	TRY(list_conflicts(result, &merge, err));
	if (result->ending == MERGE_CONFLICTED)
		result->ending = MERGE_STOPPED;
	if (result->ending == MERGE_UP_TO_DATE || result->ending == MERGE_STOPPED)
		return STATUS_OK;
	TRY(tree_diff(&result->changes, repo->store, &merging.rules_tree, &merge.tree, NULL, err));
	if (options->dry_run)
		return STATUS_OK;
	if (status == ERR_NOT_FOUND)
		TRY(desk_start(&desk, repo, name, options->source, &request->author, err));
	return advance_desk(result, repo, name, &desk, request, &merge.tree, err);
}
