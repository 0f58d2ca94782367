#include "core/work/session.h"

#include "core/history/commit.h"
#include "core/work/checkout.h"
#include "core/work/holding.h"
#include "core/work/intents.h"
#include "core/work/keying.h"
#include "core/work/overwrite.h"

#define SETTLE_COMMAND "(finish writing the files)"
#define KEYS_COMMAND "(take up keys and classes)"

enum {
	CHECKOUT_BEFORE,
	CHECKOUT_AFTER,
	CHECKOUT_REFERENCE_COUNT
};

static int checkout_is_pending(bool *pending, const struct state *state, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, state, WORK_AREA, CHECKOUT_NAME, err));
	*pending = entry_exists(&entry);
	return STATUS_OK;
}

int session_read_position(struct session *session, struct error *err)
{
	TRY(position_read(&session->position, session_state(session), err));
	return commit_read_tree(&session->base, session_store(session), &session->position.commit,
				err);
}

static int start_operation(struct session *session, const char *command, int64_t time,
			   struct error *err)
{
	struct workspace *work = session->work;

	session_release(session);
	session->work = work;
	operation_begin(&session->op, work->repo, command, time);
	TRY(session_read_position(session, err));
	session->found = session->base;
	session->op.snapshot.base = session->base;
	return STATUS_OK;
}

static int finish_pending_checkout(struct session *session, int64_t time, struct error *err)
{
	bool pending;

	TRY(checkout_is_pending(&pending, session_state(session), err));
	if (!pending)
		return STATUS_OK;
	report_notice(session->work->repo->reporter,
		      "an earlier command was cut off while it wrote files: finishing that first");
	TRY(start_operation(session, SETTLE_COMMAND, time, err));
	session->op.kind = OPERATION_PASSIVE;
	return session_finish(session, err);
}

static int take_up_keys(struct session *session, int64_t time, struct error *err)
{
	bool pending;
	bool changed;

	TRY(checkout_is_pending(&pending, session_state(session), err));
	TRY(work_keys_have_changed(&changed, session->work, false, err));
	if (pending || !changed)
		return STATUS_OK;
	TRY(start_operation(session, KEYS_COMMAND, time, err));
	/* Undoing it would make the files count as deleted. */
	session->op.kind = OPERATION_PASSIVE;
	TRY(work_take_up_keys(session, err));
	return session_finish(session, err);
}

int session_begin(struct session *session, struct workspace *work, const char *command,
		  int64_t time, enum session_start start, struct error *err)
{
	*session = (struct session){ .work = work };
	TRY(workspace_lock(work, err));
	store_forget_keys(work->repo->store);
	if (start == SESSION_SETTLED)
		TRY(finish_pending_checkout(session, time, err));
	TRY(take_up_keys(session, time, err));
	return start_operation(session, command, time, err);
}

int work_settle(struct workspace *work, int64_t time, struct error *err)
{
	SCOPED(session, session);
	bool pending;

	TRY(checkout_is_pending(&pending, &work->repo->state, err));
	if (!pending)
		TRY(work_keys_have_changed(&pending, work, true, err));
	if (!pending)
		return STATUS_OK;
	return session_begin(&session, work, SETTLE_COMMAND, time, SESSION_SETTLED, err);
}

void session_release(struct session *session)
{
	operation_release(&session->op);
	patch_release(&session->wanted);
	patch_release(&session->counting);
	*session = (struct session){ 0 };
}

int session_look(struct patch *news, struct session *session, struct scan_request request,
		 struct error *err)
{
	request.base = session->found;
	request.detail = SCAN_STORE_PRIVATE;
	TRY(work_scan(news, session->work, &request, err));
	return tree_apply(&session->found, state_sink(session_state(session)), news, err);
}

int session_want_anywhere(struct session *session, const struct patch *changes,
			  const struct id *source, struct error *err)
{
	session->shape = *source;
	return patch_compose(&session->wanted, changes, err);
}

static bool has_sealed(const struct patch *changes)
{
	ARRAY_EACH(change, changes)
		if (change->before.sealed || change->after.sealed)
			return true;
	return false;
}

int session_want(struct session *session, const struct patch *changes, const struct id *source,
		 struct error *err)
{
	SCOPED(holding, holding);
	SCOPED(patch, shown);

	TRY(holding_read(&holding, session_state(session), err));
	if (!holding.only.count && !session->work->repo->absences.withheld_count &&
	    !has_sealed(changes))
		return session_want_anywhere(session, changes, source, err);
	TRY(holding_filter(&shown, &holding, changes, err));
	return session_want_anywhere(session, &shown, source, err);
}

int session_move(struct session *session, const char *desk, const struct id *commit,
		 struct error *err)
{
	TRY(position_write(session_state(session), desk, commit, err));
	TRY(state_clear(session_state(session), STEP_AREA, err));
	return session_read_position(session, err);
}

/* What the session wants, and what is left of a checkout that was cut off. */
static int list_writes(struct patch *writes, struct session *session, struct error *err)
{
	struct store *store = session_store(session);
	SCOPED(record, record);
	SCOPED(patch, unfinished);
	struct entry entry;

	TRY(patch_compose(writes, &session->wanted, err));
	TRY(state_find(&entry, session_state(session), WORK_AREA, CHECKOUT_NAME, err));
	if (!entry_exists(&entry))
		return STATUS_OK;
	TRY(record_read(&record, store, &entry, CHECKOUT_REFERENCE_COUNT, err));
	TRY(tree_diff(&unfinished, store, &record.references[CHECKOUT_BEFORE],
		      &record.references[CHECKOUT_AFTER], NULL, err));
	if (!writes->count)
		session->shape = record.references[CHECKOUT_AFTER];
	ARRAY_EACH(change, &unfinished)
		if (!patch_find(&session->wanted, change->path))
			TRY(patch_add(writes, change->path, &change->before, &change->after, err));
	patch_sort(writes);
	return state_set(session_state(session), WORK_AREA, CHECKOUT_NAME, NULL, err);
}

static int write_files(struct session *session, struct error *err)
{
	const struct snapshot *snapshot = &session->op.snapshot;
	const struct id trees[CHECKOUT_REFERENCE_COUNT] = {
		[CHECKOUT_BEFORE] = snapshot->before,
		[CHECKOUT_AFTER] = snapshot->after,
	};
	struct state *state = session_state(session);
	SCOPED(buffer, record);

	TRY(checkout_check(session->work, &snapshot->before, &snapshot->after, err));
	object_frame_begin(&record, trees, CHECKOUT_REFERENCE_COUNT);
	TRY(state_write_record(state, WORK_AREA, CHECKOUT_NAME, &record, err));
	TRY(operation_commit(&session->op, err));
	if (checkout_apply(session->work, &snapshot->before, &snapshot->after, err) == STATUS_OK &&
	    intents_take_ignored(session->work, &session->base, &session->counting, err) ==
		    STATUS_OK &&
	    state_set(state, WORK_AREA, CHECKOUT_NAME, NULL, err) == STATUS_OK &&
	    operation_commit(&session->op, err) == STATUS_OK)
		return STATUS_OK;
	return error_hint(err, "the command is recorded, but may not have written every file: once "
			       "the cause is mended 'loam status' finishes it, or 'loam undo' "
			       "takes it back");
}

int session_finish(struct session *session, struct error *err)
{
	struct snapshot *snapshot = &session->op.snapshot;
	SCOPED(patch, writes);

	TRY(list_writes(&writes, session, err));
	TRY(overwrite_plan(&snapshot->after, session, &writes, err));
	snapshot->before = session->found;
	if (session->op.kind == OPERATION_USER)
		TRY(intents_drop_overtaken(session_state(session), &writes, err));
	if (!id_equal(&snapshot->before, &snapshot->after))
		return write_files(session, err);
	if (id_equal(&snapshot->before, &snapshot->base))
		*snapshot = (struct snapshot){ 0 };
	return operation_commit(&session->op, err);
}

int session_checkpoint(struct session *session, struct error *err)
{
	TRY(session_finish(session, err));
	return start_operation(session, session->op.command, session->op.time, err);
}
