#include "cmd/view/clock.h"

#include <inttypes.h>

#include "core/history/desk.h"

struct named_heads {
	struct arena *arena;
	struct strings names;
	struct ids heads;
};

static void named_heads_release(struct named_heads *desks)
{
	strings_release(&desks->names);
	ids_release(&desks->heads);
}

void clock_view_release(struct clock_view *view)
{
	clocks_release(&view->clocks);
	clock_rows_release(&view->rows);
	free(view->items);
}

static int add_desk(const char *name, const struct desk *desk, void *context, struct error *err)
{
	struct named_heads *desks = context;
	const char *copy = arena_copy(desks->arena, span_of(name));

	TRY(ALLOCATED(copy, err));
	TRY(ARRAY_PUSH(&desks->names, copy, err));
	return ARRAY_PUSH(&desks->heads, desk->head, err);
}

/* Reading every row now means that damage cannot show as a wrong clock later. */
static int open_whole(struct clocks *clocks, struct invocation *run, const struct ids *tips)
{
	TRY(clocks_open(clocks, run->repo->store, tips, CLOCKS_ALWAYS, run->err));
	return clocks_check_all(clocks, run->err);
}

int clock_view_open(struct clock_view *view, struct invocation *run, const struct ids *tips)
{
	struct desk first;
	SCOPED(named_heads, desks);

	/* Whoever comes first keeps the history that is shared. */
	desks.arena = &run->arena;
	if (desk_read(&first, &run->repo->state, FIRST_DESK, run->err) == STATUS_OK)
		TRY(add_desk(FIRST_DESK, &first, &desks, run->err));
	TRY(desk_walk(&run->repo->state, add_desk, &desks, run->err));
	ARRAY_EACH(tip, tips)
		TRY(ARRAY_PUSH(&desks.heads, *tip, run->err));
	if (open_whole(&view->clocks, run, &desks.heads) != STATUS_OK) {
		clocks_release(&view->clocks);
		TRY(open_whole(&view->clocks, run, &desks.heads));
	}
	for (size_t i = 0; i < desks.names.count; i++) {
		uint32_t head = clocks_find(&view->clocks, &desks.heads.items[i]);
		struct line_name name = { .desk = desks.names.items[i] };

		if (head == NO_COMMIT)
			continue;
		name.line = clocks_row(&view->clocks, head).line;
		TRY(ARRAY_PUSH(view, name, run->err));
	}
	view->run = run;
	return STATUS_OK;
}

static void show_place(struct clock_view *view, const struct clock_row *row)
{
	struct output *out = view->run->out;
	struct clock_row start = clocks_row(&view->clocks, row->line);
	struct id_hex start_hex = id_short_hex(&start.id);
	const char *name = start_hex.text;

	for (size_t i = view->count; i--;)
		if (view->items[i].line == row->line)
			name = view->items[i].desk;
	if (!view->run->json) {
		output_text(out, "(%s,%" PRIu32 ")", name, row->place);
		return;
	}
	json_begin(out, NULL);
	json_text(out, "line", name);
	json_ordinal(out, "place", row->place);
	json_end(out);
}

int clock_view_select(struct clock_view *view, const struct id *commit)
{
	view->rows.count = 0;
	if (!view->run)
		return STATUS_OK;
	for (uint32_t number = clocks_find(&view->clocks, commit); number != NO_COMMIT;
	     number = clocks_parent(&view->clocks, view->rows.items[view->rows.count - 1].line, 0))
		TRY(ARRAY_PUSH(&view->rows, clocks_row(&view->clocks, number), view->run->err));
	return STATUS_OK;
}

void show_clock(struct clock_view *view)
{
	struct invocation *run = view->run;
	const struct clock_rows rows = view->rows;

	if (!rows.count)
		return;
	if (run->json)
		json_begin_array(run->out, "clock");
	for (size_t i = rows.count; i--;) {
		if (!run->json)
			output_text(run->out, i + 1 == rows.count ? " [" : ",");
		show_place(view, &rows.items[i]);
	}
	if (run->json)
		json_end_array(run->out);
	else
		output_text(run->out, "]");
}
