#include "core/history/ancestry.h"

#include "core/history/graph.h"

enum {
	FROM_ONE = 1,
	FROM_OTHERS = 2,
	FROM_BOTH = FROM_ONE | FROM_OTHERS,
	BELOW_COMMON = 4,
};

int ancestry_holds(bool *holds, struct store *store, const struct id *descendant,
		   const struct id *ancestor, struct error *err)
{
	SCOPED(graph, graph);
	SCOPED(node_numbers, sources);
	SCOPED(node_numbers, targets);

	*holds = id_is_zero(ancestor) || id_equal(descendant, ancestor);
	if (*holds)
		return STATUS_OK;
	graph.store = store;
	TRY(graph_add_all(&sources, &graph, descendant, 1, err));
	TRY(graph_add_all(&targets, &graph, ancestor, 1, err));
	return graph_reaches(holds, &graph, &sources, &targets, err);
}

/* Finds every best common ancestor and, where clocks were wrong, some lesser ones. */
static int find_candidates(struct node_queue *candidates, struct graph *graph,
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
			TRY(node_queue_push(candidates, graph, node, err));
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

int ancestry_merge_bases(struct ids *bases, struct store *store, const struct id *one,
			 const struct id *others, size_t other_count, struct error *err)
{
	SCOPED(graph, graph);
	SCOPED(node_numbers, first);
	SCOPED(node_numbers, second);
	SCOPED(node_queue, found);
	SCOPED(node_numbers, newest_first);

	graph.store = store;
	TRY(graph_add_all(&first, &graph, one, 1, err));
	TRY(graph_add_all(&second, &graph, others, other_count, err));
	if (!first.count || !second.count)
		return STATUS_OK;
	TRY(find_candidates(&found, &graph, &first, &second, err));
	while (found.count)
		TRY(ARRAY_PUSH(&newest_first, node_queue_pop(&found), err));
	for (size_t i = newest_first.count; i--;) {
		bool below;

		TRY(is_below_another(&below, &graph, &newest_first, newest_first.items[i], err));
		if (!below)
			TRY(ARRAY_PUSH(bases, *graph_id(&graph, newest_first.items[i]), err));
	}
	return STATUS_OK;
}
