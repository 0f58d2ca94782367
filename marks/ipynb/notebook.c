#include "marks/ipynb/notebook.h"

#include "core/base/unicode.h"
#include "marks/json/json.h"
#include "marks/structure/engine.h"

void notebook_release(struct notebook *notebook)
{
	cells_release(&notebook->cells);
	arena_release(&notebook->arena);
}

bool item_is_map(struct item item)
{
	return item.node && item.node->kind == NODE_MAP;
}

/* Of a repeated key the last counts, as it does for Jupyter. */
struct item item_member(struct item map, const char *key)
{
	for (uint32_t i = item_is_map(map) ? item_count(map) : 0; i--;)
		if (span_is(item_meaning(item_child(map, i), PART_KEY, 0), key))
			return item_child(map, i);
	return (struct item){ 0 };
}

bool items_agree(struct item a, struct item b)
{
	if (!a.node || !b.node)
		return a.node == b.node;
	if (values_are_equal(a, b))
		return true;
	if (item_is_leaf(a) || item_is_leaf(b) || item_count(a) != item_count(b))
		return false;
	return item_digest(a) == item_digest(b);
}

static bool is_string(struct item item)
{
	return span_starts_with(item_part(item, PART_VALUE), SPAN_LITERAL("\""));
}

/* What stands between a string's quotes; empty for anything else. */
static struct span string_inside(struct item item)
{
	struct span text = item_part(item, PART_VALUE);

	return is_string(item) ? span_slice(text, 1, text.size - 1) : SPAN_LITERAL("");
}

static int join_source(struct buffer *spelled, struct item source, struct error *err)
{
	bool is_list = source.node && source.node->kind == NODE_LIST;

	for (uint32_t i = 0, count = is_list ? item_count(source) : 1; i < count; i++) {
		struct item piece = is_list ? item_child(source, i) : source;

		if (!is_string(piece))
			return error_set(err, ERR_MALFORMED, "its source is not text");
		buffer_append_span(spelled, string_inside(piece));
	}
	buffer_append_text(spelled, "\\n");
	return buffer_check(spelled, err);
}

static int read_source(struct cell *cell, struct arena *arena, struct error *err)
{
	SCOPED(buffer, joined);
	SCOPED(buffer, text);
	SCOPED(spans, lines);
	struct span rest;
	const char *start;

	TRY(join_source(&joined, item_member(cell->item, "source"), err));
	start = arena_copy(arena, buffer_span(&joined));
	TRY(ALLOCATED(start, err));
	for (rest = (struct span){ start, joined.size }; rest.size;) {
		struct span line = { start, rest.data - start };
		uint32_t point;

		if (rest.data[0] != '\\') {
			buffer_append_byte(&text, rest.data[0]);
			rest = span_from(rest, 1);
			continue;
		}
		if (!json_take_escape(&point, &rest))
			return error_set(err, ERR_MALFORMED, "its source has a bad escape");
		unicode_append(&text, point);
		if (point == '\n') {
			TRY(ARRAY_PUSH(&lines, line, err));
			start = rest.data;
		}
	}
	TRY(buffer_check(&text, err));
	if (start != rest.data)
		return error_set(err, ERR_MALFORMED, "its source has a bad escape");
	cell->source = (struct span){ arena_copy(arena, buffer_span(&text)), text.size };
	cell->spelled = arena_allocate(arena, lines.count, sizeof(struct span));
	TRY(ALLOCATED(cell->source.data && cell->spelled, err));
	for (size_t i = 0; i < lines.count; i++)
		cell->spelled[i] = lines.items[i];
	return STATUS_OK;
}

static int read_cell(struct notebook *notebook, struct item item, struct error *err)
{
	struct cell cell = { item, string_inside(item_member(item, "cell_type")),
			     string_inside(item_member(item, "id")) };

	if (!cell.type.size)
		return error_set(err, ERR_MALFORMED, "it has no cell_type");
	TRY(read_source(&cell, &notebook->arena, err));
	return ARRAY_PUSH(&notebook->cells, cell, err);
}

static int read_notebook(struct notebook *notebook, struct forest *forest, struct span text,
			 struct error *err)
{
	struct item root = document_root(&notebook->document);
	struct item cells;

	TRY(document_check_size(text, err));
	TRY(document_parse(&notebook->document, forest, text, err));
	notebook->root = root;
	cells = item_member(root, "cells");
	if (!span_is(item_part(item_member(root, "nbformat"), PART_VALUE), "4") ||
	    !span_to_number(&notebook->minor,
			    item_part(item_member(root, "nbformat_minor"), PART_VALUE)) ||
	    !cells.node || cells.node->kind != NODE_LIST)
		return error_set(err, ERR_MALFORMED, "it is not a notebook of format 4");
	if (structure_losses(root))
		return error_set(err, ERR_MALFORMED, "it has comments, which Jupyter cannot read");
	for (uint32_t i = 0; i < item_count(cells); i++)
		if (read_cell(notebook, item_child(cells, i), err) != STATUS_OK)
			return error_context(err, "cell %u", i + 1);
	return STATUS_OK;
}

int notebook_read(struct notebook *notebook, struct forest *forest, struct span text,
		  const char *name, struct error *err)
{
	if (span_trim(text).size && read_notebook(notebook, forest, text, err) != STATUS_OK)
		return error_context(err, "%s", name);
	return STATUS_OK;
}

bool cells_read_alike(const struct cell *a, const struct cell *b)
{
	return span_equal(a->type, b->type) && span_equal(a->source, b->source);
}

uint64_t cell_outputs_digest(const struct cell *cell)
{
	struct item outputs = item_member(cell->item, "outputs");
	uint64_t digest = 0;

	for (uint32_t i = 0; outputs.node && i < item_count(outputs); i++) {
		struct item output = item_child(outputs, i);
		uint64_t sum = 0;

		for (uint32_t j = 0; j < item_count(output); j++) {
			struct item part = item_child(output, j);

			if (!span_is(item_meaning(part, PART_KEY, 0), "execution_count"))
				sum += hash_combine(item_key_hash(part), item_digest(part));
		}
		digest = hash_combine(digest, sum);
	}
	return digest;
}

bool is_run_record(struct span key)
{
	static const char *const keys[] = { "ExecuteTime",   "collapsed", "execution",
					    "executionInfo", "outputId",  "scrolled" };

	for (size_t i = 0; i < COUNT_OF(keys); i++)
		if (span_is(key, keys[i]))
			return true;
	return false;
}

void fields_release(struct fields *fields)
{
	free(fields->items);
	arena_release(&fields->arena);
}

static int field_order(const void *a, const void *b)
{
	return span_compare(((const struct field *)a)->name, ((const struct field *)b)->name);
}

static int collect_side(struct fields *fields, struct table *names, struct item map, enum side side,
			struct error *err)
{
	struct span previous = { 0 };

	for (uint32_t i = 0; item_is_map(map) && i < item_count(map); i++) {
		struct item child = item_child(map, i);
		struct field field = { item_meaning(child, PART_KEY, 0),
				       item_part(child, PART_KEY) };
		size_t number;

		field.name.data = arena_copy(&fields->arena, field.name);
		TRY(ALLOCATED(field.name.data, err));
		TRY(table_add(&number, names, field.name, err));
		if (number == fields->count)
			TRY(ARRAY_PUSH(fields, field, err));
		fields->items[number].of[side] = child;
		fields->sorted &= side == BASE || span_compare(previous, field.name) <= 0;
		previous = field.name;
	}
	return STATUS_OK;
}

int fields_collect(struct fields *fields, const struct item maps[SIDE_COUNT], enum side leader,
		   struct error *err)
{
	const enum side order[] = { leader, leader == OURS ? THEIRS : OURS, BASE };
	SCOPED(table, names);

	fields->sorted = true;
	for (size_t i = 0; i < COUNT_OF(order); i++)
		TRY(collect_side(fields, &names, maps[order[i]], order[i], err));
	if (fields->sorted)
		ARRAY_SORT(fields, field_order);
	return STATUS_OK;
}

int fields_require(struct fields *fields, const char *name, struct error *err)
{
	ARRAY_EACH(field, fields)
		if (span_is(field->name, name))
			return STATUS_OK;
	TRY(ARRAY_PUSH(fields, ((struct field){ span_of(name) }), err));
	if (fields->sorted)
		ARRAY_SORT(fields, field_order);
	return STATUS_OK;
}
