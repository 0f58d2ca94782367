#include "proto/git/catch_up.h"

#include "core/history/heads.h"
#include "core/history/walk.h"
#include "proto/git/export.h"

/* An ENTRY_NUMBER in GIT_AREA. */
#define USED_NAME "used"

struct unmapped {
	struct id_map *map;
	struct crossings commits;
};

static void unmapped_release(struct unmapped *unmapped)
{
	crossings_release(&unmapped->commits);
}

int bridge_mark_used(struct state *state, struct error *err)
{
	return state_set(state, GIT_AREA, USED_NAME, &(struct entry){ .kind = ENTRY_NUMBER }, err);
}

static int add_if_unmapped(const struct id *id, const struct commit *commit UNUSED, void *context,
			   struct error *err)
{
	struct unmapped *unmapped = context;
	struct crossing crossing = { .loam = { TARGET_COMMIT, { *id } } };

	if (id_map_find_git(&crossing.git, unmapped->map, id))
		return STATUS_OK;
	return ARRAY_PUSH(&unmapped->commits, crossing, err);
}

/* History with a sealed file has no git ids, which must not stand in the way of the rest. */
static int derive_each(struct id_map *map, const struct repository *repo,
		       const struct targets *heads, struct error *err)
{
	ARRAY_EACH(head, heads) {
		struct crossing tip = { .loam = *head };
		struct bridge_totals totals;

		TRY(status_allow(
			export_run(&totals, &(struct crossings){ &tip, 1 }, map, repo, NULL, err),
			ERR_REFUSED));
	}
	return STATUS_OK;
}

/* `commits` are newest first. Bisects for the most of the oldest that have no sealed file. */
static int derive_oldest(struct id_map *map, const struct repository *repo,
			 const struct crossings *commits, struct error *err)
{
	size_t refused = 0;
	size_t derived = commits->count;

	while (derived - refused > 1) {
		size_t middle = refused + (derived - refused) / 2;
		struct crossings older = { commits->items + middle, derived - middle };
		struct bridge_totals totals;
		int status = export_run(&totals, &older, map, repo, NULL, err);

		TRY(status_allow(status, ERR_REFUSED));
		if (status == STATUS_OK)
			derived = middle;
		else
			refused = middle;
	}
	return STATUS_OK;
}

static int catch_up(struct id_map *map, const struct repository *repo, bool thorough,
		    struct error *err)
{
	SCOPED(unmapped, unmapped);
	SCOPED(commit_range, range);
	SCOPED(targets, heads);
	struct bridge_totals totals;
	struct entry used;
	int status;

	TRY(state_find(&used, &repo->state, GIT_AREA, USED_NAME, err));
	if (!entry_exists(&used))
		return STATUS_OK;
	unmapped.map = map;
	TRY(heads_list(&heads, &repo->state, err));
	ARRAY_EACH(head, &heads) {
		struct sha1 known;

		if (!thorough && id_map_find_git(&known, map, &head->content.id))
			continue;
		TRY(target_peel(head, repo->store, err));
		if (head->kind != TARGET_COMMIT)
			continue;
		TRY(ARRAY_PUSH(&range.tips, head->content.id, err));
		TRY(add_if_unmapped(&head->content.id, NULL, &unmapped, err));
	}
	if (thorough)
		TRY(history_walk(repo->store, &range, NULL, add_if_unmapped, &unmapped, err));
	if (!unmapped.commits.count)
		return STATUS_OK;
	status = export_run(&totals, &unmapped.commits, map, repo, NULL, err);
	if (status != ERR_REFUSED)
		return status;
	TRY(derive_each(map, repo, &heads, err));
	return thorough ? derive_oldest(map, repo, &unmapped.commits, err) : STATUS_OK;
}

int catch_up_heads(struct id_map *map, const struct repository *repo, struct error *err)
{
	return catch_up(map, repo, false, err);
}

int bridge_find_commits(struct ids *commits, const struct repository *repo,
			const struct id_prefix *prefix, struct error *err)
{
	OWNED(id_map, map);
	struct entry used;

	TRY(state_find(&used, &repo->state, GIT_AREA, USED_NAME, err));
	if (!entry_exists(&used) || prefix->digits > SHA1_HEX_SIZE)
		return STATUS_OK;
	TRY(id_map_open(&map, repo, err));
	TRY(id_map_find_prefix(commits, map, prefix, err));
	if (commits->count)
		return STATUS_OK;
	TRY(catch_up(map, repo, true, err));
	return id_map_find_prefix(commits, map, prefix, err);
}
