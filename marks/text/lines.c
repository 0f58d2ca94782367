#include "marks/text/lines.h"

enum {
	INDENT_LIMIT = 200,
	COUNTING_BLOCK = 128,
	COST_OF_INDENT = 4,
	COST_BEFORE_BLANK = 3,
	COST_AFTER_TEXT = 2,
};

void lines_release(struct lines *lines)
{
	numbers_release(&lines->starts);
	numbers_release(&lines->tokens);
}

struct span line_take(struct span *rest)
{
	const char *end = rest->size ? memchr(rest->data, '\n', rest->size) : NULL;
	struct span line = { rest->data, end ? (size_t)(end + 1 - rest->data) : rest->size };

	*rest = span_from(*rest, line.size);
	return line;
}

size_t line_count(struct span text)
{
	size_t count = 0;
	size_t at = 0;

	/* Compilers give a loop of a fixed length vector instructions. */
	for (; at + COUNTING_BLOCK <= text.size; at += COUNTING_BLOCK) {
		char in_block = 0;

		for (size_t i = 0; i < COUNTING_BLOCK; i++)
			in_block += text.data[at + i] == '\n';
		count += in_block;
	}
	for (; at < text.size; at++)
		count += text.data[at] == '\n';
	return count;
}

struct span line_indent(struct span text)
{
	size_t size = 0;

	while (size < text.size && (text.data[size] == ' ' || text.data[size] == '\t'))
		size++;
	return span_slice(text, 0, size);
}

struct span line_end_of(struct span text)
{
	return span_of(span_ends_with(line_take(&text), SPAN_LITERAL("\r\n")) ? "\r\n" : "\n");
}

int lines_split(struct lines *lines, struct table *table, struct span text, struct error *err)
{
	size_t token = 0;

	if (text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	lines->text = text;
	TRY(ARRAY_PUSH(&lines->starts, 0, err));
	for (struct span rest = text; rest.size;) {
		struct span line = line_take(&rest);

		TRY(token_after(&token, table, line, err));
		TRY(ARRAY_PUSH(&lines->tokens, (uint32_t)token, err));
		TRY(ARRAY_PUSH(&lines->starts, (uint32_t)(text.size - rest.size), err));
	}
	return STATUS_OK;
}

void line_diff_release(struct line_diff *diff)
{
	lines_release(&diff->before);
	lines_release(&diff->after);
	hunks_release(&diff->hunks);
}

/* A change reads best when it is cut after a blank line and ahead of a shallow one. */
static unsigned split_cost(uint32_t index, const void *context)
{
	const struct lines *lines = context;
	struct span line;
	size_t indent;

	if (index == 0 || index == lines->tokens.count)
		return 0;
	line = lines_slice(lines, index, index + 1);
	indent = line_indent(line).size;
	if (!span_trim(line).size)
		return COST_BEFORE_BLANK;
	return (unsigned)MIN(indent, INDENT_LIMIT) * COST_OF_INDENT +
	       (span_trim(lines_slice(lines, index - 1, index)).size ? COST_AFTER_TEXT : 0);
}

static struct sequence readable_sequence(const struct lines *lines)
{
	return (struct sequence){ lines->tokens.items, (uint32_t)lines->tokens.count, split_cost,
				  lines };
}

int line_diff_compute(struct line_diff *diff, struct span before, struct span after,
		      struct error *err)
{
	SCOPED(table, table);

	TRY(lines_split(&diff->before, &table, before, err));
	TRY(lines_split(&diff->after, &table, after, err));
	table_release(&table);
	return sequence_diff(&diff->hunks, readable_sequence(&diff->before),
			     readable_sequence(&diff->after), err);
}
