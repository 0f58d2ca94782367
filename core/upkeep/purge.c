/* Erases what a search found. See purge.h. */
#include "core/upkeep/purge.h"

#include "core/base/remove_tree.h"
#include "core/upkeep/gc.h"

/* It holds only ids, and is slow to make again. */
#define SPARED_CACHE "git-ids"

void purge_release(struct purge *purge)
{
	id_set_release(&purge->ids);
	contents_release(&purge->versions);
	strings_release(&purge->others);
	table_release(&purge->other_names);
	arena_release(&purge->arena);
}

uint64_t purge_count_bytes(const struct purge *purge)
{
	uint64_t bytes = 0;

	ARRAY_EACH(version, &purge->versions)
		bytes += version->size;
	return bytes;
}

/* What is gone already keeps the time that it has. */
static int record_tombstones(const struct purge *purge, int64_t time, struct error *err)
{
	struct repository *repo = purge->repo;
	SCOPED(tombstones, tombstones);

	ARRAY_EACH(id, &purge->ids.ids)
		if (!store_purged(repo->store, id))
			TRY(ARRAY_PUSH(&tombstones, ((struct tombstone){ *id, time }), err));
	return absences_add_purged(&repo->absences, &repo->state, &tombstones, err);
}

static int remove_cache(const char *name, mode_t type UNUSED, void *context, struct error *err)
{
	return strcmp(name, SPARED_CACHE) == 0 ? STATUS_OK : remove_tree(context, name, err);
}

static int clear_caches(const struct repository *repo, struct error *err)
{
	SCOPED(file, cache);

	TRY(repository_open_cache(&cache, repo, err));
	TRY(io_list(&cache, remove_cache, &cache, err));
	return io_sync(&cache, err);
}

/* A commit may have landed since the search. */
static int confirm(void *context, struct error *err)
{
	return purge_check_unused(context, err);
}

int purge_erase(struct purge *purge, struct operation *op, struct error *err)
{
	const struct gc_options options = { .erasure = { &purge->ids, confirm, purge } };
	struct gc_totals totals;

	op->kind = OPERATION_PASSIVE;
	TRY(record_tombstones(purge, op->time, err));
	TRY(operation_commit(op, err));
	if (gc_run(&totals, op, options, err) != STATUS_OK ||
	    clear_caches(purge->repo, err) != STATUS_OK)
		return error_context(err, "the purge of '%s' is unfinished, and must be run again",
				     purge->path);
	return STATUS_OK;
}
