#include "core/history/graph.h"

static void commit_free(struct commit *commit)
{
	if (commit)
		commit_release(commit);
	free(commit);
}

void graph_release(struct graph *graph)
{
	ARRAY_EACH(node, &graph->nodes)
		commit_free(node->commit);
	commit_free(graph->spare);
	free(graph->nodes.items);
	free(graph->nodes_by_clock);
	node_numbers_release(&graph->edges);
	id_set_release(&graph->ids);
	*graph = (struct graph){ 0 };
}

int graph_number_clock(uint32_t *node, struct graph *graph, uint32_t clock, struct error *err)
{
	struct id id = clocks_row(graph->clocks, clock).id;

	TRY(clocks_check(graph->clocks, err));
	if (!graph->nodes_by_clock)
		graph->nodes_by_clock = calloc(column_count(&graph->clocks->rows), sizeof(*node));
	TRY(ALLOCATED(graph->nodes_by_clock, err));
	if (!graph->nodes_by_clock[clock]) {
		struct graph_node added = { .rank = (uint32_t)graph->nodes.count, .clock = clock };

		TRY(ARRAY_PUSH(&graph->ids.ids, id, err));
		TRY(ARRAY_PUSH(&graph->nodes, added, err));
		graph->nodes_by_clock[clock] = (uint32_t)graph->nodes.count;
	}
	*node = graph->nodes_by_clock[clock] - 1;
	return STATUS_OK;
}

static int graph_number(uint32_t *node, struct graph *graph, const struct id *id, struct error *err)
{
	size_t number;

	if (graph->clocks)
		return graph_number_clock(node, graph, clocks_find(graph->clocks, id), err);
	TRY(id_set_add(&number, &graph->ids, id, err));
	*node = (uint32_t)number;
	if (number < graph->nodes.count)
		return STATUS_OK;
	return ARRAY_PUSH(&graph->nodes, (struct graph_node){ .rank = *node }, err);
}

int graph_hold_commit(struct graph *graph, uint32_t node, struct error *err)
{
	struct graph_node *held = graph_at(graph, node);

	if (held->commit)
		return STATUS_OK;
	held->commit = graph->spare ? TAKE(graph->spare) : calloc(1, sizeof(*held->commit));
	TRY(ALLOCATED(held->commit, err));
	return commit_read(held->commit, graph->store, graph_id(graph, node), err);
}

void graph_drop_commit(struct graph *graph, uint32_t node)
{
	struct commit *commit = TAKE(graph_at(graph, node)->commit);

	if (graph->spare)
		commit_free(commit);
	else
		graph->spare = commit;
}

static int load_from_clocks(struct graph *graph, uint32_t node, struct error *err)
{
	struct graph_node loading = *graph_at(graph, node);
	uint32_t clock;

	loading.time = clocks_row(graph->clocks, loading.clock).time;
	loading.first_edge = (uint32_t)graph->edges.count;
	loading.loaded = true;
	while ((clock = clocks_parent(graph->clocks, loading.clock, loading.parent_count)) !=
	       NO_COMMIT) {
		uint32_t parent;

		TRY(graph_number_clock(&parent, graph, clock, err));
		TRY(ARRAY_PUSH(&graph->edges, parent, err));
		loading.parent_count++;
	}
	*graph_at(graph, node) = loading;
	return clocks_check(graph->clocks, err);
}

int graph_load(struct graph *graph, uint32_t node, struct error *err)
{
	struct graph_node *loading = graph_at(graph, node);
	const struct commit *commit;

	if (loading->loaded)
		return STATUS_OK;
	if (graph->clocks)
		return load_from_clocks(graph, node, err);
	graph->gave_up = graph->patience && ++graph->load_count > graph->patience;
	if (graph->gave_up)
		return error_set(err, ERR_RETRY, "the question needs an index");
	TRY(graph_hold_commit(graph, node, err));
	commit = loading->commit;
	if (commit->parent_count > UINT32_MAX - graph->edges.count)
		return error_memory(err);
	loading->tree = commit->tree;
	loading->time = commit->committer.time;
	loading->first_edge = (uint32_t)graph->edges.count;
	loading->parent_count = (uint32_t)commit->parent_count;
	loading->loaded = true;
	for (size_t i = 0; i < commit->parent_count; i++) {
		uint32_t parent;

		TRY(graph_number(&parent, graph, &commit->parents[i], err));
		TRY(ARRAY_PUSH(&graph->edges, parent, err));
	}
	if (!graph->keeps_commits)
		graph_drop_commit(graph, node);
	return STATUS_OK;
}

int graph_add(uint32_t *node, struct graph *graph, const struct id *id, struct error *err)
{
	TRY(graph_number(node, graph, id, err));
	return graph_load(graph, *node, err);
}

int graph_add_all(struct node_numbers *nodes, struct graph *graph, const struct id *ids,
		  size_t count, struct error *err)
{
	for (size_t i = 0; i < count; i++) {
		uint32_t node;

		if (id_is_zero(&ids[i]))
			continue;
		TRY(graph_add(&node, graph, &ids[i], err));
		TRY(ARRAY_PUSH(nodes, node, err));
	}
	return STATUS_OK;
}

static bool comes_first(struct queued_node a, struct queued_node b)
{
	return a.time != b.time ? a.time > b.time : a.rank < b.rank;
}

int node_queue_push(struct node_queue *queue, const struct graph *graph, uint32_t node,
		    struct error *err)
{
	struct queued_node added = { graph_at(graph, node)->time, graph_at(graph, node)->rank,
				     node };
	size_t at = queue->count;

	TRY(ARRAY_PUSH(queue, added, err));
	for (; at && comes_first(added, queue->items[(at - 1) / 2]); at = (at - 1) / 2)
		queue->items[at] = queue->items[(at - 1) / 2];
	queue->items[at] = added;
	return STATUS_OK;
}

uint32_t node_queue_pop(struct node_queue *queue)
{
	struct queued_node *items = queue->items;
	uint32_t newest = items[0].node;
	struct queued_node moved = items[--queue->count];
	size_t at = 0;

	for (size_t child = 1; child < queue->count; child = 2 * at + 1) {
		if (child + 1 < queue->count && comes_first(items[child + 1], items[child]))
			child++;
		if (!comes_first(items[child], moved))
			break;
		items[at] = items[child];
		at = child;
	}
	items[at] = moved;
	return newest;
}

void painter_begin(struct painter *painter, struct graph *graph, uint64_t active, uint64_t settled)
{
	painter_release(painter);
	*painter = (struct painter){ .graph = graph, .active = active, .settled = settled };
	ARRAY_EACH(node, &graph->nodes) {
		node->paint = 0;
		node->queued = false;
	}
}

void painter_release(struct painter *painter)
{
	node_queue_release(&painter->queue);
}

static bool is_open(const struct painter *painter, const struct graph_node *node)
{
	return node->queued && (node->paint & painter->active) &&
	       (node->paint & painter->settled) != painter->settled;
}

/* Queues the node if any of the paint is new to it. */
static int painter_add(struct painter *painter, uint32_t node, uint64_t paint, struct error *err)
{
	struct graph_node *painted;

	if (!(paint & ~graph_at(painter->graph, node)->paint))
		return STATUS_OK;
	TRY(graph_load(painter->graph, node, err));
	painted = graph_at(painter->graph, node);
	if (!painted->queued)
		TRY(node_queue_push(&painter->queue, painter->graph, node, err));
	painter->open_count -= is_open(painter, painted);
	painted->paint |= paint;
	painted->queued = true;
	painter->open_count += is_open(painter, painted);
	return STATUS_OK;
}

int painter_add_all(struct painter *painter, const struct node_numbers *nodes, uint64_t paint,
		    struct error *err)
{
	ARRAY_EACH(node, nodes)
		TRY(painter_add(painter, *node, paint, err));
	return STATUS_OK;
}

uint32_t painter_next(struct painter *painter)
{
	uint32_t node = node_queue_pop(&painter->queue);

	painter->open_count -= is_open(painter, graph_at(painter->graph, node));
	graph_at(painter->graph, node)->queued = false;
	return node;
}

int painter_add_parents(struct painter *painter, uint32_t node, uint64_t paint, struct error *err)
{
	for (uint32_t i = 0; i < graph_at(painter->graph, node)->parent_count; i++)
		TRY(painter_add(painter, graph_parent(painter->graph, node, i), paint, err));
	return STATUS_OK;
}

int painter_finish(struct painter *painter, struct error *err)
{
	while (painter->open_count) {
		uint32_t node = painter_next(painter);

		TRY(painter_add_parents(painter, node, graph_at(painter->graph, node)->paint, err));
	}
	return STATUS_OK;
}

enum {
	FROM_SOURCE = 1,
	IS_TARGET = 2,
	FIRST_TARGET_BIT = 2,
	TARGET_LIMIT = 61 /* leaves the top bit, which no node ever gets */
};

/*
 * Each target spreads a bit of its own. A node that has them all lies below every target, so it
 * leads to none. With too many targets for that, the sources' whole history is searched.
 */
int graph_reaches(bool *reaches, struct graph *graph, const struct node_numbers *sources,
		  const struct node_numbers *targets, struct error *err)
{
	const bool few = targets->count <= TARGET_LIMIT;
	uint64_t every =
		few ? ((UINT64_C(1) << targets->count) - 1) << FIRST_TARGET_BIT : UINT64_MAX;
	SCOPED(painter, painter);

	*reaches = false;
	painter_begin(&painter, graph, FROM_SOURCE, every);
	for (size_t i = 0; i < targets->count; i++)
		graph_at(graph, targets->items[i])->paint = IS_TARGET;
	for (size_t i = 0; few && i < targets->count; i++)
		TRY(painter_add_parents(&painter, targets->items[i],
					UINT64_C(1) << (FIRST_TARGET_BIT + i), err));
	TRY(painter_add_all(&painter, sources, FROM_SOURCE, err));
	while (painter.open_count && !*reaches) {
		uint32_t node = painter_next(&painter);
		uint64_t paint = graph_at(graph, node)->paint;

		*reaches = (paint & FROM_SOURCE) && (paint & IS_TARGET);
		TRY(painter_add_parents(&painter, node, paint & ~(uint64_t)IS_TARGET, err));
	}
	return STATUS_OK;
}
