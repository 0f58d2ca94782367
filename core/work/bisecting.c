#include "core/work/bisecting.h"

#include "core/work/pending_merge.h"
#include "core/work/switching.h"

#define VERDICT_AREA WORK_AREA "/verdicts"
/* Only the latest bad commit counts, so it has one name. */
#define BAD_NAME "bad"

void bisect_state_release(struct bisect_state *state)
{
	bisection_release(&state->bisection);
}

static int require_bisection(const struct session *session, struct error *err)
{
	struct entry entry;

	TRY(state_find(&entry, session_state(session), WORK_AREA, BISECT_NAME, err));
	if (entry_exists(&entry))
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "no bisection is under way");
	return error_hint(err, "begin one with 'loam bisect start BAD GOOD'");
}

int work_bisect_start(struct session *session, struct error *err)
{
	struct state *state = session_state(session);

	TRY(state_set(state, WORK_AREA, BISECT_NAME, NULL, err));
	TRY(pending_merge_forbid(state, "bisect", err));
	TRY(state_clear(state, VERDICT_AREA, err));
	return state_set(state, WORK_AREA, BISECT_NAME, &(struct entry){ .kind = ENTRY_NUMBER },
			 err);
}

int work_bisect_judge(struct session *session, const struct id *commit, enum verdict verdict,
		      struct error *err)
{
	const struct entry entry = { .kind = ENTRY_OBJECT, .content = { *commit, verdict } };
	const struct id_hex hex = id_hex(commit);

	TRY(require_bisection(session, err));
	return state_set(session_state(session), VERDICT_AREA,
			 verdict == VERDICT_BAD ? BAD_NAME : hex.text, &entry, err);
}

static int read_verdict(const char *name UNUSED, const struct entry *entry, void *context,
			struct error *err)
{
	struct bisection *bisection = context;
	size_t number;

	if (entry->content.size == VERDICT_GOOD)
		return ARRAY_PUSH(&bisection->good, entry->content.id, err);
	if (entry->content.size != VERDICT_BAD)
		return id_set_add(&number, &bisection->skipped, &entry->content.id, err);
	bisection->bad = entry->content.id;
	return STATUS_OK;
}

static int stand_on(struct session *session, const struct id *commit, struct error *err)
{
	const struct position position = session->position;
	struct id tree;

	TRY(commit_read_tree(&tree, session_store(session), commit, err));
	TRY(work_carry_files(session, id_short_hex(commit).text, &tree, err));
	return session_move(session, position.desk, commit, err);
}

int work_bisect_next(struct bisect_state *state, struct session *session, struct error *err)
{
	const struct bisection *bisection = &state->bisection;

	TRY(require_bisection(session, err));
	TRY(state_walk(session_state(session), VERDICT_AREA, read_verdict, &state->bisection, err));
	if (id_is_zero(&bisection->bad) || !bisection->good.count)
		return STATUS_OK;
	TRY(bisection_choose(&state->choice, session_store(session), bisection, err));
	return stand_on(session,
			id_is_zero(&state->choice.next) ? &bisection->bad : &state->choice.next,
			err);
}

int work_bisect_reset(struct session *session, struct error *err)
{
	struct state *state = session_state(session);
	struct desk desk;

	TRY(require_bisection(session, err));
	TRY(state_set(state, WORK_AREA, BISECT_NAME, NULL, err));
	TRY(state_clear(state, VERDICT_AREA, err));
	TRY(desk_read(&desk, state, session->position.desk, err));
	return stand_on(session, &desk.head, err);
}
