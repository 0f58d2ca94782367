#include "core/history/following.h"

#include "core/history/ancestry.h"
#include "core/history/heads.h"

DEFINE_ARRAY(revisions, struct numbered);

struct followed_place {
	size_t desk;
	uint64_t number;
};

/* Newest first, back to a root or to one of `stops`, which `*id` becomes. */
static int list_first_parents(struct revisions *line, struct id *id, struct store *store,
			      const struct id_set *stops, struct error *err)
{
	SCOPED(commit, commit);

	while (!id_is_zero(id) && !id_set_has(stops, id)) {
		TRY(commit_read(&commit, store, id, err));
		TRY(ARRAY_PUSH(line, ((struct numbered){ 0, *id, commit.committer.time }), err));
		*id = commit.parent_count ? commit.parents[0] : (struct id){ { 0 } };
	}
	return STATUS_OK;
}

/* Leaves the line oldest first. */
static int append_line(struct desk *desk, struct store *store, struct revisions *line, int64_t now,
		       struct error *err)
{
	for (size_t low = 0, high = line->count; low + 1 < high; low++) {
		struct numbered newer = line->items[low];

		line->items[low] = line->items[--high];
		line->items[high] = newer;
	}
	ARRAY_EACH(revision, line)
		revision->time = MIN(revision->time, now);
	return desk_append(desk, store, line->items, line->count, err);
}

int desk_follow(enum following *outcome, struct desk *desk, struct store *store,
		const struct id *commit, int64_t now, struct error *err)
{
	SCOPED(revisions, line);
	SCOPED(id_set, stops);
	struct id end = *commit;
	size_t number;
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
	TRY(id_set_add(&number, &stops, &desk->head, err));
	TRY(list_first_parents(&line, &end, store, &stops, err));
	if (!id_equal(&end, &desk->head))
		line.count = 1;
	return append_line(desk, store, &line, now, err);
}

void followed_release(struct followed *followed)
{
	id_set_release(&followed->commits);
	free(followed->places.items);
	free(followed->items);
	*followed = (struct followed){ 0 };
}

int desk_follow_among(enum following *outcome, struct desk *desk, struct followed *followed,
		      struct store *store, const struct id *commit, int64_t now, struct error *err)
{
	struct followed_place place = { 0 };
	struct id end = *commit;
	SCOPED(revisions, line);
	struct desk start;
	size_t number;

	if (desk->count || id_is_zero(commit))
		return desk_follow(outcome, desk, store, commit, now, err);
	*outcome = FOLLOWING_ADVANCED;
	TRY(list_first_parents(&line, &end, store, &followed->commits, err));
	if (!id_is_zero(&end)) {
		place = followed->places.items[id_set_find(&followed->commits, &end)];
		TRY(desk_fork(&start, store, &followed->items[place.desk], place.number, err));
		start.numbering = desk->numbering;
		*desk = start;
	}
	TRY(append_line(desk, store, &line, now, err));
	place.desk = followed->count;
	ARRAY_EACH(revision, &line) {
		place.number++;
		TRY(ARRAY_PUSH(&followed->places, place, err));
		TRY(id_set_add(&number, &followed->commits, &revision->commit, err));
	}
	return ARRAY_PUSH(followed, *desk, err);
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
