#include "core/history/clock_sweep.h"

enum {
	FROM_ONE = 1,
	FROM_OTHERS = 2,
	FROM_BOTH = FROM_ONE | FROM_OTHERS,
	SETTLED = 4, /* hidden, or below a common ancestor */
};

void sweep_release(struct sweep *sweep)
{
	free(sweep->paint);
	*sweep = (struct sweep){ 0 };
}

static int sweep_begin(struct sweep *sweep, struct clocks *clocks, struct error *err)
{
	*sweep = (struct sweep){ clocks, calloc((size_t)column_count(&clocks->rows) + 1, 1) };
	return ALLOCATED(sweep->paint, err);
}

static bool is_open(char paint)
{
	return paint && !(paint & SETTLED);
}

static void sweep_add(struct sweep *sweep, uint32_t number, char paint)
{
	sweep->open_count -= is_open(sweep->paint[number]);
	sweep->paint[number] |= paint;
	sweep->open_count += is_open(sweep->paint[number]);
	sweep->end = MAX(sweep->end, number + 1);
}

static void sweep_add_ids(struct sweep *sweep, const struct id *ids, size_t count, char paint)
{
	for (size_t i = 0; i < count; i++) {
		uint32_t number = clocks_find(sweep->clocks, &ids[i]);

		if (number < column_count(&sweep->clocks->rows))
			sweep_add(sweep, number, paint);
	}
}

/* The highest painted commit that is left. Some commit must be open. */
static uint32_t sweep_next(struct sweep *sweep)
{
	do
		sweep->end--;
	while (!sweep->paint[sweep->end]);
	sweep->open_count -= is_open(sweep->paint[sweep->end]);
	return sweep->end;
}

static void sweep_add_parents(struct sweep *sweep, uint32_t number, char paint)
{
	uint32_t parent;

	for (uint32_t i = 0; (parent = clocks_parent(sweep->clocks, number, i)) != NO_COMMIT; i++)
		sweep_add(sweep, parent, paint);
}

int clocks_hold(bool *holds, struct clocks *clocks, const struct id *descendant,
		const struct id *ancestor, struct error *err)
{
	uint32_t target = clocks_find(clocks, ancestor);
	uint32_t line = clocks_row(clocks, target).line;
	SCOPED(sweep, sweep);

	*holds = false;
	TRY(sweep_begin(&sweep, clocks, err));
	sweep_add_ids(&sweep, descendant, 1, FROM_ONE);
	while (sweep.open_count && !*holds) {
		uint32_t number = sweep_next(&sweep);
		struct clock_row row = clocks_row(clocks, number);

		if (number < target)
			break;
		*holds = row.line == line || row.covers <= target;
		sweep_add_parents(&sweep, number, FROM_ONE);
	}
	return clocks_check(clocks, err);
}

int clocks_merge_bases(struct ids *bases, struct clocks *clocks, const struct ids *ones,
		       const struct ids *others, struct error *err)
{
	SCOPED(sweep, sweep);

	TRY(sweep_begin(&sweep, clocks, err));
	sweep_add_ids(&sweep, ones->items, ones->count, FROM_ONE);
	sweep_add_ids(&sweep, others->items, others->count, FROM_OTHERS);
	while (sweep.open_count) {
		uint32_t number = sweep_next(&sweep);
		char paint = sweep.paint[number];

		if (paint == FROM_BOTH) {
			TRY(ARRAY_PUSH(bases, clocks_row(clocks, number).id, err));
			paint |= SETTLED;
		}
		sweep_add_parents(&sweep, number, paint);
	}
	return clocks_check(clocks, err);
}

int sweep_range(struct sweep *sweep, struct clocks *clocks, const struct ids *tips,
		const struct ids *hidden, struct error *err)
{
	TRY(sweep_begin(sweep, clocks, err));
	sweep_add_ids(sweep, tips->items, tips->count, FROM_ONE);
	sweep_add_ids(sweep, hidden->items, hidden->count, SETTLED);
	while (sweep->open_count) {
		uint32_t number = sweep_next(sweep);

		sweep_add_parents(sweep, number, sweep->paint[number]);
	}
	return clocks_check(clocks, err);
}

bool sweep_range_has(const struct sweep *sweep, uint32_t number)
{
	return sweep->paint[number] == FROM_ONE;
}
