/* Making, removing and renaming desks. See switching.h. */
#include <inttypes.h>

#include "core/history/access.h"
#include "core/history/ancestry.h"
#include "core/history/remotes.h"
#include "core/work/switching.h"

/* Each numbered commit is an ancestor of the next, so the ancestors of `commit` come first. */
int desk_fork_point(struct numbered *point, struct store *store, const struct desk *desk,
		    const struct id *commit, struct error *err)
{
	uint64_t high = desk->count;

	*point = (struct numbered){ 0 };
	while (point->number < high) {
		struct numbered middle;
		bool holds;

		TRY(desk_revision(&middle, store, desk, high - (high - point->number) / 2, err));
		TRY(ancestry_holds(&holds, store, commit, &middle.commit, err));
		if (holds)
			*point = middle;
		else
			high = middle.number - 1;
	}
	return STATUS_OK;
}

/* A commit of the snapshot, on top of the one that its files came from. */
static int commit_snapshot(struct id *id, struct repository *repo, const struct revision *start,
			   const struct signature *author, struct error *err)
{
	struct commit commit = { .tree = start->tree, .author = *author, .committer = *author };
	SCOPED(operation_record, record);
	SCOPED(buffer, message);
	struct position position;
	struct id parent_tree;

	TRY(operation_find(&record, repo, MAX(start->operation - 1, 1), err));
	TRY(position_read(&position, &(struct state){ repo->store, record.state }, err));
	TRY(commit_read_tree(&parent_tree, repo->store, &position.commit, err));
	*id = position.commit;
	if (id_equal(&parent_tree, &start->tree))
		return STATUS_OK;
	buffer_printf(&message, "The working files at op:%" PRIu64 "\n", start->operation);
	TRY(buffer_check(&message, err));
	commit.message = buffer_span(&message);
	commit.parents = &position.commit;
	commit.parent_count = !id_is_zero(&position.commit);
	TRY(store_share(repo->store, &commit.tree, err));
	return commit_write(id, repository_sink(repo, ZONE_SHARED), &commit, err);
}

int desk_start(struct desk *desk, struct repository *repo, const char *name,
	       const struct revision *start, const struct signature *author, struct error *err)
{
	struct numbered head = { .commit = start->commit, .time = author->time };
	struct numbered point = { start->number, start->commit };
	struct desk source;

	TRY(name_check(name, "desk", err));
	if (start->operation)
		TRY(commit_snapshot(&head.commit, repo, start, author, err));
	else if (start->labelled)
		TRY(revision_require_commit(start, "the label", err));
	TRY(desk_read_any(&source, &repo->state, start->desk, err));
	TRY(access_inherit(&repo->state, name, start->desk, err));
	if (!point.number && !id_is_zero(&head.commit))
		TRY(desk_fork_point(&point, repo->store, &source, &head.commit, err));
	TRY(desk_fork(desk, repo->store, &source, point.number, err));
	if (id_equal(&desk->head, &head.commit))
		return STATUS_OK;
	return desk_append(desk, repo->store, &head, 1, err);
}

int desk_take_from_remote(struct buffer *remote, struct state *state, const char *name,
			  struct error *err)
{
	SCOPED(strings, remotes);
	SCOPED(arena, names);
	const char *chosen;
	struct desk desk;
	size_t kept = 0;
	int status = desk_read(&desk, state, name, err);

	if (status != ERR_NOT_FOUND)
		return status;
	TRY(remotes_list(&remotes, &names, state, err));
	ARRAY_EACH(each, &remotes) {
		TRY(remote_desk_read(&desk, state, *each, name, err));
		if (desk.count)
			remotes.items[kept++] = *each;
	}
	remotes.count = kept;
	chosen = remotes_choose(&remotes);
	if (!chosen && kept) {
		error_record(err, ERR_REFUSED, "several remotes have a desk named '%s'", name);
		return error_hint(err, "choose one, as in 'loam desk new %s %s/%s'", name,
				  remotes.items[0], name);
	}
	if (!chosen && desk_read_any(&desk, state, name, err) != STATUS_OK)
		return error_status(err);
	if (!chosen) {
		error_record(err, ERR_REFUSED, "'%s' is a remote's desk", name);
		return error_hint(err, "work on a copy: 'loam desk new NAME %s'", name);
	}
	TRY(remote_desk_read(&desk, state, chosen, name, err));
	TRY(desk_fork(&desk, state->store, &desk, desk.count, err));
	TRY(desk_create(state, name, &desk, err));
	return buffer_set(remote, span_of(chosen), err);
}

int desk_delete(struct state *state, const char *name, struct error *err)
{
	struct position position;

	TRY(position_read(&position, state, err));
	if (strcmp(position.desk, name) != 0)
		return desk_remove(state, name, err);
	error_record(err, ERR_REFUSED, "'%s' is the current desk", name);
	return error_hint(err, "go to another with 'loam switch NAME' first");
}

int desk_rename(struct state *state, const char *from, const char *to, struct error *err)
{
	struct position position;
	struct desk desk;

	TRY(position_read(&position, state, err));
	TRY(desk_read(&desk, state, from, err));
	TRY(desk_create(state, to, &desk, err));
	TRY(desk_remove(state, from, err));
	TRY(access_rename(state, from, to, err));
	if (strcmp(position.desk, from) != 0)
		return STATUS_OK;
	return position_write(state, to, &position.commit, err);
}
