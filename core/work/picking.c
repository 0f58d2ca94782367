#include "core/work/picking.h"

#include <inttypes.h>

#include "core/work/committing.h"
#include "core/work/switching.h"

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

/* A remote would refuse a commit that places what it withheld. */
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
		return error_hint(err, "'loam restore --from REV PATH' takes the other files");
	}
	return STATUS_OK;
}

static int apply_change(struct tree_merge *merge, const struct id *onto, const struct id *before,
			const struct id *after, struct merge_options options, struct error *err)
{
	options.rules_tree = *onto;
	TRY(tree_merge_run(merge, before, onto, after, &options, err));
	return refuse_withheld(options.sink.store, onto, &merge->tree, err);
}

int pick_merge(struct tree_merge *merge, const struct id *onto, const struct commit *commit,
	       const struct merge_options *options, struct error *err)
{
	struct id parent_tree;

	TRY(read_parent_tree(&parent_tree, options->sink.store, commit, 1, err));
	return apply_change(merge, onto, &parent_tree, &commit->tree, *options, err);
}

int pick_write(struct id *id, struct repository *repo, struct commit commit,
	       const struct id *parent, struct error *err)
{
	const struct id parents[] = { *parent };

	commit.parents = parents;
	commit.parent_count = !id_is_zero(parent);
	TRY(store_share(repo->store, &commit.tree, err));
	return commit_write(id, repository_sink(repo, ZONE_SHARED), &commit, err);
}

static int spell_message(struct buffer *message, const struct pick_request *request,
			 const struct commit *source, struct error *err)
{
	if (request->merge.message.size || !request->reverts)
		return buffer_set(message,
				  request->merge.message.size ? request->merge.message
							      : source->message,
				  err);
	buffer_printf(message, "Revert \"%.*s\"\n\nThis takes back commit %s.\n",
		      SPAN_FORMAT(message_subject(source->message)),
		      id_hex(&request->merge.theirs).text);
	return buffer_check(message, err);
}

static int conclude(struct work_merge_result *result, struct session *session,
		    const struct pick_request *request, const struct commit *source,
		    struct tree_merge *merge, struct error *err)
{
	struct merge_origin origin = { .picked = request->reverts ? (struct id){ { 0 } }
								  : request->merge.theirs };
	struct commit commit = { .tree = merge->tree, .committer = request->merge.author };
	SCOPED(buffer, message);
	struct id id;

	TRY(spell_message(&message, request, source, err));
	TRY(work_want_merged(result, session, &request->merge, merge, err));
	origin.message = buffer_span(&message);
	TRY(operation_next_number(&origin.began, &session->op, err));
	if (merge->conflicts.count)
		return work_await_resolution(result, session, &origin, merge, err);
	result->ending = MERGE_COMMITTED;
	commit.author = request->reverts ? commit.committer : source->author;
	commit.message = origin.message;
	TRY(pick_write(&id, session->work->repo, commit, &session->position.commit, err));
	return session_advance(&result->revision, session, &id, commit.committer.time, err);
}

int work_pick(struct work_merge_result *result, struct session *session,
	      const struct pick_request *request, struct error *err)
{
	struct store *store = session_store(session);
	SCOPED(tree_merge, merge);
	SCOPED(commit, source);
	struct id parent_tree;
	struct desk desk;

	TRY(pending_merge_forbid(session_state(session), request->reverts ? "revert" : "pick",
				 err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&desk, session_state(session), session->position.desk, err));
	result->revision = (struct numbered){ desk.count, desk.head };
	TRY(commit_read(&source, store, &request->merge.theirs, err));
	TRY(read_parent_tree(&parent_tree, store, &source, request->mainline, err));
	TRY(apply_change(&merge, &session->base, request->reverts ? &source.tree : &parent_tree,
			 request->reverts ? &parent_tree : &source.tree,
			 work_merge_options(session, &request->merge), err));
	if (!merge.conflicts.count && id_equal(&merge.tree, &session->base))
		return error_set(err, ERR_NO,
				 request->reverts
					 ? "nothing to revert: the files do not have that change"
					 : "nothing to pick: the files have that change already");
	return conclude(result, session, request, &source, &merge, err);
}
