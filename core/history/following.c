#include "core/history/following.h"

#include "core/history/ancestry.h"
#include "core/history/heads.h"

DEFINE_ARRAY(revisions, struct numbered);

/* Newest first, back to `stop` or a root. `*reached` says which. */
static int list_first_parents(struct revisions *line, bool *reached, struct store *store,
			      struct id id, const struct id *stop, struct error *err)
{
	SCOPED(commit, commit);

	while (!id_is_zero(&id) && !id_equal(&id, stop)) {
		TRY(commit_read(&commit, store, &id, err));
		TRY(ARRAY_PUSH(line, ((struct numbered){ 0, id, commit.committer.time }), err));
		id = commit.parent_count ? commit.parents[0] : (struct id){ { 0 } };
	}
	*reached = id_equal(&id, stop);
	return STATUS_OK;
}

int desk_follow(enum following *outcome, struct desk *desk, struct store *store,
		const struct id *commit, int64_t now, struct error *err)
{
	SCOPED(revisions, line);
	bool holds;

	*outcome = FOLLOWING_SAME;
	if (id_equal(commit, &desk->head))
		return STATUS_OK;
	TRY(ancestry_holds(&holds, store, commit, &desk->head, err));
	if (!holds) {
		TRY(ancestry_holds(&holds, store, &desk->head, commit, err));
		*outcome = holds ? FOLLOWING_AHEAD : FOLLOWING_DIVERGED;
		return STATUS_OK;
	}
	*outcome = FOLLOWING_ADVANCED;
	TRY(list_first_parents(&line, &holds, store, *commit, &desk->head, err));
	if (!holds)
		line.count = 1;
	for (size_t low = 0, high = line.count; low + 1 < high; low++) {
		struct numbered newer = line.items[low];

		line.items[low] = line.items[--high];
		line.items[high] = newer;
	}
	ARRAY_EACH(revision, &line)
		revision->time = MIN(revision->time, now);
	return desk_append(desk, store, line.items, line.count, err);
}

int desk_renumber(struct desk *desk, struct state *state, const struct id *commit, int64_t now,
		  struct error *err)
{
	enum following outcome;
	struct entry entry;

	TRY(desk_to_entry(&entry, state, desk, err));
	TRY(state_set(state, RETIRED_DESK_AREA, numbering_hex(&desk->numbering).text, &entry, err));
	TRY(desk_fork(desk, state->store, NULL, 0, err));
	return desk_follow(&outcome, desk, state->store, commit, now, err);
}
