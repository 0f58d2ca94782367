/* The typed diff of a notebook: source lines by cell, and outputs only by their kind. */
#include "marks/ipynb/ipynb.h"
#include "marks/ipynb/pairing.h"
#include "marks/structure/match.h"
#include "marks/text/encoding.h"
#include "marks/text/lines.h"

enum {
	SHOWN_VALUE_LIMIT = 120,
	SHOWN_OUTPUT_LIMIT = 4,
};

/* The strings are the description's own, or NULL if memory ran out. */
static int add_edit(struct description *description, enum edit_kind kind, const char *place,
		    const char *before, const char *after, struct error *err)
{
	TRY(ALLOCATED(place && before && after, err));
	return ARRAY_PUSH(&description->edits, ((struct typed_edit){ kind, place, before, after }),
			  err);
}

/* Attachments and widgets' states are too long to read. */
static const char *shown(struct arena *arena, struct item item)
{
	struct span text = item_part(item, PART_VALUE);
	SCOPED(buffer, joined);

	while (text.size && joined.size <= SHOWN_VALUE_LIMIT) {
		buffer_append_text(&joined, joined.size ? " " : "");
		buffer_append_span(&joined, span_trim(line_take(&text)));
	}
	if (joined.size > SHOWN_VALUE_LIMIT)
		return arena_printf(arena, "(%zu bytes)", item_part(item, PART_VALUE).size);
	return joined.failed ? NULL : arena_copy(arena, buffer_span(&joined));
}

/* The old version is the base, and the new one ours. */
static int describe_field(struct description *description, const char *parent,
			  const struct field *field, struct error *err)
{
	struct arena *arena = &description->arena;
	const struct item *of = field->of;
	const char *place;
	SCOPED(fields, fields);

	if (items_agree(of[BASE], of[OURS]))
		return STATUS_OK;
	place = arena_printf(arena, "%s/%.*s", parent, SPAN_FORMAT(field->name));
	TRY(ALLOCATED(place, err));
	if (!of[BASE].node)
		return add_edit(description, EDIT_ADDED, place, "", shown(arena, of[OURS]), err);
	if (!of[OURS].node)
		return add_edit(description, EDIT_REMOVED, place, shown(arena, of[BASE]), "", err);
	if (!item_is_map(of[BASE]) || !item_is_map(of[OURS]) || span_is(field->name, "widgets"))
		return add_edit(description, EDIT_CHANGED, place, shown(arena, of[BASE]),
				shown(arena, of[OURS]), err);
	TRY(fields_collect(&fields, of, OURS, err));
	ARRAY_EACH(inner, &fields)
		TRY(describe_field(description, place, inner, err));
	return STATUS_OK;
}

static int describe_lines(struct description *description, enum edit_kind kind, const char *name,
			  const struct lines *lines, struct range range, struct error *err)
{
	struct arena *arena = &description->arena;

	for (uint32_t i = range.start; i < range.end; i++) {
		struct span line = lines_slice(lines, i, i + 1);
		const char *text = arena_copy(arena, span_slice(line, 0, line.size - 1));

		TRY(add_edit(description, kind, arena_printf(arena, "%s, line %u", name, i + 1),
			     kind == EDIT_REMOVED ? text : "", kind == EDIT_ADDED ? text : "",
			     err));
	}
	return STATUS_OK;
}

static struct span source_of(const struct cell *cell)
{
	return cell && !span_is(cell->source, "\n") ? cell->source : SPAN_LITERAL("");
}

/* Either cell may be NULL. */
static int describe_source(struct description *description, const char *name,
			   const struct cell *old, const struct cell *new, struct error *err)
{
	SCOPED(line_diff, diff);

	TRY(line_diff_compute(&diff, source_of(old), source_of(new), err));
	ARRAY_EACH(hunk, &diff.hunks) {
		TRY(describe_lines(description, EDIT_REMOVED, name, &diff.before, hunk->before,
				   err));
		TRY(describe_lines(description, EDIT_ADDED, name, &diff.after, hunk->after, err));
	}
	return STATUS_OK;
}

/* An output's richest MIME type, or else its stream or its type. */
static struct span output_kind(struct item output)
{
	struct item data = item_member(output, "data");
	struct item name = item_member(output, "name");
	struct span kind =
		item_part(name.node ? name : item_member(output, "output_type"), PART_VALUE);

	for (uint32_t i = 0; item_is_map(data) && i < item_count(data); i++)
		if (!i || span_is(kind, "\"text/plain\""))
			kind = item_part(item_child(data, i), PART_KEY);
	if (!span_starts_with(kind, SPAN_LITERAL("\"")) || kind.size > SHOWN_VALUE_LIMIT)
		return SPAN_LITERAL("output");
	return span_slice(kind, 1, kind.size - 1);
}

static const char *outputs_shown(struct arena *arena, const struct cell *cell)
{
	struct item outputs = item_member(cell->item, "outputs");
	uint32_t count = outputs.node ? item_count(outputs) : 0;
	SCOPED(buffer, text);

	for (uint32_t i = 0; i < MIN(count, SHOWN_OUTPUT_LIMIT); i++) {
		buffer_append_text(&text, i ? ", " : "");
		buffer_append_span(&text, output_kind(item_child(outputs, i)));
	}
	if (count > SHOWN_OUTPUT_LIMIT)
		buffer_printf(&text, " and %u more", count - SHOWN_OUTPUT_LIMIT);
	if (count)
		buffer_printf(&text, " (%zu bytes)", item_part(outputs, PART_VALUE).size);
	return text.failed ? NULL : arena_copy(arena, buffer_span(&text));
}

static int describe_change(struct description *description, uint32_t index, const struct cell *old,
			   const struct cell *new, bool moved, struct error *err)
{
	struct arena *arena = &description->arena;
	const struct item maps[SIDE_COUNT] = { old->item, new->item };
	const char *name = arena_printf(arena, "cell %u", index + 1);
	const char *parent = arena_printf(arena, "cell %u, ", index + 1);
	SCOPED(fields, fields);

	TRY(ALLOCATED(name && parent, err));
	if (moved)
		TRY(add_edit(description, EDIT_MOVED, name, "", "", err));
	TRY(describe_source(description, name, old, new, err));
	if (cell_outputs_digest(old) != cell_outputs_digest(new))
		TRY(add_edit(description, EDIT_CHANGED, arena_printf(arena, "%s, outputs", name),
			     outputs_shown(arena, old), outputs_shown(arena, new), err));
	TRY(fields_collect(&fields, maps, OURS, err));
	ARRAY_EACH(field, &fields)
		if (!span_is(field->name, "source") && !span_is(field->name, "outputs"))
			TRY(describe_field(description, parent, field, err));
	return STATUS_OK;
}

/* For a cell that only one version has. */
static int describe_lone(struct description *description, enum edit_kind kind,
			 const struct cells *cells, uint32_t index, struct error *err)
{
	struct arena *arena = &description->arena;
	const struct cell *cell = &cells->items[index];
	bool old = kind == EDIT_REMOVED;
	const char *name = arena_printf(arena, "cell %u", index + 1);
	const char *outputs = outputs_shown(arena, cell);
	const char *text;

	TRY(ALLOCATED(name && outputs, err));
	text = arena_printf(arena, "%.*s%s%s", SPAN_FORMAT(cell->type), *outputs ? ", with " : "",
			    outputs);
	TRY(add_edit(description, kind, name, old ? text : "", old ? "" : text, err));
	return describe_source(description, name, old ? cell : NULL, old ? NULL : cell, err);
}

/* Reports the removed cells from `start` up to the first one that was kept. */
static int describe_removals(struct description *description, const struct cells *old,
			     const struct cell_pairing *pairing, uint32_t start, struct error *err)
{
	for (uint32_t i = start; i < old->count && pairing->forward.items[i] == NO_INDEX; i++)
		TRY(describe_lone(description, EDIT_REMOVED, old, i, err));
	return STATUS_OK;
}

static int describe_cells(struct description *description, const struct cells *old,
			  const struct cells *new, struct error *err)
{
	SCOPED(cell_pairing, pairing);
	SCOPED(numbers, moved);

	TRY(cells_pair(&pairing, old, new, true, err));
	TRY(numbers_find_moves(&moved, &pairing.back, err));
	TRY(describe_removals(description, old, &pairing, 0, err));
	for (uint32_t i = 0; i < new->count; i++) {
		uint32_t origin = pairing.back.items[i];

		if (origin == NO_INDEX) {
			TRY(describe_lone(description, EDIT_ADDED, new, i, err));
			continue;
		}
		TRY(describe_change(description, i, &old->items[origin], &new->items[i],
				    moved.items[i], err));
		TRY(describe_removals(description, old, &pairing, origin + 1, err));
	}
	return STATUS_OK;
}

static int describe_notebooks(struct description *description, const struct notebook *old,
			      const struct notebook *new, struct error *err)
{
	const struct item roots[SIDE_COUNT] = { old->root, new->root };
	SCOPED(fields, fields);

	TRY(describe_cells(description, &old->cells, &new->cells, err));
	TRY(fields_collect(&fields, roots, OURS, err));
	ARRAY_EACH(field, &fields)
		if (!span_is(field->name, "cells"))
			TRY(describe_field(description, "", field, err));
	return STATUS_OK;
}

int ipynb_describe(struct description *description, const struct mark *mark, struct span before,
		   struct span after, struct error *err)
{
	SCOPED(decoded, old_text);
	SCOPED(decoded, new_text);
	SCOPED(forest, forest);
	SCOPED(notebook, old);
	SCOPED(notebook, new);

	forest.rules = mark->rules;
	TRY(text_decode(&old_text, before, err));
	TRY(text_decode(&new_text, after, err));
	TRY(text_end_line(&old_text, err));
	TRY(text_end_line(&new_text, err));
	TRY(notebook_read(&old, &forest, old_text.text, "the old version", err));
	TRY(notebook_read(&new, &forest, new_text.text, "the new version", err));
	TRY(describe_notebooks(description, &old, &new, err));
	description->kind = description->edits.count || span_equal(before, after)
				    ? DESCRIBED_BY_EDITS
				    : DESCRIBED_AS_FORMAT;
	return forest_check(&forest, err);
}
