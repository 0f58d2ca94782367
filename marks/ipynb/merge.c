/* Writes the merged notebook. Markers are raw cells, so that a conflict leaves it valid. */
#include <inttypes.h>

#include "core/base/hash.h"
#include "marks/ipynb/cell_merge.h"
#include "marks/ipynb/ipynb.h"
#include "marks/ipynb/lineup.h"
#include "marks/ipynb/metadata.h"
#include "marks/json/splices.h"
#include "marks/text/line_merge.h"
#include "marks/text/lines.h"

enum {
	FIRST_MINOR_WITH_IDS = 5
};

struct composer {
	struct merge_outcome *outcome;
	struct text_versions versions;
	struct forest forest;
	struct notebook books[SIDE_COUNT];
	struct json_writer writer;
	struct bracket cells;
	struct clashes clashes; /* outside the cells */
	uint64_t minor;
	struct table known_ids; /* of any version */
	struct table used_ids;
	uint64_t id_state;
	bool in_dispute;
	struct arena arena;
};

static void composer_release(struct composer *composer)
{
	text_versions_release(&composer->versions);
	forest_release(&composer->forest);
	for (int side = BASE; side < SIDE_COUNT; side++)
		notebook_release(&composer->books[side]);
	clashes_release(&composer->clashes);
	table_release(&composer->known_ids);
	table_release(&composer->used_ids);
	arena_release(&composer->arena);
}

/* Keeps `*id` if it is free, makes up another if not, and empties it if the format has none. */
static int choose_id(struct span *id, struct composer *composer, struct error *err)
{
	if (composer->minor < FIRST_MINOR_WITH_IDS) {
		*id = SPAN_LITERAL("");
		return STATUS_OK;
	}
	while (!id->size || table_find(&composer->used_ids, *id) != TABLE_MISSING) {
		*id = span_of(arena_printf(&composer->arena, "%08" PRIx32,
					   (uint32_t)splitmix_next(&composer->id_state)));
		TRY(ALLOCATED(id->data, err));
		if (table_find(&composer->known_ids, *id) != TABLE_MISSING)
			id->size = 0;
	}
	return STATUS_OK;
}

static int use_id(struct composer *composer, struct span id, struct error *err)
{
	size_t number;

	return table_add(&number, &composer->used_ids, id, err);
}

static void write_key(struct composer *composer, struct bracket *map, const char *name)
{
	writer_key(&composer->writer, map, &(struct field){ span_of(name) });
}

static int write_raw_cell(struct composer *composer, struct span text, struct error *err)
{
	struct json_writer *writer = &composer->writer;
	struct span id = { 0 };
	struct bracket cell;
	struct bracket source;

	TRY(choose_id(&id, composer, err));
	writer_element(writer, &composer->cells);
	cell = writer_open(writer, '{', (struct item){ 0 });
	write_key(composer, &cell, "cell_type");
	buffer_append_text(writer->out, "\"raw\"");
	if (id.size) {
		write_key(composer, &cell, "id");
		json_append_bytes(writer->out, id);
	}
	write_key(composer, &cell, "metadata");
	buffer_append_text(writer->out, "{}");
	write_key(composer, &cell, "source");
	source = writer_open(writer, '[', (struct item){ 0 });
	while (text.size) {
		writer_element(writer, &source);
		json_append_bytes(writer->out, line_take(&text));
	}
	writer_close(writer, &source);
	writer_close(writer, &cell);
	return use_id(composer, id, err);
}

static int write_marker(struct composer *composer, enum slot_kind kind, struct error *err)
{
	SCOPED(buffer, markers);
	struct span rest;
	struct span line;

	conflict_append(&markers, &composer->versions, SPAN_LITERAL(""), SPAN_LITERAL(""));
	if (kind == SLOT_OPEN) {
		const char *place =
			arena_printf(&composer->arena, "cell %zu", composer->cells.count + 1);

		TRY(ALLOCATED(place, err));
		TRY(merge_outcome_add_place(composer->outcome, span_of(place), err));
	}
	TRY(buffer_check(&markers, err));
	rest = buffer_span(&markers);
	for (unsigned i = SLOT_OPEN; i < kind; i++)
		line_take(&rest);
	line = line_take(&rest);
	line.size -= line_end_of(line).size;
	composer->in_dispute = kind != SLOT_CLOSE;
	return write_raw_cell(composer, line, err);
}

static struct span id_of(const struct cell *cell)
{
	return cell ? cell->id : (struct span){ 0 };
}

static struct span merged_id(const struct cell *const of[SIDE_COUNT])
{
	struct span ours = id_of(of[OURS]);
	struct span theirs = id_of(of[THEIRS]);

	return theirs.size && (!ours.size || span_equal(id_of(of[BASE]), ours)) ? theirs : ours;
}

/* Writes nothing unless the cell merges. */
static int try_cell(bool *clean, struct composer *composer, const struct cell *const of[SIDE_COUNT],
		    struct error *err)
{
	size_t start = composer->writer.out->size;
	struct span id = merged_id(of);

	TRY(choose_id(&id, composer, err));
	writer_element(&composer->writer, &composer->cells);
	TRY(cell_merge(clean, &composer->writer, of, id, err));
	if (*clean)
		return use_id(composer, id, err);
	buffer_truncate(composer->writer.out, start);
	composer->cells.count--;
	return STATUS_OK;
}

static int copy_cell(struct composer *composer, const struct cell *cell, struct error *err)
{
	const struct cell *const of[SIDE_COUNT] = { cell, cell, cell };
	bool clean;

	return try_cell(&clean, composer, of, err);
}

static int write_slot(struct composer *composer, const struct slot *slot, struct error *err)
{
	bool clean;

	if (slot->kind != SLOT_CELL)
		return write_marker(composer, slot->kind, err);
	if (!slot->of[OURS] && !slot->of[THEIRS])
		return STATUS_OK;
	if (!slot->of[OURS])
		return copy_cell(composer, slot->of[THEIRS], err);
	if (!slot->of[THEIRS])
		return copy_cell(composer, slot->of[OURS], err);
	TRY(try_cell(&clean, composer, slot->of, err));
	if (clean)
		return STATUS_OK;
	/* Markers do not nest. */
	if (composer->in_dispute) {
		TRY(copy_cell(composer, slot->of[OURS], err));
		return copy_cell(composer, slot->of[THEIRS], err);
	}
	TRY(write_marker(composer, SLOT_OPEN, err));
	TRY(copy_cell(composer, slot->of[OURS], err));
	TRY(write_marker(composer, SLOT_DIVIDE, err));
	TRY(copy_cell(composer, slot->of[THEIRS], err));
	return write_marker(composer, SLOT_CLOSE, err);
}

static struct span shown_value(struct item item)
{
	return item.node ? item_part(item, PART_VALUE) : SPAN_LITERAL("(removed)");
}

static int write_clash(struct composer *composer, const struct clash *clash, struct error *err)
{
	SCOPED(buffer, text);

	buffer_printf(&text, "Both sides changed %s. The notebook has the first value.\n",
		      clash->place);
	conflict_append(&text, &composer->versions, shown_value(clash->of[OURS]),
			shown_value(clash->of[THEIRS]));
	TRY(buffer_check(&text, err));
	TRY(merge_outcome_add_place(composer->outcome, span_of(clash->place), err));
	return write_raw_cell(composer, span_trim(buffer_span(&text)), err);
}

static int write_cells(struct composer *composer, struct item pattern, struct error *err)
{
	SCOPED(lineup, lineup);

	TRY(lineup_make(&lineup, composer->books, err));
	composer->cells = writer_open(&composer->writer, '[', pattern);
	ARRAY_EACH(clash, &composer->clashes)
		TRY(write_clash(composer, clash, err));
	ARRAY_EACH(slot, &lineup)
		TRY(write_slot(composer, slot, err));
	writer_close(&composer->writer, &composer->cells);
	return STATUS_OK;
}

/* Clashes are shown among the cells, which come first: so the rest is tried out ahead. */
static int find_clashes(struct composer *composer, const struct fields *fields, struct error *err)
{
	SCOPED(buffer, unwanted);
	struct json_writer writer = composer->writer;
	struct key_merge keys = { &writer, &composer->clashes };
	struct bracket map = { 0 };

	writer.out = &unwanted;
	ARRAY_EACH(field, fields)
		if (!span_is(field->name, "cells") && !span_is(field->name, "nbformat_minor"))
			TRY(field_merge(&keys, &map, field, err));
	return STATUS_OK;
}

static int write_notebook(struct composer *composer, struct error *err)
{
	struct json_writer *writer = &composer->writer;
	const struct notebook *books = composer->books;
	const struct item roots[SIDE_COUNT] = { books[BASE].root, books[OURS].root,
						books[THEIRS].root };
	SCOPED(fields, fields);
	SCOPED(clashes, found_again);
	struct key_merge keys = { writer, &found_again };
	struct bracket map;

	TRY(fields_collect(&fields, roots, writer->model, err));
	TRY(find_clashes(composer, &fields, err));
	buffer_append_span(writer->out, item_part(roots[writer->model], PART_LEAD));
	map = writer_open(writer, '{', roots[writer->model]);
	ARRAY_EACH(field, &fields) {
		if (span_is(field->name, "cells")) {
			writer_key(writer, &map, field);
			TRY(write_cells(composer, field->of[writer->model], err));
		} else if (span_is(field->name, "nbformat_minor")) {
			writer_key(writer, &map, field);
			buffer_printf(writer->out, "%" PRIu64, composer->minor);
		} else {
			TRY(field_merge(&keys, &map, field, err));
		}
	}
	writer_close(writer, &map);
	buffer_append_span(writer->out, span_from(books[writer->model].document.text,
						  roots[writer->model].node->value_end));
	return STATUS_OK;
}

static uint64_t merged_minor(const struct notebook books[SIDE_COUNT])
{
	for (int side = OURS; side < SIDE_COUNT && books[BASE].root.node; side++)
		if (books[side].minor == books[BASE].minor)
			return books[side == OURS ? THEIRS : OURS].minor;
	return MAX(books[OURS].minor, books[THEIRS].minor);
}

static int read_side(struct composer *composer, enum side side, struct error *err)
{
	struct notebook *book = &composer->books[side];
	const char *label = composer->versions.labels[side];
	size_t number;

	TRY(notebook_read(book, &composer->forest, composer->versions.sides[side].text, label,
			  err));
	if (side != BASE && !book->root.node)
		return error_set(err, ERR_MALFORMED, "%s: it is empty", label);
	ARRAY_EACH(cell, &book->cells) {
		TRY(table_add(&number, &composer->known_ids, cell->id, err));
		composer->id_state = hash_bytes_seeded(cell->source, composer->id_state);
	}
	return STATUS_OK;
}

int ipynb_merge(struct merge_outcome *outcome, const struct mark *mark,
		const struct merge_request *request, struct error *err)
{
	SCOPED(composer, composer);

	composer.outcome = outcome;
	composer.forest.rules = mark->rules;
	TRY(text_versions_decode(&composer.versions, request, err));
	TRY(text_versions_end_lines(&composer.versions, err));
	for (int side = BASE; side < SIDE_COUNT; side++)
		TRY(read_side(&composer, side, err));
	composer.minor = merged_minor(composer.books);
	writer_start(&composer.writer, &outcome->content, composer.books);
	TRY(write_notebook(&composer, err));
	TRY(forest_check(&composer.forest, err));
	return text_versions_encode(outcome, &composer.versions, err);
}
