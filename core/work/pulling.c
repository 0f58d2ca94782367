#include "core/work/pulling.h"

#include "core/history/ancestry.h"
#include "core/history/remotes.h"
#include "core/work/switching.h"

int work_pull(struct work_merge_result *result, struct session *session, const struct desk *sender,
	      struct work_merge_request request, struct error *err)
{
	struct state *state = session_state(session);
	struct entry entry;
	struct desk desk;

	TRY(pending_merge_forbid(state, "merge", err));
	TRY(work_update_first(session, err));
	TRY(desk_read(&desk, state, session->position.desk, err));
	TRY(desk_to_entry(&entry, state, sender, err));
	TRY(state_set(state, WORK_AREA, PULLED_NAME, &entry, err));
	request.theirs = sender->head;
	TRY(work_merge(result, session, &request, err));
	if (result->ending == MERGE_CONFLICTED)
		return STATUS_OK;
	if (result->ending == MERGE_FAST_FORWARD) {
		TRY(desk_receive(&desk, state->store, sender, request.author.time, err));
		TRY(desk_write(state, session->position.desk, &desk, err));
		TRY(desk_revision(&result->revision, state->store, &desk, desk.count, err));
	}
	return state_set(state, WORK_AREA, PULLED_NAME, NULL, err);
}

int pull_forward(struct desk *desk, struct state *state, const char *name,
		 const struct desk *sender, int64_t now, struct error *err)
{
	int status = desk_read(desk, state, name, err);
	bool holds;

	TRY(status == ERR_NOT_FOUND ? desk_fork(desk, state->store, NULL, 0, err) : status);
	TRY(ancestry_holds(&holds, state->store, &desk->head, &sender->head, err));
	if (holds)
		return STATUS_OK;
	TRY(ancestry_holds(&holds, state->store, &sender->head, &desk->head, err));
	if (!holds) {
		error_record(err, ERR_NO,
			     "%s has commits of its own, and a bare repository only pulls forward",
			     name);
		return error_hint(err, "join the two with 'loam merge --into %s REMOTE/%s'", name,
				  name);
	}
	TRY(desk_receive(desk, state->store, sender, now, err));
	return desk_write(state, name, desk, err);
}
