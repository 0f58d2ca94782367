#include "core/work/pulling.h"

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
