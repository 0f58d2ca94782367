/* The four rules of a desk's numbering, under random commits, merges, forks and undos. */
#include "core/work/committing.h"
#include "core/work/switching.h"
#include "core/work/undo.h"
#include "marks/marks.h"
#include "t/unit/history/fixture.h"

enum {
	ROUNDS = 4,
	STEPS = 300,
	DESK_LIMIT = 4,
	CLOCK_JITTER = 20, /* the clock gains a second a step, so it often runs backwards */
	CONTESTED_EVERY = 3,
};

static const char *const desk_names[DESK_LIMIT] = { FIRST_DESK, "b", "b/c", "d" };

enum action {
	COMMIT,
	MERGE,
	FORK,
	SWITCH,
	UNDO,
	REDO,
	ACTION_LIMIT
};

/* Every desk at one moment. One that does not exist is all zeros. */
struct moment {
	struct desk desks[DESK_LIMIT];
};

struct model {
	struct random random;
	struct moment moments[STEPS + 1]; /* after each operation that undo or redo can reach */
	size_t now;
	size_t newest;
	unsigned done[ACTION_LIMIT];
	unsigned endings[MERGE_CONFLICTED + 1];
};

static struct moment read_moment(void)
{
	struct moment moment = { 0 };

	for (size_t i = 0; i < DESK_LIMIT; i++)
		OK(status_allow(desk_read(&moment.desks[i], &repo->state, desk_names[i], &err),
				ERR_NOT_FOUND));
	return moment;
}

static struct numbered revision_of(const struct desk *desk, uint64_t number)
{
	struct numbered revision;

	OK(desk_revision(&revision, repo->store, desk, number, &err));
	return revision;
}

/* A plain search, so as not to trust the one that the verbs use. */
static bool descends(const struct id *descendant, const struct id *ancestor)
{
	SCOPED(id_set, seen);
	SCOPED(commit, commit);
	size_t number;

	OK(id_set_add(&number, &seen, descendant, &err));
	for (size_t next = 0; next < seen.ids.count; next++) {
		OK(commit_read(&commit, repo->store, &seen.ids.items[next], &err));
		for (size_t i = 0; i < commit.parent_count; i++) {
			if (id_equal(&commit.parents[i], ancestor))
				return true;
			OK(id_set_add(&number, &seen, &commit.parents[i], &err));
		}
	}
	return false;
}

static int count_entry(const char *path UNUSED, const struct entry *entry UNUSED, void *context,
		       struct error *out UNUSED)
{
	++*(uint64_t *)context;
	return STATUS_OK;
}

static void expect_rules(const struct desk *desk)
{
	struct numbered previous = { 0 };
	uint64_t entries = 0;

	OK(tree_walk(repo->store, &desk->revisions, count_entry, &entries, &err));
	cr_assert_eq(entries, desk->count);
	for (uint64_t number = 1; number <= desk->count; number++) {
		struct numbered revision = revision_of(desk, number);

		cr_assert(number == 1 || descends(&revision.commit, &previous.commit));
		cr_assert_geq(revision.time, previous.time);
		previous = revision;
	}
	cr_assert(id_equal(&desk->head, &previous.commit));
}

/* A desk gains one number at most, and its old ones keep their meaning. */
static void expect_grown(const struct desk *desk, const struct desk *before)
{
	cr_assert_arr_eq(&desk->numbering, &before->numbering, sizeof(desk->numbering));
	cr_assert_eq(desk->count, before->count + 1);
	for (uint64_t number = 1; number <= before->count; number++) {
		struct numbered now = revision_of(desk, number);
		struct numbered then = revision_of(before, number);

		cr_assert(id_equal(&now.commit, &then.commit) && now.time == then.time);
	}
}

/* One that has a commit, if there is any. */
static size_t pick_desk(struct model *model)
{
	size_t index = random_below(&model->random, DESK_LIMIT);

	for (int i = 0; i < DESK_LIMIT && !model->moments[model->now].desks[index].count; i++)
		index = (index + 1) % DESK_LIMIT;
	return index;
}

/* Any desk's head or, as often, any of its revisions or their last parents. */
static int pick_revision(struct revision *revision, struct model *model)
{
	size_t index = pick_desk(model);
	uint64_t count = model->moments[model->now].desks[index].count;
	const char *suffixes[] = { "", "", "^2" };
	SCOPED(buffer, name);

	buffer_append_text(&name, desk_names[index]);
	if (random_below(&model->random, 2))
		buffer_printf(&name, "@%zu%s", 1 + random_below(&model->random, count),
			      suffixes[random_below(&model->random, COUNT_OF(suffixes))]);
	return revision_resolve_commit(revision, repo, name.data, &err) ? ERR_NO : STATUS_OK;
}

static int commit_edit(struct session *session, struct model *model, const struct signature *author)
{
	SCOPED(pending_merge, merge);
	SCOPED(conflicts, settled);
	SCOPED(commit_plan, plan);
	SCOPED(buffer, text);
	struct numbered revision;
	size_t remaining;

	OK(pending_merge_read(&merge, &repo->state, &err));
	if (merge.conflicts.count)
		return work_resolve(&settled, &remaining, session, &(struct strings){ 0 },
				    RESOLVE_THEIRS, &err);
	buffer_printf(&text, "%zu", (size_t)random_next(&model->random));
	OK(io_replace_file(&session->work->root,
			   random_below(&model->random, CONTESTED_EVERY) ? text.data : "contested",
			   buffer_span(&text), IO_DISPOSABLE, &err));
	TRY(work_plan_commit(&plan, session, &(struct strings){ 0 }, &err));
	return work_commit(&revision, session, &plan, author, SPAN_LITERAL("Edit\n"), &err);
}

/* Replaces any desk but the one that it starts from. */
static int fork_desk(struct model *model, const struct signature *author)
{
	const char *name = desk_names[random_below(&model->random, DESK_LIMIT)];
	struct revision revision;
	struct desk desk;

	TRY(pick_revision(&revision, model));
	if (strcmp(name, revision.desk) == 0)
		return ERR_NO;
	TRY(status_allow(desk_delete(&repo->state, name, &err), ERR_NOT_FOUND));
	OK(desk_start(&desk, repo, name, &revision, author, &err));
	cr_assert(id_equal(&desk.head, &revision.commit));
	cr_assert(!revision.number || desk.count == revision.number);
	return desk_create(&repo->state, name, &desk, &err);
}

static int act(enum action action, struct session *session, struct model *model)
{
	struct work_merge_request request = { .theirs_label = "theirs" };
	SCOPED(operation_record, reversed);
	SCOPED(work_merge_result, result);
	struct revision revision;

	request.author =
		(struct signature){ span_of("A"), span_of("a@example.com"), session->op.time };
	switch (action) {
	case COMMIT:
		return commit_edit(session, model, &request.author);
	case MERGE:
		TRY(pick_revision(&revision, model));
		request.theirs = revision.commit;
		TRY(work_merge(&result, session, &request, &err));
		model->endings[result.ending]++;
		return STATUS_OK;
	case FORK:
		return fork_desk(model, &request.author);
	case SWITCH:
		return status_allow(work_switch(session, desk_names[pick_desk(model)], &err),
				    ERR_NOT_FOUND);
	case UNDO:
		return undo_last(&reversed, &session->op, session, &err);
	default:
		return redo_last(&reversed, &session->op, session, &err);
	}
}

/* Whether it made an operation. A verb may refuse, but not fail. */
static bool run_command(enum action action, struct model *model, int64_t time)
{
	SCOPED(workspace, work);
	SCOPED(session, session);
	int status;

	OK(workspace_open(&work, repo, &err));
	work.marks = marks_builtin();
	OK(session_begin(&session, &work, "step", time, SESSION_SETTLED, &err));
	status = act(action, &session, model);
	if (action == UNDO || action == REDO)
		cr_assert_eq(status == STATUS_OK,
			     model->now != (action == UNDO ? 0 : model->newest), "%s", err.message);
	if (status == ERR_NO || status == ERR_REFUSED)
		return false;
	OK(status);
	OK(session_finish(&session, &err));
	return session.op.number && session.op.kind != OPERATION_PASSIVE;
}

static void take_step(struct model *model, int64_t time)
{
	const enum action actions[] = { COMMIT, COMMIT, COMMIT, COMMIT, COMMIT, MERGE,
					MERGE,	MERGE,	MERGE,	FORK,	FORK,	SWITCH,
					SWITCH, SWITCH, UNDO,	UNDO,	REDO };
	enum action action = actions[random_below(&model->random, COUNT_OF(actions))];
	struct moment before = model->moments[model->now];
	bool done = run_command(action, model, time);
	struct moment after = read_moment();

	model->done[action] += done;
	if (done)
		model->now = action == UNDO ? model->now - 1 : model->now + 1;
	if (!done || action == UNDO || action == REDO) {
		cr_assert_arr_eq(&after, &model->moments[model->now], sizeof(after));
		return;
	}
	model->newest = model->now;
	model->moments[model->now] = after;
	for (size_t i = 0; i < DESK_LIMIT; i++) {
		if (memcmp(&after.desks[i], &before.desks[i], sizeof(struct desk)) == 0)
			continue;
		expect_rules(&after.desks[i]);
		if (action != FORK)
			expect_grown(&after.desks[i], &before.desks[i]);
	}
}

Test(numbering, the_four_rules_hold)
{
	struct model model = { 0 };

	for (unsigned round = 0; round < ROUNDS; round++) {
		fixture_open();
		model.random = random_for_round(round);
		model.now = model.newest = 0;
		model.moments[0] = read_moment();
		for (int64_t step = 0; step < STEPS; step++)
			take_step(&model,
				  step + (int64_t)random_below(&model.random, CLOCK_JITTER));
		fixture_close();
	}
	for (enum action action = 0; action < ACTION_LIMIT; action++)
		cr_assert_gt(model.done[action], 0, "action %d never took effect", action);
	for (size_t i = 0; i < COUNT_OF(model.endings); i++)
		cr_assert_gt(model.endings[i], 0, "no merge had the ending %zu", i);
}
