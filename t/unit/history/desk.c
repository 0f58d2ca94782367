/* A numbering against plain arithmetic: revision N has an id made of N, and the time 2N. */
#include "core/history/desk.h"

#include "t/unit/history/fixture.h"

enum {
	LENGTH = 20345,
	ROUNDS = 200,
};

DEFINE_ARRAY(numbered_list, struct numbered);

TestSuite(desk, .init = fixture_open, .fini = fixture_close);

static struct id commit_of(uint64_t number)
{
	struct id id = { { 0 } };

	if (number)
		id_compute(&id, OBJECT_COMMIT, (struct span){ (char *)&number, sizeof(number) });
	return id;
}

static void grow(struct desk *desk, uint64_t count)
{
	SCOPED(numbered_list, list);

	for (uint64_t number = desk->count + 1; number <= count; number++) {
		struct numbered revision = { 0, commit_of(number), 2 * (int64_t)number };

		OK(ARRAY_PUSH(&list, revision, &err));
	}
	OK(desk_append(desk, repo->store, list.items, list.count, &err));
}

Test(desk, finds_by_number_time_and_commit)
{
	struct random random = random_for_round(0);
	OWNED(desk_index, index);
	struct desk desk = { 0 };
	struct numbered found;

	grow(&desk, LENGTH);
	OK(desk_index_open(&index, repo->store, &desk, &err));
	for (int i = 0; i < ROUNDS; i++) {
		uint64_t number = 1 + random_below(&random, LENGTH);
		struct id commit = commit_of(number);

		OK(desk_revision(&found, repo->store, &desk, number, &err));
		cr_assert(id_equal(&found.commit, &commit));
		OK(desk_revision_at(&found, repo->store, &desk, 2 * (int64_t)number + i % 2, &err));
		cr_assert_eq(found.number, number);
		OK(desk_index_find(&found.number, index, &commit, &err));
		cr_assert_eq(found.number, number);
	}
	OK(desk_revision_at(&found, repo->store, &desk, 1, &err));
	cr_assert_eq(found.number, 0);
	FAILS(ERR_NOT_FOUND, desk_revision(&found, repo->store, &desk, 0, &err));
	FAILS(ERR_RETRY, desk_revision(&found, repo->store, &desk, LENGTH + 1, &err));
}

Test(desk, a_fork_is_the_desk_as_it_was)
{
	const uint64_t counts[] = { 0,	 1,    9,    10,   99,	  100,	 101,	199,
				    999, 1000, 1234, 9999, 10000, 10099, 19999, LENGTH };
	struct desk whole = { 0 };
	struct desk grown = { 0 };

	grow(&whole, LENGTH);
	for (size_t i = 0; i < COUNT_OF(counts); i++) {
		struct desk fork;

		grow(&grown, counts[i]);
		OK(desk_fork(&fork, repo->store, &whole, counts[i], &err));
		cr_assert(fork.count == counts[i] && id_equal(&fork.head, &grown.head));
		cr_assert(id_equal(&fork.revisions, &grown.revisions), "at %zu", (size_t)counts[i]);
		cr_assert_arr_neq(&fork.numbering, &whole.numbering, sizeof(fork.numbering));
	}
}

Test(desk, a_clock_set_back_does_not_turn_time_back)
{
	struct numbered revision = { 0, commit_of(4), -1 };
	struct desk desk = { 0 };

	grow(&desk, 3);
	OK(desk_append(&desk, repo->store, &revision, 1, &err));
	OK(desk_revision(&revision, repo->store, &desk, 4, &err));
	cr_assert_eq(revision.time, INT64_C(2) * 3);
}
