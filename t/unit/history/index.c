/* Every indexed answer against a plain walk's, on random histories that grow. */
#include "core/base/hash.h"
#include "core/history/ancestry.h"
#include "core/history/clocks.h"
#include "core/history/desk.h"
#include "core/history/index_memo.h"
#include "core/history/operation.h"
#include "core/history/position.h"
#include "core/history/walk.h"
#include "t/unit/support.h"

enum {
	ROUNDS = 8,
	STAGES = 3,
	STAGE_COMMITS = 60,
	QUESTIONS = 25,
	PARENT_LIMIT = 4,
	PARENT_REACH = 7,
	ROOT_ODDS = 50,
	VERSIONS = 3,
	PATIENCE = 6,
	TIME_KINDS = 4,
};

static const char *const paths[] = { "a", "b", "d", "d/a", "d/b", "d/e/a", "d/e", "never", "" };

struct history {
	struct repository *repo;
	struct random random;
	struct ids commits;
	struct ids trees;
};

static void history_release(struct history *history)
{
	repository_cleanup(&history->repo);
	ids_release(&history->commits);
	ids_release(&history->trees);
}

static size_t pick(struct history *history, size_t limit)
{
	return random_below(&history->random, limit);
}

static void edit(struct id *tree, struct history *history)
{
	struct sink sink = repository_sink(history->repo, ZONE_SHARED);
	struct entry entry = { pick(history, VERSIONS) ? ENTRY_FILE : ENTRY_EXECUTABLE };
	char byte = (char)pick(history, VERSIONS);
	struct error err;

	entry.content.size = 1;
	OK(store_put(&entry.content.id, sink, OBJECT_BLOB, (struct span){ &byte, 1 }, NULL, &err));
	OK(tree_set(tree, sink, paths[pick(history, COUNT_OF(paths) - 2)], byte ? &entry : NULL,
		    &err));
}

/* Times are right, coarse, all equal or random. */
static void add_commit(struct history *history, unsigned round)
{
	size_t at = history->commits.count;
	const size_t times[TIME_KINDS] = { at, at / PARENT_REACH, 0, pick(history, STAGE_COMMITS) };
	struct id parents[PARENT_LIMIT];
	struct commit commit = { .parents = parents, .author.time = (int64_t)at };
	struct error err;
	struct id id;

	if (at && pick(history, ROOT_ODDS))
		commit.parent_count = pick(history, 2) ? 1 : 1 + pick(history, PARENT_LIMIT);
	for (size_t i = 0; i < commit.parent_count; i++) {
		size_t parent = at - 1 - pick(history, MIN(at, PARENT_REACH));

		parents[i] = history->commits.items[parent];
		if (i == 0 || pick(history, 2))
			commit.tree = history->trees.items[parent];
	}
	for (size_t left = pick(history, VERSIONS); left--;)
		edit(&commit.tree, history);
	commit.committer.time = (int64_t)times[round % TIME_KINDS];
	OK(commit_write(&id, repository_sink(history->repo, ZONE_SHARED), &commit, &err));
	OK(ARRAY_PUSH(&history->commits, id, &err));
	OK(ARRAY_PUSH(&history->trees, commit.tree, &err));
}

static int note_commit(const struct id *id, UNUSED const struct commit *commit, void *context,
		       UNUSED struct error *err)
{
	buffer_printf(context, " %s", id_short_hex(id).text);
	return STATUS_OK;
}

static void pick_commits(struct ids *ids, struct random *random, const struct history *history,
			 size_t count)
{
	struct error err;

	while (count--)
		OK(ARRAY_PUSH(ids,
			      history->commits.items[random_below(random, history->commits.count)],
			      &err));
}

static void answer(struct buffer *out, const struct history *history, struct random random,
		   size_t patience)
{
	struct store *store = history->repo->store;
	struct error err;
	bool holds;
	SCOPED(commit_range, range);
	SCOPED(strings, selection);
	SCOPED(ids, bases);

	repository_use_indexes(history->repo, patience);
	pick_commits(&range.tips, &random, history, 1 + random_below(&random, 2));
	for (size_t left = 1 + random_below(&random, 2); left--;)
		OK(ARRAY_PUSH(&selection, paths[random_below(&random, COUNT_OF(paths))], &err));
	OK(history_walk(store, &range, &selection, note_commit, out, &err));
	pick_commits(&range.hidden, &random, history, 1 + random_below(&random, 2));
	buffer_append_text(out, "\nrange:");
	OK(history_walk(store, &range, NULL, note_commit, out, &err));
	buffer_append_text(out, "\nboth:");
	OK(history_walk(store, &range, &selection, note_commit, out, &err));
	OK(ancestry_holds(&holds, store, range.tips.items, range.hidden.items, &err));
	buffer_printf(out, "\nholds: %d\nbases:", holds);
	OK(ancestry_merge_bases(&bases, store, range.tips.items, range.hidden.items,
				range.hidden.count, &err));
	ARRAY_EACH(base, &bases)
		buffer_printf(out, " %s", id_short_hex(base).text);
}

static void compare_answers(struct history *history, int count)
{
	while (count--) {
		struct random question = { random_next(&history->random) };
		SCOPED(buffer, plain);
		SCOPED(buffer, indexed);

		answer(&plain, history, question, 0);
		answer(&indexed, history, question, PATIENCE);
		cr_assert_str_eq(buffer_text(&indexed), buffer_text(&plain));
	}
}

static struct clocks_summary stored_summary(struct history *history)
{
	struct error err;
	SCOPED(clocks, clocks);

	OK(clocks_open(&clocks, history->repo->store, &(struct ids){ 0 }, CLOCKS_ALWAYS, &err));
	return clocks.summary;
}

static void history_open(struct history *history, unsigned round)
{
	const char *path = scratch_directory();
	struct error err;

	history->random = random_for_round(round);
	OK(repository_create(path, true, &err));
	OK(repository_open(&history->repo, path, &err));
	repository_use_indexes(history->repo, PATIENCE);
}

/* Asks before the new commits are published, when none of them may be stored, and after. */
static void grow(struct history *history, unsigned round)
{
	size_t published = history->commits.count;
	struct error err;
	SCOPED(operation, op);

	operation_begin(&op, history->repo, "test", 0);
	for (int i = 0; i < STAGE_COMMITS; i++)
		add_commit(history, round);
	compare_answers(history, QUESTIONS / PARENT_LIMIT);
	cr_assert_leq(stored_summary(history).commits, published);
	OK(position_write(&history->repo->state, FIRST_DESK,
			  &history->commits.items[history->commits.count - 1], &err));
	OK(operation_commit(&op, &err));
	compare_answers(history, QUESTIONS);
}

Test(index, answers_equal_a_plain_walks)
{
	for (unsigned round = 0; round < ROUNDS; round++) {
		SCOPED(history, history);

		history_open(&history, round);
		for (int stage = 0; stage < STAGES; stage++)
			grow(&history, round);
		cr_assert_gt(stored_summary(&history).commits_with_paths, STAGE_COMMITS);
	}
}

Test(index, a_reader_keeps_its_view_while_a_writer_catches_up)
{
	struct clock_row before;
	struct clock_row after;
	struct error err;
	SCOPED(history, history);
	SCOPED(clocks, reader);

	history_open(&history, 0);
	grow(&history, 0);
	OK(clocks_open(&reader, history.repo->store, &(struct ids){ 0 }, CLOCKS_ALWAYS, &err));
	before = clocks_row(&reader, reader.summary.commits - 1);
	grow(&history, 0);
	cr_assert_gt(stored_summary(&history).commits, reader.summary.commits);
	after = clocks_row(&reader, reader.summary.commits - 1);
	cr_assert_arr_eq(&before, &after, sizeof(before));
	OK(clocks_check(&reader, &err));
}

/* As a failing disk would: the file's times stay as sealed, so only checksums can tell. */
static void rot(struct history *history, const struct id *id)
{
	const struct file *home = &history->repo->directory;
	struct error err;
	struct stat status;
	struct index_seal seal;
	SCOPED(buffer, bytes);
	SCOPED(file, data);

	OK(io_read_file(&bytes, home, "cache/history/seal", &err));
	memcpy(&seal, bytes.data, sizeof(seal));
	OK(io_read_file(&bytes, home, "cache/history/data.mdb", &err));
	for (char *at; (at = memmem(bytes.data, bytes.size, id, ID_SIZE));)
		at[0] ^= 1;
	OK(io_open(&data, home, "cache/history/data.mdb", IO_UPDATE, &err));
	OK(io_write(&data, buffer_span(&bytes), &err));
	OK(io_stat_file(&status, &data, &err));
	seal.modified = status.st_mtim;
	seal.changed = status.st_ctim;
	OK(io_replace_file(home, "cache/history/seal", (struct span){ (char *)&seal, sizeof(seal) },
			   IO_DISPOSABLE, &err));
}

Test(index, a_flipped_bit_changes_no_answer)
{
	struct clock_row first;
	struct error err;
	SCOPED(history, history);
	SCOPED(clocks, clocks);

	history_open(&history, 0);
	grow(&history, 0);
	OK(clocks_open(&clocks, history.repo->store, &(struct ids){ 0 }, CLOCKS_ALWAYS, &err));
	first = clocks_row(&clocks, 0);
	clocks_release(&clocks);
	rot(&history, &first.id);
	cr_assert_gt(stored_summary(&history).commits, 0);
	compare_answers(&history, QUESTIONS);
	OK(clocks_open(&clocks, history.repo->store, &history.commits, CLOCKS_ALWAYS, &err));
	cr_assert_neq(clocks_find(&clocks, &first.id), NO_COMMIT);
}

static void extend(struct desk *desk, struct history *history, size_t count)
{
	struct error err;

	while (count--) {
		add_commit(history, 0);
		OK(desk_append(
			desk, history->repo->store,
			&(struct numbered){
				.commit = history->commits.items[history->commits.count - 1] },
			1, &err));
	}
}

static void check_numbers(const struct desk *desk, struct history *history)
{
	struct store *store = history->repo->store;
	struct numbered revision;
	struct error err;
	uint64_t count = 0;
	OWNED(desk_index, index);

	OK(desk_index_open(&index, store, desk, &err));
	ARRAY_EACH(commit, &history->commits) {
		uint64_t number;

		OK(desk_index_find(&number, index, commit, &err));
		if (!number)
			continue;
		OK(desk_revision(&revision, store, desk, number, &err));
		cr_assert(id_equal(&revision.commit, commit));
		count++;
	}
	cr_assert_eq(count, desk->count);
}

Test(index, remembered_numbers_follow_a_desk_that_is_cut_and_grows)
{
	struct desk desk = { 0 };
	struct desk earlier;
	SCOPED(history, history);
	SCOPED(index_memo, memo);

	history_open(&history, 0);
	grow(&history, 0);
	extend(&desk, &history, STAGE_COMMITS * STAGES);
	for (int round = 0; round < ROUNDS; round++) {
		earlier = desk;
		extend(&desk, &history, pick(&history, 2 * (size_t)PATIENCE));
		check_numbers(&desk, &history);
		desk = earlier;
		extend(&desk, &history, pick(&history, PATIENCE));
		check_numbers(&desk, &history);
	}
	cr_assert(index_memo_open(
		&memo, history.repo->store,
		MEMO_FIRST_NUMBERING +
			hash_bytes((struct span){ desk.numbering.bytes, RANDOM_ID_SIZE }) %
				MEMO_NUMBERING_COUNT,
		1));
	cr_assert_gt(memo.records.size, 0);
}
