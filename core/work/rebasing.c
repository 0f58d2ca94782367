#include "core/work/rebasing.h"

#include "core/history/ancestry.h"
#include "core/history/publication.h"
#include "core/history/remotes.h"
#include "core/history/walk.h"
#include "core/work/committing.h"
#include "core/work/picking.h"
#include "core/work/switching.h"

struct rebase {
	struct session *session;
	struct entry original; /* the desk's record before it all */
	uint64_t began;
	struct ids left; /* the next is last */
	struct desk desk;
	struct signature committer;
};

static void rebase_release(struct rebase *rebase)
{
	ids_release(&rebase->left);
}

void rebase_result_release(struct rebase_result *result)
{
	work_merge_result_release(&result->merge);
}

/* The references are the original desk's record, and then the commits that are left. */
static int write_record(const struct rebase *rebase, struct error *err)
{
	SCOPED(ids, references);
	SCOPED(buffer, record);

	TRY(ARRAY_PUSH(&references, rebase->original.content.id, err));
	ARRAY_EACH(id, &rebase->left)
		TRY(ARRAY_PUSH(&references, *id, err));
	object_frame_begin(&record, references.items, references.count);
	buffer_append_varnat(&record, rebase->began);
	return state_write_record(session_state(rebase->session), WORK_AREA, REBASE_NAME, &record,
				  err);
}

static int read_record(struct rebase *rebase, struct session *session, struct error *err)
{
	struct object_frame frame;
	SCOPED(buffer, content);
	struct entry entry;

	rebase->session = session;
	TRY(state_find(&entry, session_state(session), WORK_AREA, REBASE_NAME, err));
	if (!entry_exists(&entry))
		return error_set(err, ERR_REFUSED, "no rebase is waiting");
	TRY(store_read_framed(&frame, &content, session_store(session), &entry.content.id,
			      OBJECT_RECORD, err));
	rebase->began = reader_varnat(&(struct reader){ .rest = frame.body });
	if (!frame.reference_count || !rebase->began)
		return object_malformed(OBJECT_RECORD, &entry.content.id, err);
	rebase->original =
		(struct entry){ .kind = ENTRY_OBJECT, .content.id = frame.references[0] };
	for (size_t i = 1; i < frame.reference_count; i++)
		TRY(ARRAY_PUSH(&rebase->left, frame.references[i], err));
	return STATUS_OK;
}

/* Leaves `merge` with the conflicts, if there are any, and else moves the desk's value on. */
static int replay(struct rebase_result *result, struct tree_merge *merge, struct commit *source,
		  struct rebase *rebase, struct error *err)
{
	struct session *session = rebase->session;
	const struct id_hex label = id_short_hex(&result->stopped_at);
	const struct merge_options options = work_merge_options(
		session, &(struct work_merge_request){ .theirs_label = label.text });
	struct numbered next = { .time = rebase->committer.time };
	struct id parent_tree = { { 0 } };
	struct id onto;

	TRY(commit_read(source, session_store(session), &result->stopped_at, err));
	TRY(commit_read_tree(&onto, session_store(session), &rebase->desk.head, err));
	TRY(pick_merge(merge, &onto, source, &options, err));
	if (merge->conflicts.count)
		return STATUS_OK;
	if (source->parent_count)
		TRY(commit_read_tree(&parent_tree, session_store(session), source->parents, err));
	if (id_equal(&merge->tree, &onto) && !id_equal(&parent_tree, &source->tree)) {
		result->dropped++;
		return STATUS_OK;
	}
	result->made++;
	TRY(pick_write(&next.commit, session->work->repo,
		       (struct commit){ .tree = merge->tree,
					.author = source->author,
					.committer = rebase->committer,
					.message = source->message },
		       &rebase->desk.head, err));
	return desk_append(&rebase->desk, session_store(session), &next, 1, err);
}

static int go_on(struct rebase_result *result, struct rebase *rebase, struct error *err)
{
	struct session *session = rebase->session;
	struct state *state = session_state(session);
	const struct position position = session->position;
	SCOPED(tree_merge, merge);
	SCOPED(commit, source);

	while (rebase->left.count && !merge.conflicts.count) {
		tree_merge_release(&merge);
		result->stopped_at = rebase->left.items[--rebase->left.count];
		TRY(replay(result, &merge, &source, rebase, err));
	}
	if (!merge.conflicts.count)
		TRY(commit_read_tree(&merge.tree, state->store, &rebase->desk.head, err));
	TRY(work_want_merged(&result->merge, session, &(struct work_merge_request){ 0 }, &merge,
			     err));
	TRY(desk_write(state, position.desk, &rebase->desk, err));
	TRY(session_move(session, position.desk, &rebase->desk.head, err));
	result->merge.revision = (struct numbered){ rebase->desk.count, rebase->desk.head };
	result->merge.ending = MERGE_COMMITTED;
	if (!merge.conflicts.count)
		return state_set(state, WORK_AREA, REBASE_NAME, NULL, err);
	TRY(write_record(rebase, err));
	return work_await_resolution(
		&result->merge, session,
		&(struct merge_origin){ .picked = result->stopped_at, .message = source.message },
		&merge, err);
}

static int note_commit(const struct id *id, const struct commit *commit UNUSED, void *context,
		       struct error *err)
{
	size_t number;

	return id_set_add(&number, context, id, err);
}

/* Appends the desk's own commits, each after its parents whatever their times, and less the merges.
 */
static int order_commits(struct ids *order, struct store *store, const struct id_set *own,
			 const struct id *head, struct error *err)
{
	AUTO_FREE bool *done = calloc(own->ids.count + 1, sizeof(bool));
	SCOPED(commit, commit);
	SCOPED(ids, stack);

	TRY(ALLOCATED(done, err));
	if (id_set_has(own, head))
		TRY(ARRAY_PUSH(&stack, *head, err));
	while (stack.count) {
		const struct id id = stack.items[stack.count - 1];
		size_t depth = stack.count;

		TRY(commit_read(&commit, store, &id, err));
		for (size_t i = 0; i < commit.parent_count && stack.count == depth; i++)
			if (id_set_has(own, &commit.parents[i]) &&
			    !done[id_set_find(own, &commit.parents[i])])
				TRY(ARRAY_PUSH(&stack, commit.parents[i], err));
		if (stack.count > depth)
			continue;
		stack.count--;
		done[id_set_find(own, &id)] = true;
		if (commit.parent_count < 2)
			TRY(ARRAY_PUSH(order, id, err));
	}
	return STATUS_OK;
}

static int list_commits(struct rebase *rebase, struct id onto, struct error *err)
{
	const struct state *state = session_state(rebase->session);
	const struct commit_range range = { { &rebase->desk.head, 1 }, { &onto, 1 } };
	SCOPED(id_set, own);
	SCOPED(ids, order);

	TRY(history_walk(state->store, &range, NULL, note_commit, &own, err));
	TRY(order_commits(&order, state->store, &own, &rebase->desk.head, err));
	for (size_t i = order.count; i-- > 0;) {
		bool published;

		TRY(publication_holds(&published, state, &order.items[i], err));
		if (published) {
			error_record(err, ERR_REFUSED,
				     "the commit %s is published, so it cannot be rebased",
				     id_short_hex(&order.items[i]).text);
			return error_hint(err, "merge instead");
		}
		TRY(ARRAY_PUSH(&rebase->left, order.items[i], err));
	}
	return STATUS_OK;
}

/* The desk keeps its numbers up to the fork, and then takes those of `onto` as far as it can. */
static int move_onto(struct rebase *rebase, const struct revision *onto, struct error *err)
{
	const struct state *state = session_state(rebase->session);
	const struct numbering_id numbering = rebase->desk.numbering;
	struct numbered point;
	struct desk sender;

	TRY(desk_fork_point(&point, state->store, &rebase->desk, &onto->commit, err));
	TRY(desk_fork(&rebase->desk, state->store, &rebase->desk, point.number, err));
	rebase->desk.numbering = numbering;
	if (id_equal(&rebase->desk.head, &onto->commit))
		return STATUS_OK;
	if (!onto->number)
		return desk_append(&rebase->desk, state->store,
				   &(struct numbered){ 0, onto->commit, rebase->committer.time }, 1,
				   err);
	TRY(desk_read_any(&sender, state, onto->desk, err));
	TRY(desk_fork(&sender, state->store, &sender, onto->number, err));
	return desk_receive(&rebase->desk, state->store, &sender, rebase->committer.time, err);
}

int work_rebase(struct rebase_result *result, struct session *session, const struct revision *onto,
		const char *label, const struct signature *committer, struct error *err)
{
	const struct state *state = session_state(session);
	SCOPED(rebase, rebase);
	SCOPED(ids, bases);

	rebase = (struct rebase){ session, .committer = *committer };
	TRY(pending_merge_forbid(state, "rebase", err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&rebase.desk, state, session->position.desk, err));
	result->merge.revision = (struct numbered){ rebase.desk.count, rebase.desk.head };
	if (rebase.desk.count)
		TRY(ancestry_merge_bases(&bases, state->store, &rebase.desk.head, &onto->commit, 1,
					 err));
	if (rebase.desk.count && !bases.count)
		return error_set(err, ERR_REFUSED, "%s and %s share no history",
				 session->position.desk, label);
	if (bases.count && id_equal(&bases.items[0], &onto->commit))
		return STATUS_OK;
	TRY(desk_to_entry(&rebase.original, state, &rebase.desk, err));
	TRY(operation_next_number(&rebase.began, &session->op, err));
	TRY(list_commits(&rebase, onto->commit, err));
	TRY(move_onto(&rebase, onto, err));
	return go_on(result, &rebase, err);
}

/* A step that was settled so as to change nothing is dropped. */
static int end_step(struct rebase_result *result, struct session *session, bool skips,
		    const struct signature *committer, struct error *err)
{
	SCOPED(pending_merge, merge);
	SCOPED(commit_plan, plan);
	struct numbered revision;

	TRY(pending_merge_read(&merge, session_state(session), err));
	if (!merge.active)
		return STATUS_OK;
	if (!skips)
		TRY(work_plan_commit(&plan, session, NULL, err));
	if (plan.changes.count) {
		result->made++;
		TRY(work_commit(&revision, session, &plan, committer, buffer_span(&merge.message),
				err));
	} else {
		result->dropped++;
		TRY(work_merge_abort(session, err));
	}
	return session_checkpoint(session, err);
}

int work_rebase_continue(struct rebase_result *result, struct session *session, bool skips,
			 const struct signature *committer, struct error *err)
{
	SCOPED(rebase, rebase);

	TRY(read_record(&rebase, session, err));
	rebase.committer = *committer;
	TRY(end_step(result, session, skips, committer, err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&rebase.desk, session_state(session), session->position.desk, err));
	session->op.reversed = rebase.began;
	return go_on(result, &rebase, err);
}

int work_rebase_abort(struct session *session, struct error *err)
{
	struct state *state = session_state(session);
	const struct position position = session->position;
	SCOPED(pending_merge, merge);
	SCOPED(rebase, rebase);
	uint64_t began;
	struct id tree;

	TRY(read_record(&rebase, session, err));
	TRY(operation_next_number(&began, &session->op, err));
	TRY(pending_merge_read(&merge, state, err));
	if (merge.active) {
		TRY(work_merge_abort(session, err));
		TRY(session_checkpoint(session, err));
		session->op.reversed = began;
	}
	TRY(desk_from_entry(&rebase.desk, state->store, &rebase.original, err));
	TRY(commit_read_tree(&tree, state->store, &rebase.desk.head, err));
	TRY(work_carry_files(session, position.desk, &tree, err));
	TRY(desk_write(state, position.desk, &rebase.desk, err));
	TRY(state_set(state, WORK_AREA, REBASE_NAME, NULL, err));
	return session_move(session, position.desk, &rebase.desk.head, err);
}
