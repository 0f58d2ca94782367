#include "marks/text/unified.h"

#include <ctype.h>

#include "marks/text/lines.h"

enum {
	HEADING_LIMIT = 80
};

/* The last line above a hunk that looks like the start of a definition. */
struct heading {
	struct span text;
	uint32_t searched; /* lines above this one */
};

static void heading_advance(struct heading *heading, const struct lines *lines, uint32_t start)
{
	for (uint32_t i = start; i > heading->searched; i--) {
		struct span line = lines_slice(lines, i - 1, i);

		if (isalpha(line.data[0]) || line.data[0] == '_' || line.data[0] == '$') {
			heading->text =
				span_trim(span_slice(line, 0, MIN(line.size, HEADING_LIMIT)));
			break;
		}
	}
	heading->searched = start;
}

static void print_range(struct buffer *out, char sign, struct range range)
{
	buffer_printf(out, " %c%u", sign, range.start + (range_size(range) > 0));
	if (range_size(range) != 1)
		buffer_printf(out, ",%u", range_size(range));
}

static void print_lines(struct buffer *out, char sign, const struct lines *lines, uint32_t start,
			uint32_t end)
{
	for (uint32_t i = start; i < end; i++) {
		struct span line = lines_slice(lines, i, i + 1);

		buffer_append_byte(out, sign);
		buffer_append_span(out, line);
		if (line.data[line.size - 1] != '\n')
			buffer_append_text(out, "\n\\ No newline at end of file\n");
	}
}

static void print_group(struct buffer *out, struct heading *heading, const struct line_diff *diff,
			const struct hunk *first, const struct hunk *last, size_t context)
{
	uint32_t above = (uint32_t)MIN(context, first->before.start);
	uint32_t below = (uint32_t)MIN(context, diff->before.tokens.count - last->before.end);
	uint32_t at = first->before.start - above;

	heading_advance(heading, &diff->before, at);
	buffer_append_text(out, "@@");
	print_range(out, '-', (struct range){ at, last->before.end + below });
	print_range(out, '+',
		    (struct range){ first->after.start - above, last->after.end + below });
	buffer_append_text(out, heading->text.size ? " @@ " : " @@");
	buffer_append_span(out, heading->text);
	buffer_append_byte(out, '\n');
	for (const struct hunk *hunk = first; hunk <= last; hunk++) {
		print_lines(out, ' ', &diff->before, at, hunk->before.start);
		print_lines(out, '-', &diff->before, hunk->before.start, hunk->before.end);
		print_lines(out, '+', &diff->after, hunk->after.start, hunk->after.end);
		at = hunk->before.end;
	}
	print_lines(out, ' ', &diff->before, at, at + below);
}

int unified_diff(struct buffer *out, struct span before, struct span after, size_t context,
		 struct error *err)
{
	struct heading heading = { 0 };
	SCOPED(line_diff, diff);

	TRY(line_diff_compute(&diff, before, after, err));
	context = MIN(context, diff.before.tokens.count);
	for (size_t first = 0, last = 0; first < diff.hunks.count; first = ++last) {
		const struct hunk *hunks = diff.hunks.items;

		while (last + 1 < diff.hunks.count &&
		       hunks[last + 1].before.start - hunks[last].before.end <= 2 * context)
			last++;
		print_group(out, &heading, &diff, &hunks[first], &hunks[last], context);
	}
	return buffer_check(out, err);
}

int unified_count(struct line_counts *counts, struct span before, struct span after,
		  struct error *err)
{
	SCOPED(line_diff, diff);

	TRY(line_diff_compute(&diff, before, after, err));
	*counts = (struct line_counts){ 0 };
	ARRAY_EACH(hunk, &diff.hunks) {
		counts->removed += range_size(hunk->before);
		counts->added += range_size(hunk->after);
	}
	return STATUS_OK;
}

struct patcher {
	struct span text;  /* not yet passed */
	struct span hunks; /* not yet read */
	uint64_t passed;   /* lines of the text */
	size_t read;	   /* lines of the hunks */
};

/* Reads "-START,COUNT " or "+START ", and makes the start count from zero. */
static bool read_range(uint64_t *start, uint64_t *count, struct span *header, char sign)
{
	struct span field = span_cut(header, ' ');
	struct span first = span_cut(&field, ',');

	*count = 1;
	if (!first.size || first.data[0] != sign || !span_to_number(start, span_from(first, 1)) ||
	    (field.size && !span_to_number(count, field)) || (*count && !*start))
		return false;
	*start -= *count > 0;
	return true;
}

static bool apply_line(struct buffer *out, struct patcher *patcher, uint64_t *old_left,
		       uint64_t *new_left)
{
	struct span line = line_take(&patcher->hunks);
	char sign;

	patcher->read++;
	if (line.size < 2 || !span_contains(SPAN_LITERAL(" +-"), line.data[0]))
		return false;
	sign = line.data[0];
	line = span_from(line, 1);
	if (span_starts_with(patcher->hunks, SPAN_LITERAL("\\"))) {
		line_take(&patcher->hunks);
		patcher->read++;
		line.size--;
	}
	if ((sign != '+' && !*old_left) || (sign != '-' && !*new_left))
		return false;
	if (sign != '-') {
		buffer_append_span(out, line);
		--*new_left;
	}
	if (sign == '+')
		return true;
	--*old_left;
	patcher->passed++;
	return span_equal(line, line_take(&patcher->text));
}

static bool apply_hunk(struct buffer *out, struct patcher *patcher)
{
	struct span header = line_take(&patcher->hunks);
	uint64_t start;
	uint64_t new_start;
	uint64_t old_left;
	uint64_t new_left;

	patcher->read++;
	if (!span_is(span_cut(&header, ' '), "@@") ||
	    !read_range(&start, &old_left, &header, '-') ||
	    !read_range(&new_start, &new_left, &header, '+'))
		return false;
	for (; patcher->passed < start && patcher->text.size; patcher->passed++)
		buffer_append_span(out, line_take(&patcher->text));
	if (patcher->passed != start)
		return false;
	while (old_left || new_left)
		if (!apply_line(out, patcher, &old_left, &new_left))
			return false;
	return true;
}

int unified_apply(struct buffer *out, struct span before, struct span hunks, struct error *err)
{
	struct patcher patcher = { before, hunks };

	while (patcher.hunks.size)
		if (!apply_hunk(out, &patcher))
			return error_set(err, ERR_MALFORMED,
					 "line %zu of the change does not fit the file",
					 patcher.read);
	buffer_append_span(out, patcher.text);
	return buffer_check(out, err);
}
