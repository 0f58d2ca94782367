#include "marks/ipynb/cell_merge.h"

#include "marks/ipynb/metadata.h"
#include "marks/text/lines.h"

struct blend {
	const struct cell *const *of;
	struct lines lines[SIDE_COUNT];
	struct buffer source;
	struct spans spelled;
	struct span type;
	struct span id;
	enum side runner; /* whose outputs belong to the merged source, or BASE for nobody's */
	bool conflict;
};

static void blend_release(struct blend *blend)
{
	for (int side = BASE; side < SIDE_COUNT; side++)
		lines_release(&blend->lines[side]);
	buffer_release(&blend->source);
	spans_release(&blend->spelled);
}

static int take_lines(struct blend *blend, enum side side, uint32_t start, uint32_t end,
		      struct error *err)
{
	buffer_append_span(&blend->source, lines_slice(&blend->lines[side], start, end));
	for (uint32_t i = start; i < end; i++)
		TRY(ARRAY_PUSH(&blend->spelled, blend->of[side]->spelled[i], err));
	return buffer_check(&blend->source, err);
}

static int merge_source(struct blend *blend, struct error *err)
{
	struct sequence sequences[SIDE_COUNT];
	SCOPED(table, table);
	SCOPED(divergences, divergences);
	uint32_t copied = 0;

	for (int side = BASE; side < SIDE_COUNT; side++) {
		struct span source = side == BASE && !blend->of[BASE] ? SPAN_LITERAL("")
								      : blend->of[side]->source;

		TRY(lines_split(&blend->lines[side], &table, source, err));
		sequences[side] = sequence_of(&blend->lines[side].tokens);
	}
	TRY(sequence_merge(&divergences, sequences, err));
	ARRAY_EACH(found, &divergences) {
		blend->conflict |= found->conflict;
		TRY(take_lines(blend, OURS, copied, found->ours.start, err));
		TRY(take_lines(blend, THEIRS, found->theirs.start, found->theirs.end, err));
		copied = found->ours.end;
	}
	return take_lines(blend, OURS, copied, sequences[OURS].count, err);
}

static void merge_type(struct blend *blend)
{
	struct item types[SIDE_COUNT] = { [OURS] = item_member(blend->of[OURS]->item, "cell_type"),
					  [THEIRS] = item_member(blend->of[THEIRS]->item,
								 "cell_type") };
	enum side side;

	if (blend->of[BASE])
		types[BASE] = item_member(blend->of[BASE]->item, "cell_type");
	side = side_that_changed(types);
	blend->conflict |= side == BASE;
	blend->type = blend->of[side == THEIRS ? THEIRS : OURS]->type;
}

static bool has_source(const struct blend *blend, enum side side)
{
	return span_equal(blend->of[side]->source, buffer_span(&blend->source));
}

static enum side choose_runner(const struct blend *blend)
{
	const struct cell *const *of = blend->of;
	bool ours_fit = has_source(blend, OURS) && span_equal(of[OURS]->type, blend->type);
	bool theirs_fit = has_source(blend, THEIRS) && span_equal(of[THEIRS]->type, blend->type);
	uint64_t old;

	if (!ours_fit || !theirs_fit)
		return ours_fit ? OURS : theirs_fit ? THEIRS : BASE;
	if (of[OURS] == of[THEIRS])
		return OURS;
	old = of[BASE] ? cell_outputs_digest(of[BASE]) : 0;
	if (cell_outputs_digest(of[OURS]) != old)
		return OURS;
	if (cell_outputs_digest(of[THEIRS]) != old)
		return THEIRS;
	return of[BASE] && items_agree(item_member(of[BASE]->item, "execution_count"),
				       item_member(of[OURS]->item, "execution_count"))
		       ? THEIRS
		       : OURS;
}

/* As one string or as a list of lines, whichever the pattern is. */
static void write_source(struct json_writer *writer, const struct spans *lines, struct item pattern)
{
	struct bracket list;

	if (item_is_leaf(pattern)) {
		buffer_append_byte(writer->out, '"');
		for (size_t i = 0; i < lines->count; i++)
			buffer_printf(writer->out, "%s%.*s", i ? "\\n" : "",
				      SPAN_FORMAT(lines->items[i]));
		buffer_append_byte(writer->out, '"');
		return;
	}
	list = writer_open(writer, '[', pattern);
	for (size_t i = 0; i < lines->count; i++) {
		bool is_last = i + 1 == lines->count;

		if (is_last && !lines->items[i].size)
			break;
		writer_element(writer, &list);
		buffer_printf(writer->out, "\"%.*s%s\"", SPAN_FORMAT(lines->items[i]),
			      is_last ? "" : "\\n");
	}
	writer_close(writer, &list);
}

static void write_merged_source(struct json_writer *writer, const struct blend *blend,
				const struct field *field)
{
	enum side other = writer->model == OURS ? THEIRS : OURS;

	if (has_source(blend, writer->model))
		writer_copy(writer, field->of[writer->model]);
	else if (has_source(blend, other))
		writer_copy(writer, field->of[other]);
	else
		write_source(writer, &blend->spelled, field->of[writer->model]);
}

static void write_run(struct json_writer *writer, const struct blend *blend,
		      const struct field *field)
{
	if (blend->runner != BASE && field->of[blend->runner].node)
		writer_copy(writer, field->of[blend->runner]);
	else
		buffer_append_text(writer->out, span_is(field->name, "outputs") ? "[]" : "null");
}

static int write_field(struct blend *blend, const struct key_merge *keys, struct bracket *map,
		       const struct field *field, struct error *err)
{
	struct json_writer *writer = keys->writer;
	bool is_code = span_is(blend->type, "code");

	if (span_is(field->name, "id")) {
		if (!blend->id.size)
			return STATUS_OK;
		writer_key(writer, map, field);
		buffer_printf(writer->out, "\"%.*s\"", SPAN_FORMAT(blend->id));
	} else if (span_is(field->name, "source")) {
		writer_key(writer, map, field);
		write_merged_source(writer, blend, field);
	} else if (span_is(field->name, "outputs") || span_is(field->name, "execution_count")) {
		if (!is_code && (blend->runner == BASE || !field->of[blend->runner].node))
			return STATUS_OK;
		writer_key(writer, map, field);
		write_run(writer, blend, field);
	} else if (is_code && span_is(field->name, "attachments") &&
		   !span_equal(blend->of[OURS]->type, blend->of[THEIRS]->type)) {
		/* Code cannot hold what the side that kept it as text has attached. */
		enum side text = span_is(blend->of[OURS]->type, "code") ? THEIRS : OURS;

		blend->conflict |= field->of[text].node && item_count(field->of[text]) &&
				   !items_agree(field->of[BASE], field->of[text]);
	} else {
		return field_merge(keys, map, field, err);
	}
	return STATUS_OK;
}

int cell_merge(bool *clean, struct json_writer *writer, const struct cell *const of[SIDE_COUNT],
	       struct span id, struct error *err)
{
	const struct item maps[SIDE_COUNT] = { of[BASE] ? of[BASE]->item : (struct item){ 0 },
					       of[OURS]->item, of[THEIRS]->item };
	SCOPED(blend, blend);
	SCOPED(fields, fields);
	SCOPED(clashes, clashes);
	struct key_merge keys = { writer, &clashes, .in_cell = true };
	struct bracket map;

	blend.of = of;
	blend.id = id;
	TRY(merge_source(&blend, err));
	merge_type(&blend);
	keys.runner = blend.runner = choose_runner(&blend);
	TRY(fields_collect(&fields, maps, writer->model, err));
	TRY(fields_require(&fields, "id", err));
	map = writer_open(writer, '{', maps[writer->model]);
	ARRAY_EACH(field, &fields)
		TRY(write_field(&blend, &keys, &map, field, err));
	writer_close(writer, &map);
	*clean = !blend.conflict && !clashes.count;
	return STATUS_OK;
}
