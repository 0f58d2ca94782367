#include "marks/ipynb/metadata.h"

/* The keys that lead to a field. */
struct key_path {
	const struct key_path *parent;
	const struct field *field;
};

static int merge_at(const struct key_merge *merge, struct bracket *map, const struct key_path *path,
		    struct error *err);

void clashes_release(struct clashes *clashes)
{
	free(clashes->items);
	arena_release(&clashes->arena);
}

enum side side_that_changed(const struct item of[SIDE_COUNT])
{
	if (items_agree(of[BASE], of[THEIRS]) || items_agree(of[OURS], of[THEIRS]))
		return OURS;
	return items_agree(of[BASE], of[OURS]) ? THEIRS : BASE;
}

static bool is_in_metadata(const struct key_path *path)
{
	return path->parent && !path->parent->parent &&
	       span_is(path->parent->field->name, "metadata");
}

static void append_place(struct buffer *out, const struct key_path *path)
{
	if (path->parent)
		append_place(out, path->parent);
	buffer_append_byte(out, '/');
	buffer_append_span(out, path->field->name);
}

static int add_clash(struct clashes *clashes, const struct key_path *path, struct error *err)
{
	SCOPED(buffer, place);
	struct clash clash;

	append_place(&place, path);
	TRY(buffer_check(&place, err));
	clash.place = arena_copy(&clashes->arena, buffer_span(&place));
	TRY(ALLOCATED(clash.place, err));
	memcpy(clash.of, path->field->of, sizeof(clash.of));
	return ARRAY_PUSH(clashes, clash, err);
}

static int merge_maps(const struct key_merge *merge, const struct key_path *path, struct error *err)
{
	const struct item *of = path->field->of;
	struct bracket map = writer_open(merge->writer, '{', of[merge->writer->model]);
	SCOPED(fields, fields);

	TRY(fields_collect(&fields, of, merge->writer->model, err));
	ARRAY_EACH(field, &fields)
		TRY(merge_at(merge, &map, &(struct key_path){ path, field }, err));
	writer_close(merge->writer, &map);
	return STATUS_OK;
}

/* Tags are a set: each stays unless a side removed it. */
static int merge_tags(struct json_writer *writer, const struct item of[SIDE_COUNT],
		      struct error *err)
{
	const unsigned everywhere = (1U << SIDE_COUNT) - 1;
	struct bracket list = writer_open(writer, '[', of[writer->model]);
	SCOPED(arena, arena);
	SCOPED(table, tags);
	SCOPED(spans, spelled);
	SCOPED(numbers, holders);

	for (int side = BASE; side < SIDE_COUNT; side++) {
		for (uint32_t i = 0; of[side].node && i < item_count(of[side]); i++) {
			struct item child = item_child(of[side], i);
			struct span tag = item_meaning(child, PART_VALUE, 0);
			size_t number;

			tag.data = arena_copy(&arena, tag);
			TRY(ALLOCATED(tag.data, err));
			TRY(table_add(&number, &tags, tag, err));
			if (number == holders.count) {
				TRY(ARRAY_PUSH(&holders, 0, err));
				TRY(ARRAY_PUSH(&spelled, item_part(child, PART_VALUE), err));
			}
			holders.items[number] |= 1U << side;
		}
	}
	for (size_t i = 0; i < holders.count; i++) {
		if (holders.items[i] & 1U << BASE && holders.items[i] != everywhere)
			continue;
		writer_element(writer, &list);
		buffer_append_span(writer->out, spelled.items[i]);
	}
	writer_close(writer, &list);
	return STATUS_OK;
}

static bool are_tags(const struct key_path *path)
{
	const struct item *of = path->field->of;

	for (int side = BASE; side < SIDE_COUNT; side++)
		if (of[side].node && of[side].node->kind != NODE_LIST)
			return false;
	return is_in_metadata(path) && span_is(path->field->name, "tags");
}

/* What a kernel or an editor writes by itself never conflicts. BASE for all else. */
static enum side side_of_record(const struct key_merge *merge, const struct key_path *path)
{
	struct item kernels[SIDE_COUNT];

	if (!is_in_metadata(path))
		return BASE;
	if (merge->in_cell && is_run_record(path->field->name))
		return merge->runner == THEIRS ? THEIRS : OURS;
	if (merge->in_cell || !span_is(path->field->name, "language_info"))
		return BASE;
	for (int side = BASE; side < SIDE_COUNT; side++)
		kernels[side] = item_member(path->parent->field->of[side], "kernelspec");
	return side_that_changed(kernels) == THEIRS ? THEIRS : OURS;
}

static int merge_at(const struct key_merge *merge, struct bracket *map, const struct key_path *path,
		    struct error *err)
{
	const struct item *of = path->field->of;
	enum side side = side_that_changed(of);

	if (side == BASE)
		side = side_of_record(merge, path);
	if (side == BASE && item_is_map(of[OURS]) && item_is_map(of[THEIRS])) {
		writer_key(merge->writer, map, path->field);
		return merge_maps(merge, path, err);
	}
	if (side == BASE && are_tags(path)) {
		writer_key(merge->writer, map, path->field);
		return merge_tags(merge->writer, of, err);
	}
	if (side == BASE) {
		TRY(add_clash(merge->clashes, path, err));
		side = OURS;
	}
	if (of[side].node) {
		writer_key(merge->writer, map, path->field);
		writer_copy(merge->writer, of[side]);
	}
	return STATUS_OK;
}

int field_merge(const struct key_merge *merge, struct bracket *map, const struct field *field,
		struct error *err)
{
	return merge_at(merge, map, &(struct key_path){ NULL, field }, err);
}
