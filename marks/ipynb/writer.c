#include "marks/ipynb/writer.h"

#include "marks/text/lines.h"

static struct span between(const char *start, const char *end)
{
	return (struct span){ start, end - start };
}

static const char *end_of(struct item item, enum part part)
{
	struct span text = item_part(item, part);

	return text.data + text.size;
}

/* What stands before a container's entry, or with `index` past the last, before its closer. */
static struct span gap_before(struct item container, uint32_t index)
{
	return between(index ? end_of(item_child(container, index - 1), PART_VALUE)
			     : item_part(container, PART_VALUE).data + 1,
		       index < item_count(container)
			       ? end_of(item_child(container, index), PART_LEAD)
			       : end_of(container, PART_VALUE) - 1);
}

/* A notebook's root has at least three keys to learn from. */
static struct json_style style_of(struct item root)
{
	struct item first = item_child(root, 0);
	struct span gap = gap_before(root, 1);
	struct json_style style = {
		.colon = between(end_of(first, PART_KEY), end_of(first, PART_HEAD)),
		.comma = gap,
	};

	if (span_contains(gap, '\n') && span_starts_with(gap, SPAN_LITERAL(","))) {
		style.line_end = line_end_of(gap);
		style.comma = line_take(&gap);
		style.comma.size -= style.line_end.size;
		style.step = line_indent(gap);
	}
	return style;
}

static bool styles_agree(struct json_style a, struct json_style b)
{
	return span_equal(a.line_end, b.line_end) && span_equal(a.step, b.step) &&
	       span_equal(a.colon, b.colon) && span_equal(a.comma, b.comma);
}

void writer_start(struct json_writer *writer, struct buffer *out,
		  const struct notebook books[SIDE_COUNT])
{
	struct json_style ours = style_of(books[OURS].root);
	struct json_style theirs = style_of(books[THEIRS].root);

	*writer = (struct json_writer){ out, OURS, ours };
	if (styles_agree(ours, theirs))
		return;
	writer->foreign = &books[THEIRS].document;
	if (books[BASE].root.node && styles_agree(style_of(books[BASE].root), ours))
		*writer = (struct json_writer){ out, THEIRS, theirs, &books[OURS].document };
}

struct bracket writer_open(struct json_writer *writer, char opener, struct item pattern)
{
	bool suits = pattern.node && pattern.document != writer->foreign && item_count(pattern);

	buffer_append_byte(writer->out, opener);
	writer->depth++;
	return (struct bracket){ suits ? pattern : (struct item){ 0 }, opener == '{' ? '}' : ']' };
}

static void start_line(struct json_writer *writer)
{
	buffer_append_span(writer->out, writer->style.line_end);
	for (unsigned i = 0; i < writer->depth; i++)
		buffer_append_span(writer->out, writer->style.step);
}

void writer_element(struct json_writer *writer, struct bracket *list)
{
	bool follows = list->count++ > 0;

	if (list->pattern.node && item_count(list->pattern) > follows) {
		buffer_append_span(writer->out, gap_before(list->pattern, follows));
		return;
	}
	if (follows)
		buffer_append_span(writer->out, writer->style.comma);
	if (list->pattern.node)
		buffer_append_span(writer->out, gap_before(list->pattern, 0));
	else
		start_line(writer);
}

void writer_key(struct json_writer *writer, struct bracket *map, const struct field *field)
{
	writer_element(writer, map);
	if (field->key.size)
		buffer_append_span(writer->out, field->key);
	else
		buffer_printf(writer->out, "\"%.*s\"", SPAN_FORMAT(field->name));
	buffer_append_span(writer->out, writer->style.colon);
}

void writer_close(struct json_writer *writer, const struct bracket *bracket)
{
	writer->depth--;
	if (bracket->count && bracket->pattern.node)
		buffer_append_span(writer->out,
				   gap_before(bracket->pattern, item_count(bracket->pattern)));
	else if (bracket->count)
		start_line(writer);
	buffer_append_byte(writer->out, bracket->closer);
}

void writer_copy(struct json_writer *writer, struct item item)
{
	struct bracket bracket;

	if (item_is_leaf(item) || item.document != writer->foreign) {
		buffer_append_span(writer->out, item_part(item, PART_VALUE));
		return;
	}
	bracket = writer_open(writer, item_is_map(item) ? '{' : '[', item);
	for (uint32_t i = 0; i < item_count(item); i++) {
		struct item child = item_child(item, i);

		if (item_is_map(item))
			writer_key(writer, &bracket,
				   &(struct field){ .key = item_part(child, PART_KEY) });
		else
			writer_element(writer, &bracket);
		writer_copy(writer, child);
	}
	writer_close(writer, &bracket);
}
