#include "core/history/growth.h"

#include "core/history/ancestry.h"
#include "core/history/remotes.h"
#include "core/tree/plain.h"

/* Goes from the newest version back. */
struct growth {
	struct store *store;
	const char *path;
	const struct entry *newest;
	struct entry last; /* the version of the revision after the one in hand */
	bool is_broken;
};

/*
 * A start of the newest version that is no longer than `last` is a start of that too, so no other
 * version need be read. The size of a sealed one shows nothing, though.
 */
static int step_to(struct growth *growth, const struct id *commit, struct error *err)
{
	struct entry entry;
	struct id tree;
	bool starts = false;

	TRY(commit_read_tree(&tree, growth->store, commit, err));
	TRY(tree_find(&entry, growth->store, &tree, growth->path, err));
	growth->is_broken = !entry_has_content(&entry);
	if (growth->is_broken || id_equal(&entry.content.id, &growth->last.content.id))
		return STATUS_OK;
	if (entry.sealed || growth->last.sealed || growth->newest->sealed)
		TRY(plain_starts_with(&starts, growth->store, &growth->last, &entry, err));
	else if (entry.content.size <= growth->last.content.size)
		TRY(plain_starts_with(&starts, growth->store, growth->newest, &entry, err));
	growth->is_broken = !starts;
	growth->last = entry;
	return STATUS_OK;
}

/* ERR_NO unless the revision's desk has numbers for both, in that order. */
static int follow_numbers(struct growth *growth, const struct state *state,
			  const struct revision *revision, const struct id *since,
			  struct error *err)
{
	uint64_t last = revision->number;
	OWNED(desk_index, index);
	struct desk desk;
	uint64_t first;

	TRY(desk_read_any(&desk, state, revision->desk, err));
	TRY(desk_index_open(&index, growth->store, &desk, err));
	TRY(desk_index_find(&first, index, since, err));
	if (first && !last)
		TRY(desk_index_find(&last, index, &revision->commit, err));
	if (!first || last < first)
		return error_set(err, ERR_NO, "they are not numbered");
	while (last > first && !growth->is_broken) {
		struct numbered earlier;

		TRY(desk_revision(&earlier, growth->store, &desk, --last, err));
		TRY(step_to(growth, &earlier.commit, err));
	}
	return STATUS_OK;
}

/* From each merge it takes the first parent that leads there. */
static int follow_parents(struct growth *growth, struct id at, const struct id *since,
			  struct error *err)
{
	SCOPED(commit, commit);
	bool holds;

	TRY(ancestry_holds(&holds, growth->store, &at, since, err));
	if (!holds) {
		error_record(err, ERR_REFUSED,
			     "the revision after --since does not come before it");
		return error_hint(err,
				  "give the earlier one first; without --since, all is printed");
	}
	while (!id_equal(&at, since) && !growth->is_broken) {
		TRY(commit_read(&commit, growth->store, &at, err));
		holds = false;
		for (size_t i = 0; !holds && i < commit.parent_count; i++) {
			at = commit.parents[i];
			if (i + 1 < commit.parent_count)
				TRY(ancestry_holds(&holds, growth->store, &at, since, err));
		}
		TRY(step_to(growth, &at, err));
	}
	return STATUS_OK;
}

int growth_find(uint64_t *offset, const struct repository *repo, const struct location *location,
		const struct id *since, struct error *err)
{

	struct growth growth = { repo->store, buffer_text(&location->path), &location->data,
				 location->data };
	int status;

	*offset = 0;
	if (id_is_zero(since) || !entry_has_content(&location->data))
		return STATUS_OK;
	status = follow_numbers(&growth, &repo->state, &location->revision, since, err);
	if (status == ERR_NO || status == ERR_NOT_FOUND)
		status = follow_parents(&growth, location->revision.commit, since, err);
	TRY(status);
	return growth.is_broken ? STATUS_OK : plain_size(offset, repo->store, &growth.last, err);
}
