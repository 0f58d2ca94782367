#include "marks/structure/layout.h"

#include "marks/text/lines.h"

#define SPACES_64 "                                                                "

static bool starts_line(struct item item, const char *at)
{
	return at == item.document->text.data || at[-1] == '\n';
}

/* Whether only an indent comes ahead of the child on its line. */
static bool find_indent(struct span *indent, struct item child)
{
	const char *head = item_part(child, PART_HEAD).data;
	const char *at = head;

	while (!starts_line(child, at) && (at[-1] == ' ' || at[-1] == '\t'))
		at--;
	*indent = (struct span){ at, (size_t)(head - at) };
	return starts_line(child, at);
}

/* As many spaces as there are bytes ahead of the child on its line. False if that is too many. */
static bool find_column(struct span *indent, struct item child)
{
	static const char spaces[] = SPACES_64 SPACES_64 SPACES_64 SPACES_64;
	const char *head = item_part(child, PART_HEAD).data;

	for (*indent = (struct span){ spaces, 0 }; indent->size < sizeof(spaces); indent->size++)
		if (starts_line(child, head - indent->size))
			return true;
	return false;
}

static enum shape measure_shape(struct span *indent, struct item parent)
{
	uint32_t count = item_count(parent);
	struct span first;
	bool first_starts_line;

	if (!count)
		return SHAPE_UNKNOWN;
	if (parent.node->flags & NODE_BLOCK)
		return find_column(indent, item_child(parent, 0)) ? SHAPE_LINES : SHAPE_UNKNOWN;
	first_starts_line = find_indent(&first, item_child(parent, 0));
	if (!find_indent(indent, item_child(parent, count - 1)))
		return first_starts_line ? SHAPE_UNKNOWN : SHAPE_INLINE;
	if (first_starts_line)
		return span_equal(first, *indent) ? SHAPE_LINES : SHAPE_UNKNOWN;
	/* A block may begin on its parent's line, as after YAML's dash. */
	return parent.node->flags & NODE_SEPARATED ? SHAPE_UNKNOWN : SHAPE_LINES;
}

static bool ends_in_separator(struct item parent)
{
	uint32_t count = item_count(parent);

	return count && item_child(parent, count - 1).node->flags & NODE_HAS_SEPARATOR;
}

static bool keeps_layout(const struct layout *layout, enum side side)
{
	return layout->shape[side] == layout->shape[BASE] &&
	       span_equal(layout->indent[side], layout->indent[BASE]);
}

void layout_measure(struct layout *layout, const struct item parents[SIDE_COUNT],
		    const struct layout *outer)
{
	bool ours_decides = item_count(parents[OURS]) &&
			    (!item_count(parents[THEIRS]) ||
			     ends_in_separator(parents[OURS]) != ends_in_separator(parents[BASE]));

	*layout = (struct layout){ .parents = parents, .model = OURS };
	for (int side = BASE; side < SIDE_COUNT; side++) {
		struct span indent;

		layout->shape[side] = measure_shape(&indent, parents[side]);
		if (layout->shape[side] != SHAPE_LINES)
			continue;
		layout->indent[side] = indent;
		if (span_starts_with(indent, outer->indent[side]))
			layout->step[side] = span_from(indent, outer->indent[side].size);
	}
	if (item_count(parents[THEIRS]) &&
	    (!item_count(parents[OURS]) ||
	     (keeps_layout(layout, OURS) && !keeps_layout(layout, THEIRS))))
		layout->model = THEIRS;
	layout->separated = parents[layout->model].node->flags & NODE_SEPARATED;
	layout->ends_in_separator = ends_in_separator(parents[ours_decides ? OURS : THEIRS]);
}

static void append_reindented(struct buffer *out, const struct layout *layout, enum side side,
			      struct span line, bool scales)
{
	struct span step = layout->step[side];

	if (span_starts_with(line, layout->indent[side]) &&
	    (span_trim(line).size || !span_contains(line, '\n'))) {
		buffer_append_span(out, layout->indent[layout->model]);
		line = span_from(line, layout->indent[side].size);
		for (; scales && step.size && span_starts_with(line, step);
		     line = span_from(line, step.size))
			buffer_append_span(out, layout->step[layout->model]);
	}
	buffer_append_span(out, line);
}

void layout_copy(struct buffer *out, const struct layout *layout, enum side side, struct item item,
		 enum part part)
{
	enum indenting indenting = item.document->forest->rules->indenting;
	struct span text = item_part(item, part);

	if (indenting == INDENT_KEEP || layout->shape[side] != SHAPE_LINES ||
	    layout->shape[layout->model] != SHAPE_LINES ||
	    span_equal(layout->indent[side], layout->indent[layout->model])) {
		buffer_append_span(out, text);
		return;
	}
	while (text.size) {
		struct span line = line_take(&text);

		if (starts_line(item, line.data))
			append_reindented(out, layout, side, line, indenting == INDENT_SCALE);
		else
			buffer_append_span(out, line);
	}
}

/* The white space between the children of an inline container. */
static struct span inline_spacing(const struct layout *layout, struct item child)
{
	struct span head = item_part(child, PART_HEAD);

	for (int i = 0; i < SIDE_COUNT; i++) {
		int side = ((int)layout->model + i) % SIDE_COUNT;

		if (layout->shape[side] == SHAPE_INLINE && item_count(layout->parents[side]) > 1)
			return line_indent(
				item_part(item_child(layout->parents[side], 1), PART_LEAD));
	}
	return span_of(head.size && !span_ends_with(head, SPAN_LITERAL(" ")) ? "" : " ");
}

/* A block's child may come to share its parent's line, or cease to. */
static void block_lead(struct buffer *out, const struct layout *layout, enum side side,
		       struct item child)
{
	struct span lead = item_part(child, PART_LEAD);
	bool at_line_start = !out->size || out->data[out->size - 1] == '\n';
	size_t start = out->size;

	if (at_line_start && !starts_line(child, lead.data)) {
		buffer_append_span(out, layout->indent[layout->model]);
		start = out->size;
	}
	layout_copy(out, layout, side, child, PART_LEAD);
	if (at_line_start != starts_line(child, lead.data) && !out->failed) {
		size_t extra = line_indent(span_from(buffer_span(out), start)).size;

		if (extra)
			memmove(out->data + start, out->data + start + extra,
				out->size - start - extra);
		buffer_truncate(out, out->size - extra);
	}
}

void layout_lead(struct buffer *out, const struct layout *layout, enum side side, struct item child,
		 bool is_first)
{
	enum shape shape =
		layout->separated && layout->parents ? layout->shape[layout->model] : SHAPE_UNKNOWN;
	bool was_first = child.node->start == 0;
	bool reshaped = layout->shape[side] != shape && layout->shape[side] != SHAPE_UNKNOWN;

	if (layout->parents && layout->parents[layout->model].node->flags & NODE_BLOCK)
		block_lead(out, layout, side, child);
	else if (shape == SHAPE_UNKNOWN || span_trim(item_part(child, PART_LEAD)).size ||
		 (!reshaped && (shape == SHAPE_LINES || was_first == is_first)))
		layout_copy(out, layout, side, child, PART_LEAD);
	else if (shape == SHAPE_LINES)
		buffer_append_span(out, layout->indent[layout->model]);
	else if (is_first)
		buffer_append_span(
			out, line_indent(item_part(item_child(layout->parents[layout->model], 0),
						   PART_LEAD)));
	else
		buffer_append_span(out, inline_spacing(layout, child));
}

void layout_trail(struct buffer *out, const struct layout *layout, enum side side,
		  struct item child)
{
	enum shape shape = layout->separated ? layout->shape[layout->model] : SHAPE_UNKNOWN;

	if (shape == SHAPE_UNKNOWN || layout->shape[side] == shape ||
	    layout->shape[side] == SHAPE_UNKNOWN || span_trim(item_part(child, PART_TRAIL)).size)
		layout_copy(out, layout, side, child, PART_TRAIL);
	else if (shape == SHAPE_LINES)
		buffer_append_span(
			out, line_end_of(item_part(layout->parents[layout->model], PART_VALUE)));
}
