/*
 * The part of the commit graph that one question has needed so far, and the painting that answers
 * such questions. Nodes are numbered in the order they are met. Times only choose the order of
 * work: no answer depends on them. After a failure a graph can only be released.
 */
#pragma once

#include "core/history/clocks.h"

DEFINE_ARRAY(node_numbers, uint32_t);

struct graph_node {
	struct id tree; /* not set in a graph with clocks */
	int64_t time;
	uint64_t paint;
	struct commit *commit; /* owned; set only while the graph keeps commits */
	uint32_t first_edge;
	uint32_t parent_count;
	uint32_t rank;	/* orders equal times in a queue; at first the node's number */
	uint32_t clock; /* its number in the graph's clocks */
	bool loaded;	/* until then only `paint`, `rank` and `clock` are valid */
	bool queued;
};

/* Set `store`. Loading moves the nodes and the edges. */
struct graph {
	struct store *store;
	struct clocks *clocks; /* may be NULL; spares reading commits, and must cover them */
	size_t patience; /* unless 0, loading more commits than this fails and sets `gave_up` */
	size_t load_count;
	bool gave_up;
	bool keeps_commits;	  /* those loaded from now on, until graph_drop_commit() */
	struct id_set ids;	  /* with clocks only a list, which `nodes_by_clock` indexes */
	uint32_t *nodes_by_clock; /* a node plus one, or zero */
	struct {
		ARRAY_FIELDS(struct graph_node);
	} nodes;
	struct node_numbers edges;
	struct commit *spare; /* read into again, to spare allocations */
};

void graph_release(struct graph *graph);
/* Numbers the commit, and loads it. */
MUST_CHECK int graph_add(uint32_t *node, struct graph *graph, const struct id *id,
			 struct error *err);
/* Appends the node of each id but the zero one. */
MUST_CHECK int graph_add_all(struct node_numbers *nodes, struct graph *graph, const struct id *ids,
			     size_t count, struct error *err);
/* Numbers a commit of the graph's clocks, without loading it. */
MUST_CHECK int graph_number_clock(uint32_t *node, struct graph *graph, uint32_t clock,
				  struct error *err);
/* Reads the commit, unless that was done, and numbers its parents. */
MUST_CHECK int graph_load(struct graph *graph, uint32_t node, struct error *err);
/* Sets the node's `commit`, reading it again if it was not kept. */
MUST_CHECK int graph_hold_commit(struct graph *graph, uint32_t node, struct error *err);
void graph_drop_commit(struct graph *graph, uint32_t node);

static inline struct graph_node *graph_at(const struct graph *graph, uint32_t node)
{
	return &graph->nodes.items[node];
}

static inline const struct id *graph_id(const struct graph *graph, uint32_t node)
{
	return &graph->ids.ids.items[node];
}

static inline uint32_t graph_parent(const struct graph *graph, uint32_t node, uint32_t index)
{
	return graph->edges.items[graph_at(graph, node)->first_edge + index];
}

struct queued_node {
	int64_t time;
	uint32_t rank;
	uint32_t node;
};

/* A heap of loaded nodes: the newest is at index 0, and among equals the lowest rank. */
DEFINE_ARRAY(node_queue, struct queued_node);

MUST_CHECK int node_queue_push(struct node_queue *queue, const struct graph *graph, uint32_t node,
			       struct error *err);
uint32_t node_queue_pop(struct node_queue *queue);

/*
 * Spreads bits of paint from commits to their ancestors, newest first. A queued node is open while
 * it has some of `active` and not all of `settled`. Spreading may stop once none is.
 */
struct painter {
	struct graph *graph;
	uint64_t active;
	uint64_t settled;
	size_t open_count;
	struct node_queue queue;
};

/* Wipes the graph's paint. */
void painter_begin(struct painter *painter, struct graph *graph, uint64_t active, uint64_t settled);
void painter_release(struct painter *painter);
MUST_CHECK int painter_add_all(struct painter *painter, const struct node_numbers *nodes,
			       uint64_t paint, struct error *err);
/* Takes the newest node off a queue that is not empty. */
uint32_t painter_next(struct painter *painter);
MUST_CHECK int painter_add_parents(struct painter *painter, uint32_t node, uint64_t paint,
				   struct error *err);
/* Spreads each node's own paint until no node is open. */
MUST_CHECK int painter_finish(struct painter *painter, struct error *err);

/* Whether any of `targets` is an ancestor of any of `sources`, or is one of them. */
MUST_CHECK int graph_reaches(bool *reaches, struct graph *graph, const struct node_numbers *sources,
			     const struct node_numbers *targets, struct error *err);
