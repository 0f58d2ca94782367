/* Ancestry and ranges against plain sets of ancestors, on random graphs with wrong clocks. */
#include "core/history/ancestry.h"
#include "core/history/fsck.h"
#include "core/history/heads.h"
#include "core/history/operation.h"
#include "core/history/revision.h"
#include "core/store/id_set.h"
#include "t/unit/support.h"

enum {
	COMMITS = 64, /* one bit each */
	PARENT_LIMIT = 3,
	PARENT_REACH = 8,
	ROUNDS = 40,
	QUESTIONS = 40,
	FAN = 80
};

enum clocks {
	CLOCKS_RIGHT,
	CLOCKS_COARSE, /* right, with many ties */
	CLOCKS_EQUAL,
	CLOCKS_RANDOM,
	CLOCKS_BACKWARDS,
	CLOCKS_LIMIT
};

struct history {
	struct repository *repo;
	struct id_set ids;
	uint64_t ancestors[COMMITS]; /* each includes itself */
	bool ordered;		     /* no child is older than its parent */
	uint64_t visited;
};

static void history_release(struct history *history)
{
	repository_cleanup(&history->repo);
	id_set_release(&history->ids);
}

static void history_open(struct history *history)
{
	const char *path = scratch_directory();
	struct error err;

	OK(repository_create(path, true, &err));
	OK(repository_open(&history->repo, path, &err));
}

static uint64_t bit(size_t number)
{
	return UINT64_C(1) << number;
}

static struct id add_commit(struct history *history, const struct id *parents, size_t count,
			    int64_t time)
{
	struct commit commit = { .parents = parents,
				 .parent_count = count,
				 .committer.time = time };
	struct error err;
	struct id id;
	size_t number;

	commit.author.time = (int64_t)history->ids.ids.count;
	OK(commit_write(&id, repository_sink(history->repo, ZONE_SHARED), &commit, &err));
	OK(id_set_add(&number, &history->ids, &id, &err));
	return id;
}

static void history_generate(struct history *history, struct random *random, enum clocks clocks)
{
	id_set_release(&history->ids);
	history->ordered = clocks < CLOCKS_RANDOM;
	for (size_t i = 0; i < COMMITS; i++) {
		const size_t times[CLOCKS_LIMIT] = { i, i / PARENT_REACH, 0,
						     random_below(random, COMMITS), COMMITS - i };
		size_t count = i && random_below(random, COMMITS / 2)
				       ? 1 + random_below(random, PARENT_LIMIT)
				       : 0;
		struct id parents[PARENT_LIMIT];

		history->ancestors[i] = bit(i);
		for (size_t j = 0; j < count; j++) {
			size_t parent = i - 1 - random_below(random, MIN(i, PARENT_REACH));

			parents[j] = history->ids.ids.items[parent];
			history->ancestors[i] |= history->ancestors[parent];
		}
		add_commit(history, parents, count, (int64_t)times[clocks]);
	}
}

static void check_ancestry(const struct history *history, size_t a, size_t b)
{
	const struct id *ids = history->ids.ids.items;
	uint64_t best = history->ancestors[a] & history->ancestors[b];
	struct error err;
	bool holds;
	SCOPED(ids, bases);

	OK(ancestry_holds(&holds, history->repo->store, &ids[a], &ids[b], &err));
	cr_assert_eq(holds, (history->ancestors[a] & bit(b)) != 0);
	for (size_t i = COMMITS; i--;)
		if (best & bit(i))
			best &= ~history->ancestors[i] | bit(i);
	OK(ancestry_merge_bases(&bases, history->repo->store, &ids[a], &ids[b], 1, &err));
	ARRAY_EACH(base, &bases)
		best ^= bit(id_set_find(&history->ids, base));
	cr_assert_eq(best, 0);
}

static int note_visit(const struct id *id, UNUSED const struct commit *commit, void *context,
		      UNUSED struct error *err)
{
	struct history *history = context;
	size_t number = id_set_find(&history->ids, id);

	if (history->visited & (history->ordered ? history->ancestors[number] : bit(number)))
		cr_assert_fail("commit %zu came twice, or after an ancestor", number);
	history->visited |= bit(number);
	return STATUS_OK;
}

static void check_range(struct history *history, struct random *random)
{
	uint64_t expected = 0;
	struct error err;
	SCOPED(commit_range, range);

	for (size_t left = 1 + random_below(random, 2); left--;) {
		size_t tip = random_below(random, COMMITS);

		OK(ARRAY_PUSH(&range.tips, history->ids.ids.items[tip], &err));
		expected |= history->ancestors[tip];
	}
	for (size_t left = random_below(random, 3); left--;) {
		size_t hidden = random_below(random, COMMITS);

		OK(ARRAY_PUSH(&range.hidden, history->ids.ids.items[hidden], &err));
		expected &= ~history->ancestors[hidden];
	}
	history->visited = 0;
	OK(history_walk(history->repo->store, &range, NULL, note_visit, history, &err));
	cr_assert_eq(history->visited, expected);
}

Test(graph, answers_do_not_depend_on_clocks)
{
	SCOPED(history, history);

	history_open(&history);
	for (unsigned round = 0; round < ROUNDS; round++) {
		struct random random = random_for_round(round);

		history_generate(&history, &random, round % CLOCKS_LIMIT);
		for (int i = 0; i < QUESTIONS; i++) {
			size_t one = random_below(&random, COMMITS);

			check_ancestry(&history, one, random_below(&random, COMMITS));
			check_range(&history, &random);
		}
	}
}

static int count_visit(UNUSED const struct id *id, UNUSED const struct commit *commit,
		       void *context, UNUSED struct error *err)
{
	++*(size_t *)context;
	return STATUS_OK;
}

Test(graph, a_range_may_have_more_roots_than_paint_has_bits)
{
	struct id roots[FAN];
	struct error err;
	size_t count = 0;
	SCOPED(history, history);
	SCOPED(commit_range, range);

	history_open(&history);
	for (size_t i = 0; i < FAN; i++)
		roots[i] = add_commit(&history, NULL, 0, 1);
	OK(ARRAY_PUSH(&range.tips, add_commit(&history, roots, FAN, 2), &err));
	OK(ARRAY_PUSH(&range.hidden, add_commit(&history, &roots[FAN - 1], 1, 0), &err));
	OK(history_walk(history.repo->store, &range, NULL, count_visit, &count, &err));
	cr_assert_eq(count, FAN);
}

static bool has_rival(const struct history *history, const struct id *id)
{
	ARRAY_EACH(other, &history->ids.ids)
		if (!id_equal(other, id) && memcmp(other, id, ID_SHORTEST_PREFIX / 2) == 0)
			return true;
	return false;
}

Test(graph, an_ambiguous_id_lists_its_candidates)
{
	struct id_hex prefix;
	struct revision revision;
	struct error err;
	struct id last;
	SCOPED(history, history);
	SCOPED(operation, op);

	history_open(&history);
	operation_begin(&op, history.repo, "test", 0);
	do
		last = add_commit(&history, NULL, 0, 0);
	while (!has_rival(&history, &last));
	OK(position_write(&history.repo->state, FIRST_DESK, &last, &err));
	OK(operation_commit(&op, &err));
	prefix = id_hex(&last);
	OK(revision_resolve(&revision, history.repo, prefix.text, &err));
	prefix.text[ID_SHORTEST_PREFIX] = '\0';
	FAILS(ERR_REFUSED, revision_resolve(&revision, history.repo, prefix.text, &err));
	cr_assert(strstr(err.hint, id_short_hex(&last).text), "%s", err.hint);
}

static int note_fault(const struct error *damage, void *context, struct error *err)
{
	buffer_printf(context, "%s\n", damage->message);
	return buffer_check(context, err);
}

Test(graph, fsck_finds_a_broken_numbering)
{
	struct numbered strangers[2] = { 0 };
	struct fsck_totals totals;
	struct desk desk;
	struct error err;
	SCOPED(history, history);
	SCOPED(buffer, faults);

	history_open(&history);
	strangers[0].commit = add_commit(&history, NULL, 0, 0);
	strangers[1].commit = add_commit(&history, NULL, 0, 0);
	OK(desk_fork(&desk, history.repo->store, NULL, 0, &err));
	OK(desk_append(&desk, history.repo->store, strangers, 2, &err));
	desk.head = strangers[0].commit;
	OK(desk_write(&history.repo->state, "bad", &desk, &err));
	OK(fsck_repository(&totals, history.repo, note_fault, &faults, &err));
	cr_assert_str_eq(buffer_text(&faults), "bad@2: it does not descend from revision 1\n"
					       "bad: the head is not the last numbered revision\n");
}

Test(graph, fsck_checks_remote_and_retired_desks_and_notes)
{
	struct entry notes = { .kind = ENTRY_OBJECT, .content.id = { { 1 } } };
	struct numbered strangers[2] = { 0 };
	struct fsck_totals totals;
	struct state *state;
	struct entry entry;
	struct desk desk;
	struct error err;
	SCOPED(history, history);
	SCOPED(buffer, faults);

	history_open(&history);
	state = &history.repo->state;
	strangers[0].commit = add_commit(&history, NULL, 0, 0);
	strangers[1].commit = add_commit(&history, NULL, 0, 0);
	OK(desk_fork(&desk, state->store, NULL, 0, &err));
	OK(desk_append(&desk, state->store, strangers, 2, &err));
	OK(desk_to_entry(&entry, state, &desk, &err));
	OK(state_set(state, REMOTE_DESK_AREA, "far/bad", &entry, &err));
	OK(state_set(state, RETIRED_DESK_AREA, "old", &entry, &err));
	OK(state_set(state, NOTES_AREA, "lost", &notes, &err));
	OK(fsck_repository(&totals, history.repo, note_fault, &faults, &err));
	cr_assert_str_eq(buffer_text(&faults),
			 "far/bad@2: it does not descend from revision 1\n"
			 "old@2: it does not descend from revision 1\n"
			 "the notes lost: the object 0100000000 is missing\n");
}
