#include "core/history/ancestry.h"

#include "core/history/clock_sweep.h"
#include "core/history/graph.h"

enum {
	FROM_ONE = 1,
	FROM_OTHERS = 2,
	FROM_BOTH = FROM_ONE | FROM_OTHERS,
	BELOW_COMMON = 4,
};

static int walk_holds(bool *holds, struct graph *graph, const struct id *descendant,
		      const struct id *ancestor, struct error *err)
{
	SCOPED(node_numbers, sources);
	SCOPED(node_numbers, targets);

	TRY(graph_add_all(&sources, graph, descendant, 1, err));
	TRY(graph_add_all(&targets, graph, ancestor, 1, err));
	return graph_reaches(holds, graph, &sources, &targets, err);
}

int ancestry_holds(bool *holds, struct store *store, const struct id *descendant,
		   const struct id *ancestor, struct error *err)
{
	struct id both[] = { *descendant, *ancestor };
	SCOPED(graph, graph);
	SCOPED(clocks, clocks);
	int status;

	*holds = id_is_zero(ancestor) || id_equal(descendant, ancestor);
	if (*holds)
		return STATUS_OK;
	graph.store = store;
	graph.patience = clocks_patience(store);
	status = walk_holds(holds, &graph, descendant, ancestor, err);
	if (!graph.gave_up)
		return status;
	if (clocks_open(&clocks, store, &(struct ids){ both, COUNT_OF(both) }, CLOCKS_IF_STORABLE,
			err) == STATUS_OK &&
	    clocks_hold(holds, &clocks, descendant, ancestor, err) == STATUS_OK)
		return STATUS_OK;
	graph_release(&graph);
	graph.store = store;
	return walk_holds(holds, &graph, descendant, ancestor, err);
}

/* Finds every best common ancestor and, where clocks were wrong, some lesser ones. */
static int find_candidates(struct node_numbers *candidates, struct graph *graph,
			   const struct node_numbers *ones, const struct node_numbers *others,
			   struct error *err)
{
	SCOPED(painter, painter);

	painter_begin(&painter, graph, FROM_BOTH, BELOW_COMMON);
	TRY(painter_add_all(&painter, ones, FROM_ONE, err));
	TRY(painter_add_all(&painter, others, FROM_OTHERS, err));
	while (painter.open_count) {
		uint32_t node = painter_next(&painter);
		uint64_t paint = graph_at(graph, node)->paint;

		if (paint == FROM_BOTH)
			paint |= BELOW_COMMON;
		TRY(painter_add_parents(&painter, node, paint, err));
	}
	for (uint32_t node = 0; node < graph->nodes.count; node++)
		if (graph_at(graph, node)->paint == FROM_BOTH)
			TRY(ARRAY_PUSH(candidates, node, err));
	return STATUS_OK;
}

static int is_below_another(bool *below, struct graph *graph, const struct node_numbers *candidates,
			    uint32_t node, struct error *err)
{
	const struct node_numbers target = { &node, 1, 1 };
	SCOPED(node_numbers, rest);

	ARRAY_EACH(other, candidates)
		if (*other != node)
			TRY(ARRAY_PUSH(&rest, *other, err));
	return graph_reaches(below, graph, &rest, &target, err);
}

static int walk_merge_bases(struct ids *bases, struct graph *graph, const struct id *one,
			    const struct id *others, size_t other_count, struct error *err)
{
	SCOPED(node_numbers, first);
	SCOPED(node_numbers, second);
	SCOPED(node_numbers, found);

	bases->count = 0;
	TRY(graph_add_all(&first, graph, one, 1, err));
	TRY(graph_add_all(&second, graph, others, other_count, err));
	if (!first.count || !second.count)
		return STATUS_OK;
	TRY(find_candidates(&found, graph, &first, &second, err));
	ARRAY_EACH(node, &found) {
		bool below;

		TRY(is_below_another(&below, graph, &found, *node, err));
		if (!below)
			TRY(ARRAY_PUSH(bases, *graph_id(graph, *node), err));
	}
	return STATUS_OK;
}

static int look_up_merge_bases(struct ids *bases, struct store *store, const struct id *one,
			       const struct id *others, size_t other_count, struct error *err)
{
	SCOPED(clocks, clocks);
	SCOPED(ids, tips);

	bases->count = 0;
	TRY(ARRAY_PUSH(&tips, *one, err));
	for (size_t i = 0; i < other_count; i++)
		TRY(ARRAY_PUSH(&tips, others[i], err));
	TRY(clocks_open(&clocks, store, &tips, CLOCKS_IF_STORABLE, err));
	return clocks_merge_bases(bases, &clocks, &(struct ids){ tips.items, 1 },
				  &(struct ids){ tips.items + 1, other_count }, err);
}

/* The order must not depend on how they were found. */
static int sort_bases(struct ids *bases, struct store *store, struct error *err)
{
	SCOPED(graph, graph);
	SCOPED(node_queue, queue);

	if (bases->count < 2)
		return STATUS_OK;
	graph.store = store;
	ARRAY_SORT(bases, id_compare);
	for (size_t i = bases->count; i--;) {
		uint32_t node;

		TRY(graph_add(&node, &graph, &bases->items[i], err));
		TRY(node_queue_push(&queue, &graph, node, err));
	}
	for (size_t i = bases->count; i--;)
		bases->items[i] = *graph_id(&graph, node_queue_pop(&queue));
	return STATUS_OK;
}

int ancestry_merge_bases(struct ids *bases, struct store *store, const struct id *one,
			 const struct id *others, size_t other_count, struct error *err)
{
	SCOPED(graph, graph);
	int status;

	graph.store = store;
	graph.patience = clocks_patience(store);
	status = walk_merge_bases(bases, &graph, one, others, other_count, err);
	if (!graph.gave_up) {
		TRY(status);
	} else if (look_up_merge_bases(bases, store, one, others, other_count, err) != STATUS_OK) {
		graph_release(&graph);
		graph.store = store;
		TRY(walk_merge_bases(bases, &graph, one, others, other_count, err));
	}
	return sort_bases(bases, store, err);
}
