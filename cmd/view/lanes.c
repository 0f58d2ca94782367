#include "cmd/view/lanes.h"

void lanes_release(struct lanes *lanes)
{
	ids_release(&lanes->awaited);
	free(lanes->edges.items);
	buffer_release(&lanes->row);
	*lanes = (struct lanes){ 0 };
}

/* Adds a lane on the right if none waits for the commit. */
static int find_lane(size_t *lane, struct ids *awaited, const struct id *commit, struct error *err)
{
	for (*lane = 0; *lane < awaited->count; ++*lane)
		if (id_equal(&awaited->items[*lane], commit))
			return STATUS_OK;
	return ARRAY_PUSH(awaited, *commit, err);
}

static int add_edge(struct lanes *lanes, size_t from, const struct id *commit, struct error *err)
{
	struct lane_edge edge = { from };

	TRY(find_lane(&edge.goal, &lanes->awaited, commit, err));
	return ARRAY_PUSH(&lanes->edges, edge, err);
}

/* Gives the commit's lane to its parents. Lanes that wait for one commit join at the leftmost. */
static int plan_edges(struct lanes *lanes, size_t own, const struct ids *parents, struct error *err)
{
	SCOPED(ids, old);

	old = lanes->awaited;
	lanes->awaited = (struct ids){ 0 };
	lanes->edges.count = 0;
	for (size_t lane = 0; lane < old.count; lane++) {
		if (lane != own)
			TRY(add_edge(lanes, lane, &old.items[lane], err));
		for (size_t i = 0; lane == own && i < parents->count; i++)
			TRY(add_edge(lanes, lane, &parents->items[i], err));
	}
	return STATUS_OK;
}

static int start_row(struct lanes *lanes, size_t width, size_t upright, struct error *err)
{
	buffer_clear(&lanes->row);
	for (size_t lane = 0; lane < width; lane++)
		buffer_append_text(&lanes->row, lane < upright ? "| " : "  ");
	return buffer_check(&lanes->row, err);
}

static bool is_settled(const struct lanes *lanes)
{
	ARRAY_EACH(edge, &lanes->edges)
		if (edge->at != edge->goal)
			return false;
	return true;
}

/* Takes each edge one lane nearer to its goal. */
static void move_edges(struct lanes *lanes)
{
	char *row = lanes->row.data;

	ARRAY_EACH(edge, &lanes->edges) {
		char stroke = edge->at < edge->goal ? '\\' : '/';
		char *gap;

		if (edge->at == edge->goal) {
			row[2 * edge->at] = '|';
			continue;
		}
		gap = edge->at < edge->goal ? &row[2 * edge->at++ + 1] : &row[2 * edge->at-- - 1];
		*gap = *gap == ' ' || *gap == stroke ? stroke : 'X';
	}
}

static void finish_row(const struct lanes *lanes, struct output *out, struct span line)
{
	struct span row = buffer_span(&lanes->row);

	while (!line.size && span_ends_with(row, SPAN_LITERAL(" ")))
		row.size--;
	output_bytes(out, row);
	output_bytes(out, line);
	output_newline(out);
}

int lanes_draw(struct lanes *lanes, struct output *out, const struct id *commit,
	       const struct ids *parents, struct span text, struct error *err)
{
	size_t own;
	size_t before;
	size_t width;

	if (span_starts_with(text, SPAN_LITERAL("\n"))) {
		TRY(start_row(lanes, lanes->awaited.count, lanes->awaited.count, err));
		finish_row(lanes, out, span_cut(&text, '\n'));
	}
	TRY(find_lane(&own, &lanes->awaited, commit, err));
	before = lanes->awaited.count;
	TRY(plan_edges(lanes, own, parents, err));
	width = MAX(before, lanes->awaited.count);
	TRY(start_row(lanes, width, before, err));
	/* A commit with no line below it must not look like the child of the next. */
	lanes->row.data[2 * own] = parents->count ? '*' : 'o';
	finish_row(lanes, out, span_cut(&text, '\n'));
	while (text.size || !is_settled(lanes)) {
		TRY(start_row(lanes, width, 0, err));
		move_edges(lanes);
		finish_row(lanes, out, span_cut(&text, '\n'));
	}
	return STATUS_OK;
}
