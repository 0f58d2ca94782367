/* A changed table, as an HTML table. */
#include "cmd/view/html.h"

enum {
	COLUMN_LIMIT = 256
};

static const struct {
	const char *name;
	const char *sign;
} looks[] = {
	[GRID_KEPT] = { "kept", "" },
	[GRID_ADDED] = { "added", "+" },
	[GRID_REMOVED] = { "removed", "−" },
	[GRID_CHANGED] = { "changed", "~" },
};

static void add_cell(struct html *html, const char *tag, const struct grid_cell *cell)
{
	buffer_printf(&html->text, "<%s class=%s>", tag, looks[cell->change].name);
	if (cell->change == GRID_CHANGED)
		html_replacement(html, cell->before, cell->after);
	else if (cell->change == GRID_REMOVED)
		html_element(html, "s", cell->before);
	else
		html_text(html, cell->after);
}

static void add_header(struct html *html, const struct grid *grid, size_t width)
{
	html_markup(html, "<thead><tr><th colspan=2>");
	for (size_t i = 0; i < width; i++) {
		const struct grid_column *column = &grid->columns.items[i];

		add_cell(html, "th", &column->heading);
		if (!column->heading.before.size && !column->heading.after.size)
			buffer_printf(&html->text, "<span class=faint>%zu</span>", i + 1);
		if (column->moved)
			html_markup(html, " <b class='badge moved'>moved</b>");
	}
	html_markup(html, "</thead>\n");
}

static void add_gap(struct html *html, size_t count, size_t width)
{
	if (count)
		buffer_printf(&html->text,
			      "<tr class=gap><td colspan=%zu>%zu unchanged row%s</tr>\n", width + 2,
			      count, plural(count));
}

static void add_row(struct html *html, const struct grid_row *row, size_t width)
{
	add_gap(html, row->gap, width);
	buffer_printf(&html->text, "<tr><td class=number>%zu<td class=sign>%s", row->number,
		      row->moved ? "<b class='badge moved'>moved</b>" : looks[row->change].sign);
	for (size_t i = 0; i < width; i++)
		add_cell(html, "td", &row->cells[i]);
	html_markup(html, "</tr>\n");
}

void html_grid(struct html *html, const struct grid *grid)
{
	size_t full_width = grid->columns.count - !grid->has_excess;
	size_t width = MIN(full_width, COLUMN_LIMIT);
	size_t omitted = grid->omitted;

	html_markup(html, "<div class=scroll><table class=grid>\n");
	if (grid->preamble.before.size || grid->preamble.after.size) {
		add_cell(html, "caption", &grid->preamble);
		html_markup(html, "</caption>\n");
	}
	add_header(html, grid, width);
	ARRAY_EACH(row, &grid->rows) {
		if (html_take_row(html))
			add_row(html, row, width);
		else
			omitted += row->change != GRID_KEPT;
	}
	if (!omitted)
		add_gap(html, grid->final_gap, width);
	html_markup(html, "</table></div>\n");
	html_omission(html, omitted, "changed row");
	html_omission(html, full_width - width, "column");
}
