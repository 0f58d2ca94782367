#include "marks/structure/syntax.h"

#include "marks/text/encoding.h"
#include "marks/text/lines.h"

DEFINE_ARRAY(nodes, struct node);

struct syntax_builder {
	struct forest *forest;
	struct span text;
	struct nodes waiting;  /* for their parent */
	struct numbers opened; /* where each open container's children start in `waiting` */
};

static void syntax_builder_release(struct syntax_builder *builder)
{
	nodes_release(&builder->waiting);
	numbers_release(&builder->opened);
}

void forest_release(struct forest *forest)
{
	table_release(&forest->families);
	arena_release(&forest->arena);
	buffer_release(&forest->scratch[0]);
	buffer_release(&forest->scratch[1]);
}

int forest_check(const struct forest *forest, struct error *err)
{
	TRY(buffer_check(&forest->scratch[0], err));
	return buffer_check(&forest->scratch[1], err);
}

int syntax_error(struct span text, size_t offset, const char *problem, struct error *err)
{
	size_t last = text.size ? text.size - 1 : 0;

	return error_set(err, ERR_MALFORMED, "line %zu: %s",
			 line_count(span_slice(text, 0, MIN(offset, last))) + 1, problem);
}

int syntax_check_line_ends(struct span text, struct error *err)
{
	struct span rest = text;

	for (span_cut(&rest, '\r'); rest.size; span_cut(&rest, '\r'))
		if (rest.data[0] != '\n')
			return syntax_error(text, text.size - rest.size,
					    "a carriage return has no line feed after it", err);
	return STATUS_OK;
}

int syntax_open(struct syntax_builder *builder, struct error *err)
{
	if (builder->opened.count == NESTING_LIMIT)
		return error_set(err, ERR_MALFORMED, "nested more than %d deep", NESTING_LIMIT);
	return ARRAY_PUSH(&builder->opened, (uint32_t)builder->waiting.count, err);
}

static int misplaced(const struct syntax_builder *builder, uint32_t offset, struct error *err)
{
	return syntax_error(builder->text, offset, "cannot tell where this entry lies", err);
}

static void rebase(struct node *node, uint32_t origin)
{
	node->start -= origin;
	node->head -= origin;
	node->key -= origin;
	node->key_end -= origin;
	node->value -= origin;
	node->body -= origin;
	node->value_end -= origin;
	node->separator -= origin;
	node->end -= origin;
}

static int intern_family(uint32_t *family, struct forest *forest, struct span nodes,
			 struct error *err)
{
	size_t number = table_find(&forest->families, nodes);

	if (number == TABLE_MISSING) {
		char *copy = arena_allocate(&forest->arena, 1, nodes.size);

		TRY(ALLOCATED(copy, err));
		memcpy(copy, nodes.data, nodes.size);
		TRY(table_add(&number, &forest->families, (struct span){ copy, nodes.size }, err));
	}
	*family = (uint32_t)number;
	return STATUS_OK;
}

static int adopt_children(struct syntax_builder *builder, struct node *parent, struct error *err)
{
	uint32_t at = parent->body;
	size_t first;
	size_t count;

	if (!builder->opened.count)
		return misplaced(builder, at, err);
	first = builder->opened.items[--builder->opened.count];
	count = builder->waiting.count - first;
	for (size_t i = first; i < builder->waiting.count; i++) {
		struct node *child = &builder->waiting.items[i];

		if (child->start != at || child->end > parent->value_end)
			return misplaced(builder, at, err);
		at = child->end;
		rebase(child, parent->body);
	}
	builder->waiting.count = first;
	if (!count)
		return STATUS_OK;
	return intern_family(&parent->children, builder->forest,
			     (struct span){ (const char *)&builder->waiting.items[first],
					    count * sizeof(struct node) },
			     err);
}

static bool is_in_order(const struct node *node, size_t size)
{
	uint32_t separator_size = (node->flags & NODE_HAS_SEPARATOR) != 0;

	return node->start <= node->head && node->head <= node->key && node->key <= node->key_end &&
	       node->key_end <= node->value_end && node->head <= node->value &&
	       node->value <= node->body && node->body <= node->value_end &&
	       node->value_end <= node->separator &&
	       (size_t)node->separator + separator_size <= node->end && node->end <= size;
}

int syntax_add(struct syntax_builder *builder, struct node node, struct error *err)
{
	if (node.key == node.key_end)
		node.key = node.key_end = node.head;
	if (node.kind == NODE_LEAF)
		node.body = node.value;
	if (!(node.flags & NODE_HAS_SEPARATOR))
		node.separator = node.value_end;
	node.children = NO_INDEX;
	if (!is_in_order(&node, builder->text.size))
		return misplaced(builder, node.start, err);
	if (node.kind != NODE_LEAF)
		TRY(adopt_children(builder, &node, err));
	return ARRAY_PUSH(&builder->waiting, node, err);
}

int document_check_size(struct span text, struct error *err)
{
	if (text.size > STRUCTURE_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than %d MiB",
				 STRUCTURE_SIZE_LIMIT >> 20);
	return STATUS_OK;
}

int document_read(struct document *document, struct decoded *decoded, struct forest *forest,
		  struct span file, struct error *err)
{
	TRY(document_check_size(file, err));
	TRY(text_decode(decoded, file, err));
	TRY(text_end_line(decoded, err));
	return document_parse(document, forest, decoded->text, err);
}

int document_parse(struct document *document, struct forest *forest, struct span text,
		   struct error *err)
{
	SCOPED(syntax_builder, builder);

	builder.forest = forest;
	builder.text = text;
	if (text.size > TEXT_SIZE_LIMIT)
		return error_set(err, ERR_MALFORMED, "it is larger than 1 GiB");
	TRY(forest->rules->parse(&builder, text, err));
	if (builder.waiting.count != 1 || builder.opened.count || builder.waiting.items->start ||
	    builder.waiting.items->end != text.size)
		return misplaced(&builder, 0, err);
	*document = (struct document){ forest, text, builder.waiting.items[0] };
	return STATUS_OK;
}

static struct range part_range(struct item item, enum part part)
{
	const struct node *node = item.node;
	uint32_t count;

	switch (part) {
	case PART_LEAD:
		return (struct range){ node->start, node->head };
	case PART_HEAD:
		return (struct range){ node->head, node->value };
	case PART_KEY:
		return (struct range){ node->key, node->key_end };
	case PART_VALUE:
		return (struct range){ node->value, node->value_end };
	case PART_OPENING:
		return (struct range){ node->value, node->body };
	case PART_CLOSING:
		count = item_count(item);
		return (struct range){ node->body +
					       (count ? item_child(item, count - 1).node->end : 0),
				       node->value_end };
	case PART_GAP:
		return (struct range){ node->value_end, node->separator };
	case PART_TRAIL:
		return (struct range){ node->separator + ((node->flags & NODE_HAS_SEPARATOR) != 0),
				       node->end };
	default:
		return (struct range){ node->start, node->end };
	}
}

struct span item_part(struct item item, enum part part)
{
	struct range range;

	if (!item.node)
		return SPAN_LITERAL("");
	range = part_range(item, part);
	return span_slice(item.document->text, item.origin + range.start, item.origin + range.end);
}

struct span item_meaning(struct item item, enum part part, int slot)
{
	struct forest *forest = item.document->forest;
	struct span spelled = item_part(item, part);

	if (!forest->rules->meaning || !spelled.size)
		return spelled;
	buffer_clear(&forest->scratch[slot]);
	return forest->rules->meaning(&forest->scratch[slot], spelled, part == PART_KEY);
}
