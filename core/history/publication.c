#include "core/history/publication.h"

#include <inttypes.h>

#include "core/history/graph.h"
#include "core/history/remotes.h"

#define REMOTE_SEPARATOR ':'

int publication_count(uint64_t *count, const struct state *state, const struct desk *desk,
		      struct error *err)
{
	struct desk published = { 0 };
	struct entry entry;

	TRY(state_find(&entry, state, PUBLISHED_AREA, numbering_hex(&desk->numbering).text, err));
	if (entry_exists(&entry))
		TRY(desk_from_entry(&published, state->store, &entry, err));
	*count = published.count;
	return STATUS_OK;
}

int publication_record(struct state *state, const struct desk *desks, size_t count,
		       struct error *err)
{
	SCOPED(patch, changes);

	for (const struct desk *desk = desks; desk && desk < desks + count; desk++) {
		struct entry entry;
		uint64_t published;

		TRY(publication_count(&published, state, desk, err));
		if (published >= desk->count)
			continue;
		TRY(desk_to_entry(&entry, state, desk, err));
		TRY(patch_add(&changes, numbering_hex(&desk->numbering).text, NULL, &entry, err));
	}
	patch_sort(&changes);
	return state_apply(state, PUBLISHED_AREA, &changes, err);
}

int publication_begin(struct state *state, const struct desk *desk, const char *remote,
		      struct error *err)
{
	SCOPED(buffer, name);
	struct entry entry;

	buffer_printf(&name, "%s%c%s", numbering_hex(&desk->numbering).text, REMOTE_SEPARATOR,
		      remote);
	TRY(buffer_check(&name, err));
	TRY(desk_to_entry(&entry, state, desk, err));
	return state_set(state, PUBLISHED_AREA, name.data, &entry, err);
}

static int add_head(const char *name UNUSED, const struct desk *desk, void *context,
		    struct error *err)
{
	return ARRAY_PUSH((struct ids *)context, desk->head, err);
}

static int area_holds(bool *holds, const struct state *state, const char *area,
		      const struct id *commit, struct error *err)
{
	SCOPED(node_numbers, sources);
	SCOPED(node_numbers, targets);
	SCOPED(graph, graph);
	SCOPED(ids, heads);

	graph.store = state->store;
	TRY(desk_walk_area(state, area, add_head, &heads, err));
	TRY(graph_add_all(&sources, &graph, heads.items, heads.count, err));
	TRY(graph_add_all(&targets, &graph, commit, 1, err));
	return graph_reaches(holds, &graph, &sources, &targets, err);
}

int publication_holds(bool *holds, const struct state *state, const struct id *commit,
		      struct error *err)
{
	return area_holds(holds, state, PUBLISHED_AREA, commit, err);
}

struct settling {
	struct state *state;
	const char *remote;
};

static int settle(const char *name, const struct entry *entry, void *context, struct error *err)
{
	const struct settling *settling = context;
	const char *separator = strchr(name, REMOTE_SEPARATOR);
	SCOPED(buffer, area);
	struct desk sent;
	bool landed;

	if (!separator || strcmp(separator + 1, settling->remote) != 0)
		return STATUS_OK;
	TRY(desk_from_entry(&sent, settling->state->store, entry, err));
	TRY(remote_desk_area(&area, settling->remote, err));
	TRY(area_holds(&landed, settling->state, area.data, &sent.head, err));
	TRY(publication_record(settling->state, &sent, landed, err));
	return state_set(settling->state, PUBLISHED_AREA, name, NULL, err);
}

int publication_settle(struct state *state, const char *remote, struct error *err)
{
	const struct state before = *state;

	return state_walk(&before, PUBLISHED_AREA, settle, &(struct settling){ state, remote },
			  err);
}

int publication_refuse(const char *name, uint64_t number, struct error *err)
{
	error_record(err, ERR_REFUSED, "%s@%" PRIu64 " is published, so it cannot change", name,
		     number);
	return error_hint(err, "'loam revert %s@%" PRIu64 "' takes it back with a new commit", name,
			  number);
}

struct guarded {
	struct store *store;
	const char *name;
	const struct desk *desk;
};

static int check_kept(const char *key UNUSED, const struct entry *entry, void *context,
		      struct error *err)
{
	const struct guarded *guarded = context;
	struct desk published;
	uint64_t shared;

	TRY(desk_from_entry(&published, guarded->store, entry, err));
	TRY(desk_count_shared(&shared, guarded->store, &published, guarded->desk, err));
	return shared == published.count ? STATUS_OK
					 : publication_refuse(guarded->name, published.count, err);
}

int publication_guard_desk(const struct state *state, const char *name, const struct desk *desk,
			   struct error *err)
{
	struct id area;

	TRY(tree_find_directory(&area, state->store, &state->root, PUBLISHED_AREA, err));
	return tree_walk_prefix(state->store, &area, numbering_hex(&desk->numbering).text,
				check_kept, &(struct guarded){ state->store, name, desk }, err);
}

int publication_guard(const struct state *state, const struct id *before, struct error *err)
{
	const char *area = DESK_AREA;
	SCOPED(patch, changes);
	struct id published;
	struct desk desk;

	TRY(tree_find_directory(&published, state->store, &state->root, PUBLISHED_AREA, err));
	if (id_is_zero(&published))
		return STATUS_OK;
	TRY(tree_diff(&changes, state->store, before, &state->root, &(struct strings){ &area, 1 },
		      err));
	ARRAY_EACH(change, &changes) {
		if (!entry_exists(&change->after))
			continue;
		TRY(desk_from_entry(&desk, state->store, &change->after, err));
		TRY(publication_guard_desk(state, change->path + strlen(DESK_AREA "/"), &desk,
					   err));
	}
	return STATUS_OK;
}
