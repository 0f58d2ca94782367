#include "core/history/walk.h"

#include "core/history/clock_sweep.h"
#include "core/history/graph.h"
#include "core/history/path_index.h"
#include "core/tree/tree.h"

#define NOWHERE UINT32_MAX

enum {
	FROM_TIP = 1,
	HIDDEN = 2,
	NEVER_SETTLED = 4
};

/* What the walk knows of a node. */
struct step {
	uint32_t waiting;     /* expanded children that have not been visited */
	uint32_t first_taken; /* the parents that the walk follows, once expanded */
	uint32_t end_taken;
	uint32_t leads_to; /* once descended */
	bool descended;
	bool reached;
	bool expanded;
	bool unchanged; /* within the selection */
	bool visited;
	bool has_digest;
	struct id digest; /* of what the selection holds */
};

DEFINE_ARRAY(steps, struct step);

/*
 * What was asked. Every way of walking gives the same commits in the same order, so when one gives
 * up the next takes over after those that were shown.
 */
struct errand {
	struct store *store;
	const struct commit_range *range;
	const struct strings *selection;
	commit_visitor *visit;
	void *context;
	size_t shown_count;
	bool is_over;
};

struct walk {
	struct errand *errand;
	struct graph graph;
	const struct strings *selection; /* or NULL */
	struct node_numbers tips;
	struct node_numbers hidden;
	struct steps steps;
	struct node_queue frontier; /* reached, and perhaps not yet expanded */
	struct node_queue ready;    /* had no waiting child when they were queued */
	struct buffer selected;
	struct buffer digested; /* the last that was hashed, as neighbours mostly agree */
	struct id last_digest;
	uint32_t reached_count;
	struct node_numbers trail;
	size_t shown_count;
	/* These three are empty in a plain walk. */
	struct clocks clocks;
	struct sweep range;
	struct path_histories histories;
};

void commit_range_release(struct commit_range *range)
{
	ids_release(&range->tips);
	ids_release(&range->hidden);
}

static void walk_release(struct walk *walk)
{
	graph_release(&walk->graph);
	node_numbers_release(&walk->tips);
	node_numbers_release(&walk->hidden);
	node_numbers_release(&walk->trail);
	steps_release(&walk->steps);
	node_queue_release(&walk->frontier);
	node_queue_release(&walk->ready);
	buffer_release(&walk->selected);
	buffer_release(&walk->digested);
	path_histories_release(&walk->histories);
	sweep_release(&walk->range);
	clocks_release(&walk->clocks);
}

static bool is_hidden(const struct walk *walk, uint32_t node)
{
	if (walk->range.paint)
		return !sweep_range_has(&walk->range, graph_at(&walk->graph, node)->clock);
	return graph_at(&walk->graph, node)->paint & HIDDEN;
}

/* Paints until every path from the tips has met a hidden commit. */
static int paint_boundary(struct walk *walk, struct error *err)
{
	SCOPED(painter, painter);

	painter_begin(&painter, &walk->graph, FROM_TIP, HIDDEN);
	TRY(painter_add_all(&painter, &walk->hidden, HIDDEN, err));
	TRY(painter_add_all(&painter, &walk->tips, FROM_TIP, err));
	return painter_finish(&painter, err);
}

/* The commits of the painted range that have no parent in it. */
static int find_lowest(struct node_numbers *lowest, const struct graph *graph, struct error *err)
{
	for (uint32_t node = 0; node < graph->nodes.count; node++) {
		bool is_lowest = graph_at(graph, node)->paint == FROM_TIP;

		for (uint32_t i = 0; is_lowest && i < graph_at(graph, node)->parent_count; i++)
			is_lowest = graph_at(graph, graph_parent(graph, node, i))->paint & HIDDEN;
		if (is_lowest)
			TRY(ARRAY_PUSH(lowest, node, err));
	}
	return STATUS_OK;
}

/*
 * A wrong clock can let the tips' paint run past the boundary. Then one of the lowest commits is
 * hidden after all, and only painting all of the hidden history tells which others are.
 */
static int paint_hidden(struct walk *walk, struct error *err)
{
	SCOPED(node_numbers, lowest);
	SCOPED(painter, painter);
	bool overran;

	TRY(paint_boundary(walk, err));
	TRY(find_lowest(&lowest, &walk->graph, err));
	TRY(graph_reaches(&overran, &walk->graph, &walk->hidden, &lowest, err));
	if (!overran)
		return paint_boundary(walk, err);
	painter_begin(&painter, &walk->graph, HIDDEN, NEVER_SETTLED);
	TRY(painter_add_all(&painter, &walk->hidden, HIDDEN, err));
	return painter_finish(&painter, err);
}

/* Loads the node, and gives every node known so far its step. */
static int walk_load(struct walk *walk, uint32_t node, struct error *err)
{
	TRY(graph_load(&walk->graph, node, err));
	while (walk->steps.count < walk->graph.nodes.count)
		TRY(ARRAY_PUSH(&walk->steps, (struct step){ 0 }, err));
	return STATUS_OK;
}

static bool has_indexed_paths(const struct walk *walk, uint32_t node)
{
	return walk->histories.count &&
	       graph_at(&walk->graph, node)->clock < walk->clocks.summary.commits_with_paths;
}

static void select_version(struct walk *walk, struct path_version version)
{
	buffer_append(&walk->selected, &version, sizeof(version));
}

/* Gives the nearest of the node and its first parents to change the selection, or NO_COMMIT. */
static uint32_t select_from_index(struct walk *walk, uint32_t node)
{
	uint32_t nearest = NO_COMMIT;

	buffer_clear(&walk->selected);
	ARRAY_EACH(history, &walk->histories) {
		struct path_version version;
		uint32_t change = path_last_change(&version, &walk->clocks, *history,
						   graph_at(&walk->graph, node)->clock);

		if (change != NO_COMMIT && (nearest == NO_COMMIT || change > nearest))
			nearest = change;
		select_version(walk, version);
	}
	return nearest;
}

static int select_from_tree(struct walk *walk, uint32_t node, struct error *err)
{
	struct store *store = walk->graph.store;
	struct id tree = graph_at(&walk->graph, node)->tree;

	if (walk->graph.clocks)
		TRY(commit_read_tree(&tree, store, graph_id(&walk->graph, node), err));
	buffer_clear(&walk->selected);
	ARRAY_EACH(path, walk->selection) {
		struct entry data = { 0 };
		struct entry children = { 0 };

		if (**path)
			TRY(tree_find(&data, store, &tree, *path, err));
		TRY(tree_find_directory(&children.content.id, store, &tree, *path, err));
		if (!id_is_zero(&children.content.id))
			children.kind = ENTRY_DIRECTORY;
		select_version(walk, path_version_of(&data));
		select_version(walk, path_version_of(&children));
	}
	return STATUS_OK;
}

/* Zero if the commit has none of the selected paths. */
static struct id digest_selected(struct walk *walk)
{
	struct span selected = buffer_span(&walk->selected);

	if (span_equal(selected, buffer_span(&walk->digested)))
		return walk->last_digest;
	walk->last_digest = (struct id){ 0 };
	for (size_t i = 0; i < selected.size && id_is_zero(&walk->last_digest); i++)
		if (selected.data[i])
			id_compute(&walk->last_digest, OBJECT_BLOB, selected);
	buffer_swap(&walk->selected, &walk->digested);
	return walk->last_digest;
}

static int load_digest(struct walk *walk, uint32_t node, struct error *err)
{
	struct step *step;

	TRY(walk_load(walk, node, err));
	step = &walk->steps.items[node];
	if (step->has_digest)
		return STATUS_OK;
	step->has_digest = true;
	if (has_indexed_paths(walk, node))
		select_from_index(walk, node);
	else
		TRY(select_from_tree(walk, node, err));
	TRY(buffer_check(&walk->selected, err));
	step->digest = digest_selected(walk);
	return clocks_check(&walk->clocks, err);
}

/* As in git, a hidden parent counts only if it is the very commit that the range names. */
static bool parent_counts(const struct walk *walk, uint32_t parent)
{
	ARRAY_EACH(named, &walk->hidden)
		if (*named == parent)
			return true;
	return !is_hidden(walk, parent);
}

static int simplify(struct walk *walk, uint32_t node, struct error *err)
{
	uint32_t parent_count = graph_at(&walk->graph, node)->parent_count;
	bool unchanged;

	TRY(load_digest(walk, node, err));
	unchanged = parent_count || id_is_zero(&walk->steps.items[node].digest);
	for (uint32_t i = 0; i < parent_count; i++) {
		uint32_t parent = graph_parent(&walk->graph, node, i);
		struct step *step;

		TRY(load_digest(walk, parent, err));
		step = &walk->steps.items[node];
		if (!id_equal(&step->digest, &walk->steps.items[parent].digest)) {
			unchanged = false;
		} else if (parent_counts(walk, parent)) {
			step->first_taken = i;
			step->end_taken = i + 1;
			unchanged = true;
			break;
		}
	}
	walk->steps.items[node].unchanged = unchanged;
	return STATUS_OK;
}

static int reach(struct walk *walk, uint32_t node, struct error *err)
{
	TRY(walk_load(walk, node, err));
	if (walk->steps.items[node].reached)
		return STATUS_OK;
	walk->steps.items[node].reached = true;
	graph_at(&walk->graph, node)->rank = walk->reached_count++;
	return node_queue_push(&walk->frontier, &walk->graph, node, err);
}

/* One move of descend(): to a first parent or further, nowhere, or the node itself to stop. */
static int step_down(uint32_t *next, struct walk *walk, uint32_t node, struct error *err)
{
	uint32_t parent;

	*next = NOWHERE;
	if (has_indexed_paths(walk, node)) {
		uint32_t change = select_from_index(walk, node);

		TRY(clocks_check(&walk->clocks, err));
		if (change == NO_COMMIT && !walk->hidden.count)
			return STATUS_OK;
		if (change != NO_COMMIT &&
		    (!walk->hidden.count || sweep_range_has(&walk->range, change)))
			return graph_number_clock(next, &walk->graph, change, err);
	}
	TRY(load_digest(walk, node, err));
	if (!graph_at(&walk->graph, node)->parent_count) {
		*next = id_is_zero(&walk->steps.items[node].digest) ? NOWHERE : node;
		return STATUS_OK;
	}
	parent = graph_parent(&walk->graph, node, 0);
	TRY(load_digest(walk, parent, err));
	if (!id_equal(&walk->steps.items[node].digest, &walk->steps.items[parent].digest) ||
	    !parent_counts(walk, parent))
		*next = node;
	else if (!is_hidden(walk, parent))
		*next = parent;
	return STATUS_OK;
}

/*
 * Passes over the commits that took the whole selection from their first parents. They have no say
 * in the order, so it is the same whether they are read or the index leaps them.
 */
static int descend(uint32_t *end, struct walk *walk, uint32_t node, struct error *err)
{
	*end = is_hidden(walk, node) ? NOWHERE : node;
	walk->trail.count = 0;
	while (walk->selection && *end != NOWHERE) {
		node = *end;
		TRY(walk_load(walk, node, err));
		if (walk->steps.items[node].descended) {
			*end = walk->steps.items[node].leads_to;
			break;
		}
		TRY(ARRAY_PUSH(&walk->trail, node, err));
		TRY(step_down(end, walk, node, err));
		if (*end == node)
			break;
		graph_drop_commit(&walk->graph, node);
	}
	ARRAY_EACH(passed, &walk->trail) {
		walk->steps.items[*passed].descended = true;
		walk->steps.items[*passed].leads_to = *end;
	}
	return STATUS_OK;
}

static int choose_parents(struct walk *walk, uint32_t node, struct error *err)
{
	if (walk->steps.items[node].expanded)
		return STATUS_OK;
	walk->steps.items[node].end_taken = graph_at(&walk->graph, node)->parent_count;
	return walk->selection ? simplify(walk, node, err) : STATUS_OK;
}

/* Makes the parents that were chosen wait for this node. */
static int follow_parents(struct walk *walk, uint32_t node, struct error *err)
{
	if (walk->steps.items[node].expanded)
		return STATUS_OK;
	walk->steps.items[node].expanded = true;
	for (uint32_t i = walk->steps.items[node].first_taken;
	     i < walk->steps.items[node].end_taken; i++) {
		uint32_t parent;

		TRY(descend(&parent, walk, graph_parent(&walk->graph, node, i), err));
		if (parent == NOWHERE)
			continue;
		TRY(reach(walk, parent, err));
		walk->steps.items[parent].waiting++;
	}
	return STATUS_OK;
}

static int expand(struct walk *walk, uint32_t node, struct error *err)
{
	TRY(choose_parents(walk, node, err));
	return follow_parents(walk, node, err);
}

/* Expands whatever else is at least as new as `node`, until one proves to be its child. */
static int look_for_children(struct walk *walk, uint32_t node, struct error *err)
{
	int64_t time = graph_at(&walk->graph, node)->time;
	bool passed_over = false;

	while (walk->frontier.count && walk->frontier.items[0].time >= time &&
	       !walk->steps.items[node].waiting) {
		uint32_t other = node_queue_pop(&walk->frontier);

		if (other == node)
			passed_over = true;
		else
			TRY(expand(walk, other, err));
	}
	if (passed_over && walk->steps.items[node].waiting)
		return node_queue_push(&walk->frontier, &walk->graph, node, err);
	return STATUS_OK;
}

static int free_parents(struct walk *walk, uint32_t node, struct error *err)
{
	for (uint32_t i = walk->steps.items[node].first_taken;
	     i < walk->steps.items[node].end_taken; i++) {
		uint32_t parent;

		TRY(descend(&parent, walk, graph_parent(&walk->graph, node, i), err));
		if (parent != NOWHERE && !--walk->steps.items[parent].waiting)
			TRY(node_queue_push(&walk->ready, &walk->graph, parent, err));
	}
	return STATUS_OK;
}

static int show(struct walk *walk, uint32_t node, struct error *err)
{
	struct errand *errand = walk->errand;
	int status;

	if (walk->shown_count++ < errand->shown_count)
		return STATUS_OK;
	TRY(graph_hold_commit(&walk->graph, node, err));
	errand->shown_count++;
	status = errand->visit(graph_id(&walk->graph, node), graph_at(&walk->graph, node)->commit,
			       errand->context, err);
	errand->is_over = status != STATUS_OK;
	return status;
}

static int walk_run(struct walk *walk, struct error *err)
{
	while (walk->ready.count) {
		uint32_t node = node_queue_pop(&walk->ready);

		if (walk->steps.items[node].visited)
			continue;
		TRY(look_for_children(walk, node, err));
		if (walk->steps.items[node].waiting)
			continue;
		walk->steps.items[node].visited = true;
		TRY(choose_parents(walk, node, err));
		if (!walk->steps.items[node].unchanged)
			TRY(show(walk, node, err));
		graph_drop_commit(&walk->graph, node);
		TRY(follow_parents(walk, node, err));
		TRY(free_parents(walk, node, err));
	}
	return STATUS_OK;
}

static int walk_errand(struct walk *walk, struct errand *errand, struct error *err)
{
	const struct commit_range *range = errand->range;

	walk->errand = errand;
	walk->graph.store = errand->store;
	walk->selection = errand->selection;
	TRY(graph_add_all(&walk->hidden, &walk->graph, range->hidden.items, range->hidden.count,
			  err));
	walk->graph.keeps_commits = !walk->hidden.count;
	TRY(graph_add_all(&walk->tips, &walk->graph, range->tips.items, range->tips.count, err));
	if (walk->hidden.count && walk->graph.clocks)
		TRY(sweep_range(&walk->range, &walk->clocks, &range->tips, &range->hidden, err));
	else if (walk->hidden.count)
		TRY(paint_hidden(walk, err));
	ARRAY_EACH(tip, &walk->tips) {
		uint32_t start;

		TRY(descend(&start, walk, *tip, err));
		if (start == NOWHERE)
			continue;
		TRY(reach(walk, start, err));
		TRY(node_queue_push(&walk->ready, &walk->graph, start, err));
	}
	return walk_run(walk, err);
}

static int walk_plainly(struct errand *errand, size_t patience, struct error *err)
{
	SCOPED(walk, walk);
	int status;

	walk.graph.patience = patience;
	status = walk_errand(&walk, errand, err);
	errand->is_over = !walk.graph.gave_up;
	return status;
}

/* The root is not in the index: nearly every commit changes it. */
static bool wants_path_index(const struct errand *errand)
{
	if (!errand->selection)
		return false;
	ARRAY_EACH(path, errand->selection)
		if (!**path)
			return false;
	return true;
}

static int walk_by_index(struct errand *errand, enum clocks_need need, struct error *err)
{
	SCOPED(walk, walk);
	SCOPED(ids, ends);

	ARRAY_EACH(id, &errand->range->tips)
		TRY(ARRAY_PUSH(&ends, *id, err));
	ARRAY_EACH(id, &errand->range->hidden)
		TRY(ARRAY_PUSH(&ends, *id, err));
	TRY(clocks_open(&walk.clocks, errand->store, &ends, need, err));
	if (wants_path_index(errand)) {
		TRY(path_index_catch_up(&walk.clocks, err));
		if (walk.clocks.summary.commits_with_paths)
			TRY(path_index_select(&walk.histories, &walk.clocks, errand->selection,
					      err));
	}
	walk.graph.clocks = &walk.clocks;
	TRY(walk_errand(&walk, errand, err));
	errand->is_over = true;
	return STATUS_OK;
}

int history_walk(struct store *store, const struct commit_range *range,
		 const struct strings *selection, commit_visitor *visit, void *context,
		 struct error *err)
{
	struct errand errand = { store, range, selection && selection->count ? selection : NULL,
				 visit, context };
	size_t patience =
		range->hidden.count || wants_path_index(&errand) ? clocks_patience(store) : 0;
	int status = STATUS_OK;

	if (patience && wants_path_index(&errand))
		status = walk_by_index(&errand, CLOCKS_IF_PATHS_STORED, err);
	if (!errand.is_over)
		status = walk_plainly(&errand, patience, err);
	if (!errand.is_over)
		status = walk_by_index(&errand, CLOCKS_IF_STORABLE, err);
	if (!errand.is_over)
		status = walk_plainly(&errand, 0, err);
	return status_allow(status, ERR_STOP);
}
