#include "core/merge/lineage.h"

#include "core/merge/rename.h"
#include "core/store/id_set.h"
#include "core/tree/tree.h"

void lineage_release(struct lineage *lineage)
{
	ARRAY_EACH(step, &lineage->steps)
		step_numbers_release(&step->sources);
	free(lineage->steps.items);
	table_release(&lineage->numbers);
	table_release(&lineage->versions);
	step_numbers_release(&lineage->makers);
	arena_release(&lineage->arena);
	*lineage = (struct lineage){ 0 };
}

static int walk_from(struct store *store, struct id tip, const struct strings *selection,
		     commit_visitor *visit, void *context, struct error *err)
{
	const struct commit_range range = { .tips = { &tip, 1, 1 } };

	return history_walk(store, &range, selection, visit, context, err);
}

static int take_first(const struct id *id, UNUSED const struct commit *commit, void *context,
		      UNUSED struct error *err)
{
	*(struct id *)context = *id;
	return ERR_STOP;
}

int last_change_find(struct id *change, struct store *store, const struct id *commit,
		     const struct strings *selection, struct error *err)
{
	*change = (struct id){ 0 };
	return walk_from(store, *commit, selection, take_first, change, err);
}

/* A key for either table, in the arena. */
static int make_key(struct span *key, struct lineage *lineage, const struct id *id,
		    enum entry_kind kind, const char *path, struct error *err)
{
	*key = span_of(arena_printf(&lineage->arena, "%s %d %s", id_hex(id).text, kind, path));
	return ALLOCATED(key->data, err);
}

struct finder {
	struct lineage *lineage;
	const char *path;
	size_t first;
	struct contents found;
};

static void finder_release(struct finder *finder)
{
	contents_release(&finder->found);
}

static int add_step(const struct id *id, const struct commit *commit, void *context,
		    struct error *err)
{
	struct finder *finder = context;
	struct lineage *lineage = finder->lineage;
	struct lineage_step step = { *id, commit->committer.time, finder->path };
	struct span key;
	size_t number;
	size_t version;

	TRY(make_key(&key, lineage, id, ENTRY_NONE, step.path, err));
	TRY(table_add(&number, &lineage->numbers, key, err));
	if (finder->first == NO_STEP)
		finder->first = number;
	/* If even the first step is known, so is all of its history. */
	if (number < lineage->steps.count)
		return number == finder->first ? ERR_STOP : STATUS_OK;
	TRY(tree_find(&step.entry, lineage->store, &commit->tree, step.path, err));
	TRY(ARRAY_PUSH(&lineage->steps, step, err));
	if (lineage->prefetches && entry_has_content(&step.entry))
		TRY(ARRAY_PUSH(&finder->found, step.entry.content, err));
	TRY(make_key(&key, lineage, &step.entry.content.id, step.entry.kind, step.path, err));
	TRY(table_add(&version, &lineage->versions, key, err));
	if (version == lineage->makers.count)
		return ARRAY_PUSH(&lineage->makers, number, err);
	lineage->makers.items[version] = NO_STEP;
	return STATUS_OK;
}

int lineage_add(size_t *step, struct lineage *lineage, const struct id *commit, const char *path,
		struct error *err)
{
	SCOPED(finder, finder);

	finder.lineage = lineage;
	finder.first = NO_STEP;
	finder.path = arena_copy(&lineage->arena, span_of(path));
	TRY(ALLOCATED(finder.path, err));
	TRY(walk_from(lineage->store, *commit, &(struct strings){ &finder.path, 1, 1 }, add_step,
		      &finder, err));
	*step = finder.first;
	return content_prefetch(lineage->store, &finder.found, err);
}

/* Sets `*from` to the name that the step's file had in `before`, or to NULL. */
static int find_old_name(const char **from, struct lineage *lineage,
			 const struct lineage_step *step, const struct id *before,
			 const struct id *after, struct error *err)
{
	SCOPED(patch, patch);
	SCOPED(renames, renames);
	size_t count = 0;

	TRY(tree_diff(&patch, lineage->store, before, after, NULL, err));
	ARRAY_EACH(change, &patch)
		if ((!entry_exists(&change->after) && !change_is_of_directory(change)) ||
		    strcmp(change->path, step->path) == 0)
			patch.items[count++] = *change;
	patch.count = count;
	TRY(renames_find(&renames, lineage->store, &patch, NULL, NULL, err));
	if (!renames.count)
		return STATUS_OK;
	*from = arena_copy(&lineage->arena, span_of(renames.items[0].from->path));
	return ALLOCATED(*from, err);
}

/* The step's own walk met the source. So if only one step has that version, it is the one. */
static int find_source(size_t *source, struct lineage *lineage, struct lineage_step step,
		       const struct id *parent, const struct id *own_tree, struct error *err)
{
	const char *old_name = NULL;
	struct entry entry;
	struct id tree;
	struct span key;
	size_t version;

	TRY(commit_read_tree(&tree, lineage->store, parent, err));
	TRY(tree_find(&entry, lineage->store, &tree, step.path, err));
	if (lineage->follows_renames && !entry_exists(&entry) && entry_exists(&step.entry))
		TRY(find_old_name(&old_name, lineage, &step, &tree, own_tree, err));
	if (old_name)
		return lineage_add(source, lineage, parent, old_name, err);
	TRY(make_key(&key, lineage, &entry.content.id, entry.kind, step.path, err));
	version = table_find(&lineage->versions, key);
	*source = version == TABLE_MISSING ? NO_STEP : lineage->makers.items[version];
	if (version == TABLE_MISSING || (*source != NO_STEP && entry_exists(&entry)))
		return STATUS_OK;
	return lineage_add(source, lineage, parent, step.path, err);
}

int lineage_expand(struct lineage *lineage, size_t step, struct error *err)
{
	SCOPED(commit, commit);

	if (lineage_at(lineage, step)->expanded)
		return STATUS_OK;
	lineage_at(lineage, step)->expanded = true;
	TRY(commit_read(&commit, lineage->store, &lineage_at(lineage, step)->commit, err));
	for (size_t i = 0; i < commit.parent_count; i++) {
		size_t source;

		TRY(find_source(&source, lineage, *lineage_at(lineage, step), &commit.parents[i],
				&commit.tree, err));
		if (source != NO_STEP)
			TRY(ARRAY_PUSH(&lineage_at(lineage, step)->sources, source, err));
	}
	return STATUS_OK;
}

struct lister {
	struct lineage *lineage;
	bool is_bounded;
	struct id_set bounds; /* the commits of a range that hides some */
	struct step_numbers reached;
	struct step_numbers waiting; /* by step: how many reached it, and are not listed yet */
	struct step_numbers tips;
	struct step_numbers ready;
};

static void lister_release(struct lister *lister)
{
	id_set_release(&lister->bounds);
	step_numbers_release(&lister->reached);
	step_numbers_release(&lister->waiting);
	step_numbers_release(&lister->tips);
	step_numbers_release(&lister->ready);
}

static int add_to_bounds(const struct id *id, UNUSED const struct commit *commit, void *context,
			 struct error *err)
{
	size_t number;

	return id_set_add(&number, context, id, err);
}

static bool is_in_bounds(const struct lister *lister, size_t step)
{
	return step != NO_STEP &&
	       (!lister->is_bounded ||
		id_set_has(&lister->bounds, &lineage_at(lister->lineage, step)->commit));
}

static int reach_step(struct lister *lister, size_t step, struct error *err)
{
	if (!is_in_bounds(lister, step))
		return STATUS_OK;
	while (lister->waiting.count <= step)
		TRY(ARRAY_PUSH(&lister->waiting, 0, err));
	return lister->waiting.items[step]++ ? STATUS_OK : ARRAY_PUSH(&lister->reached, step, err);
}

static int free_steps(struct lister *lister, const struct step_numbers *steps, struct error *err)
{
	ARRAY_EACH(step, steps)
		if (is_in_bounds(lister, *step) && !--lister->waiting.items[*step])
			TRY(ARRAY_PUSH(&lister->ready, *step, err));
	return STATUS_OK;
}

static size_t take_newest(struct lister *lister)
{
	size_t *newest = lister->ready.items;
	size_t taken;

	ARRAY_EACH(step, &lister->ready)
		if (lineage_at(lister->lineage, *step)->time >
		    lineage_at(lister->lineage, *newest)->time)
			newest = step;
	taken = *newest;
	*newest = lister->ready.items[--lister->ready.count];
	return taken;
}

int lineage_list(struct step_numbers *listed, struct lineage *lineage,
		 const struct commit_range *range, const char *path, struct error *err)
{
	SCOPED(lister, lister);
	size_t step;

	lister.lineage = lineage;
	lister.is_bounded = range->hidden.count > 0;
	if (lister.is_bounded)
		TRY(history_walk(lineage->store, range, NULL, add_to_bounds, &lister.bounds, err));
	ARRAY_EACH(tip, &range->tips) {
		TRY(lineage_add(&step, lineage, tip, path, err));
		TRY(ARRAY_PUSH(&lister.tips, step, err));
		TRY(reach_step(&lister, step, err));
	}
	for (size_t i = 0; i < lister.reached.count; i++) {
		step = lister.reached.items[i];
		TRY(lineage_expand(lineage, step, err));
		ARRAY_EACH(source, &lineage_at(lineage, step)->sources)
			TRY(reach_step(&lister, *source, err));
	}
	TRY(free_steps(&lister, &lister.tips, err));
	while (lister.ready.count) {
		step = take_newest(&lister);
		TRY(ARRAY_PUSH(listed, step, err));
		TRY(free_steps(&lister, &lineage_at(lineage, step)->sources, err));
	}
	return STATUS_OK;
}
