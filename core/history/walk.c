#include "core/history/walk.h"

#include "core/history/graph.h"
#include "core/tree/tree.h"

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
	bool reached;
	bool expanded;
	bool unchanged; /* within the selection */
	bool visited;
	bool has_digest;
	struct id digest; /* of what the selection holds */
};

DEFINE_ARRAY(steps, struct step);

struct walk {
	struct graph graph;
	const struct strings *selection; /* or NULL */
	struct node_numbers tips;
	struct node_numbers hidden;
	struct steps steps;
	struct node_queue frontier; /* reached, and perhaps not yet expanded */
	struct node_queue ready;    /* had no waiting child when they were queued */
	struct buffer selected;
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
	steps_release(&walk->steps);
	node_queue_release(&walk->frontier);
	node_queue_release(&walk->ready);
	buffer_release(&walk->selected);
}

static bool is_hidden(const struct graph *graph, uint32_t node)
{
	return graph_at(graph, node)->paint & HIDDEN;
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
			is_lowest = is_hidden(graph, graph_parent(graph, node, i));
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

/* Zero if the tree has none of the selected paths. */
static int digest_selection(struct id *digest, struct walk *walk, const struct id *tree,
			    struct error *err)
{
	bool any = false;

	buffer_clear(&walk->selected);
	ARRAY_EACH(path, walk->selection) {
		struct entry data = { 0 };
		struct id children;

		if (**path)
			TRY(tree_find(&data, walk->graph.store, tree, *path, err));
		TRY(tree_find_directory(&children, walk->graph.store, tree, *path, err));
		any = any || entry_exists(&data) || !id_is_zero(&children);
		buffer_append_byte(&walk->selected, (char)data.kind);
		buffer_append_byte(&walk->selected, data.sealed);
		buffer_append_span(&walk->selected, id_span(&data.content.id));
		buffer_append_span(&walk->selected, id_span(&children));
	}
	if (any)
		id_compute(digest, OBJECT_BLOB, buffer_span(&walk->selected));
	return buffer_check(&walk->selected, err);
}

static int load_digest(struct walk *walk, uint32_t node, struct error *err)
{
	struct step *step;

	TRY(walk_load(walk, node, err));
	step = &walk->steps.items[node];
	if (step->has_digest)
		return STATUS_OK;
	step->has_digest = true;
	return digest_selection(&step->digest, walk, &graph_at(&walk->graph, node)->tree, err);
}

/* As in git, a hidden parent counts only if it is the very commit that the range names. */
static bool parent_counts(const struct walk *walk, uint32_t parent)
{
	ARRAY_EACH(named, &walk->hidden)
		if (*named == parent)
			return true;
	return !is_hidden(&walk->graph, parent);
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
	return node_queue_push(&walk->frontier, &walk->graph, node, err);
}

/* Chooses the parents to follow, and makes them wait for this node. */
static int expand(struct walk *walk, uint32_t node, struct error *err)
{
	if (walk->steps.items[node].expanded)
		return STATUS_OK;
	walk->steps.items[node].expanded = true;
	walk->steps.items[node].end_taken = graph_at(&walk->graph, node)->parent_count;
	if (walk->selection)
		TRY(simplify(walk, node, err));
	for (uint32_t i = walk->steps.items[node].first_taken;
	     i < walk->steps.items[node].end_taken; i++) {
		uint32_t parent = graph_parent(&walk->graph, node, i);

		if (is_hidden(&walk->graph, parent))
			continue;
		TRY(reach(walk, parent, err));
		walk->steps.items[parent].waiting++;
	}
	return STATUS_OK;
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
	const struct step *step = &walk->steps.items[node];

	for (uint32_t i = step->first_taken; i < step->end_taken; i++) {
		uint32_t parent = graph_parent(&walk->graph, node, i);

		if (!is_hidden(&walk->graph, parent) && !--walk->steps.items[parent].waiting)
			TRY(node_queue_push(&walk->ready, &walk->graph, parent, err));
	}
	return STATUS_OK;
}

static int walk_run(struct walk *walk, commit_visitor *visit, void *context, struct error *err)
{
	struct graph *graph = &walk->graph;

	while (walk->ready.count) {
		uint32_t node = node_queue_pop(&walk->ready);

		if (walk->steps.items[node].visited)
			continue;
		TRY(look_for_children(walk, node, err));
		if (walk->steps.items[node].waiting)
			continue;
		walk->steps.items[node].visited = true;
		TRY(expand(walk, node, err));
		if (!walk->steps.items[node].unchanged) {
			TRY(graph_hold_commit(graph, node, err));
			TRY(visit(graph_id(graph, node), graph_at(graph, node)->commit, context,
				  err));
		}
		graph_drop_commit(graph, node);
		TRY(free_parents(walk, node, err));
	}
	return STATUS_OK;
}

int history_walk(struct store *store, const struct commit_range *range,
		 const struct strings *selection, commit_visitor *visit, void *context,
		 struct error *err)
{
	SCOPED(walk, walk);

	walk.graph.store = store;
	walk.selection = selection && selection->count ? selection : NULL;
	TRY(graph_add_all(&walk.hidden, &walk.graph, range->hidden.items, range->hidden.count,
			  err));
	walk.graph.keeps_commits = !walk.hidden.count;
	TRY(graph_add_all(&walk.tips, &walk.graph, range->tips.items, range->tips.count, err));
	if (walk.hidden.count)
		TRY(paint_hidden(&walk, err));
	ARRAY_EACH(tip, &walk.tips) {
		if (is_hidden(&walk.graph, *tip))
			continue;
		TRY(reach(&walk, *tip, err));
		TRY(node_queue_push(&walk.ready, &walk.graph, *tip, err));
	}
	return status_allow(walk_run(&walk, visit, context, err), ERR_STOP);
}
