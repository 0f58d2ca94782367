/* The table of --stat. */
#include <inttypes.h>
#include <stdio.h>

#include "cmd/view/changes.h"
#include "marks/text/unified.h"

enum {
	NAME_COLUMN_LIMIT = 50,
	BAR_LIMIT = 30,
	UTF8_TAIL_MASK = 0xc0,
	UTF8_TAIL = 0x80
};

struct stat_row {
	const struct file_pair *pair;
	const char *name;
	struct line_counts counts;
	bool binary;
	const char *absence;
};

struct stat_table {
	ARRAY_FIELDS(struct stat_row);
	struct arena names;
	struct line_counts total;
	size_t most_lines;
	size_t name_width;
	bool has_binary;
};

static void stat_table_release(struct stat_table *table)
{
	free(table->items);
	arena_release(&table->names);
}

static size_t count_characters(const char *text)
{
	size_t count = 0;

	for (; *text; text++)
		count += (*text & UTF8_TAIL_MASK) != UTF8_TAIL;
	return count;
}

static int add_row(struct stat_table *table, struct invocation *run,
		   const struct comparison *comparison, const struct file_pair *pair)
{
	struct stat_row row = { .pair = pair };
	SCOPED(pair_content, content);

	TRY(pair_load(&content, comparison, pair, LOAD_TEXT, run->err));
	row.binary = pair_content_is_binary(&content);
	row.absence = pair_absence(comparison, pair);
	if (!row.binary)
		TRY(unified_count(&row.counts, buffer_span(&content.bytes[BEFORE]),
				  buffer_span(&content.bytes[AFTER]), run->err));
	row.name = arena_printf(&table->names, "%s%s%s",
				pair->similarity ? output_quote(run->out, pair->path[BEFORE]) : "",
				pair->similarity ? " => " : "",
				output_quote(run->out, pair->path[AFTER]));
	TRY(ALLOCATED(row.name, run->err));
	table->total.added += row.counts.added;
	table->total.removed += row.counts.removed;
	table->most_lines = MAX(table->most_lines, row.counts.added + row.counts.removed);
	table->name_width = MAX(table->name_width, count_characters(row.name));
	table->name_width = MIN(table->name_width, NAME_COLUMN_LIMIT);
	table->has_binary |= row.binary;
	return ARRAY_PUSH(table, row, run->err);
}

static void show_bar(struct output *out, enum style style, char sign, size_t lines, size_t most)
{
	char bar[BAR_LIMIT + 1] = "";

	if (!lines)
		return;
	memset(bar, sign, most > BAR_LIMIT ? MAX(lines * BAR_LIMIT / most, 1) : lines);
	output_styled(out, style, "%s", bar);
}

static void show_row(struct output *out, const struct stat_table *table, const struct stat_row *row)
{
	size_t lines = row->counts.added + row->counts.removed;
	size_t width = count_characters(row->name);
	int digits = snprintf(NULL, 0, "%zu", table->most_lines);

	output_text(out, " %s%*s | ", row->name,
		    (int)(table->name_width - MIN(width, table->name_width)), "");
	if (row->absence) {
		output_line(out, "%s", row->absence);
		return;
	}
	if (row->binary) {
		output_line(out, "Bin %" PRIu64 " -> %" PRIu64 " bytes",
			    row->pair->entry[BEFORE].content.size,
			    row->pair->entry[AFTER].content.size);
		return;
	}
	output_text(out, "%*zu%s", MAX(digits, table->has_binary ? (int)strlen("Bin") : 0), lines,
		    lines ? " " : "");
	show_bar(out, STYLE_ADDED, '+', row->counts.added, table->most_lines);
	show_bar(out, STYLE_REMOVED, '-', row->counts.removed, table->most_lines);
	output_newline(out);
}

int show_stat(const struct change_view *view, const struct comparison *comparison)
{
	struct output *out = view->run->out;
	SCOPED(stat_table, table);

	ARRAY_EACH(pair, &comparison->pairs)
		TRY(add_row(&table, view->run, comparison, pair));
	ARRAY_EACH(row, &table)
		show_row(out, &table, row);
	output_text(out, " %zu file%s changed", table.count, plural(table.count));
	if (table.total.added)
		output_text(out, ", %zu insertion%s(+)", table.total.added,
			    plural(table.total.added));
	if (table.total.removed)
		output_text(out, ", %zu deletion%s(-)", table.total.removed,
			    plural(table.total.removed));
	output_newline(out);
	return STATUS_OK;
}
