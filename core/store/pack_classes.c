#include "core/store/pack_classes.h"

#include "core/store/id_set.h"
#include "core/store/seal.h"
#include "core/store/store_state.h"

struct search {
	struct pack_classes *classes;
	struct store *store;
	const struct pack *pack;
	struct id_set referred; /* by the pack's own objects */
	struct buffer content;
};

static void search_release(struct search *search)
{
	id_set_release(&search->referred);
	buffer_release(&search->content);
}

void pack_classes_release(struct pack_classes *classes)
{
	arena_release(&classes->arena);
	table_release(&classes->names);
	free(classes->of);
	*classes = (struct pack_classes){ 0 };
}

static int mark(struct search *search, uint32_t position, const char *name, struct error *err)
{
	struct pack_classes *classes = search->classes;
	size_t number = table_find(&classes->names, span_of(name));

	if (number == TABLE_MISSING) {
		name = arena_copy(&classes->arena, span_of(name));
		TRY(ALLOCATED(name, err));
		TRY(table_add(&number, &classes->names, span_of(name), err));
	}
	if (!classes->of)
		classes->of = calloc(search->pack->footer.object_count, sizeof(*classes->of));
	TRY(ALLOCATED(classes->of, err));
	classes->of[position] = (uint32_t)number + 1;
	return STATUS_OK;
}

static int add_references(struct id_set *set, struct span content, struct error *err)
{
	struct object_frame frame = { 0 };
	size_t number;

	if (!object_frame_parse(&frame, content))
		return STATUS_OK; /* fsck's to name */
	for (size_t i = 0; i < frame.reference_count; i++)
		TRY(id_set_add(&number, set, &frame.references[i], err));
	return STATUS_OK;
}

static int examine(struct search *search, const struct copy *copy, struct error *err)
{
	const struct id *id = &search->pack->ids[copy->position];
	struct buffer *content = &search->content;
	struct packed_object object;
	struct seal_header header;

	TRY(copy_fetch(content, &object, search->store, copy, id, err));
	if (object.type != OBJECT_BLOB)
		return add_references(&search->referred, buffer_span(content), err);
	if (object.is_delta)
		TRY(copy_complete(content, search->store, copy, &object, id, err));
	if (!seal_parse_header(&header, buffer_span(content)))
		return STATUS_OK;
	return mark(search, copy->position, header.class_name, err);
}

/* Leaves the content empty if the object is not here, or is of another type. */
static int read_if_here(struct search *search, const struct id *id, enum object_type type,
			struct error *err)
{
	struct copy copy;

	buffer_clear(&search->content);
	if (!store_locate(&copy, search->store, id, search->pack) || copy.row.type != type)
		return STATUS_OK;
	return copy_read(&search->content, search->store, &copy, id, err);
}

/* Level by level, so that each node's first child follows the first of the level above. */
static int list_rope(struct id_set *below, struct id *first, struct search *search,
		     const struct id *root, struct error *err)
{
	size_t number;

	*first = *root;
	TRY(id_set_add(&number, below, root, err));
	for (size_t next = 0; next < below->ids.count; next++) {
		struct id id = below->ids.items[next];
		struct object_frame frame;

		TRY(read_if_here(search, &id, OBJECT_ROPE, err));
		if (!object_frame_parse(&frame, buffer_span(&search->content)))
			continue;
		if (id_equal(&id, first) && frame.reference_count)
			*first = frame.references[0];
		TRY(add_references(below, buffer_span(&search->content), err));
	}
	return STATUS_OK;
}

static bool holds_any(const struct pack *pack, const struct ids *ids)
{
	uint32_t position;

	ARRAY_EACH(id, ids)
		if (pack_find(&position, pack, id))
			return true;
	return false;
}

/* A pack may have a private copy right after the shared one. */
static int mark_copies(struct search *search, const struct id *id, const char *name,
		       struct error *err)
{
	const struct pack *pack = search->pack;
	uint32_t rank = pack_rank(pack, id);
	struct group_row row;
	uint32_t position;

	while (pack_position_of_rank(&position, pack, rank++) && id_equal(&pack->ids[position], id))
		if (pack_row_holding(&row, pack, position) && row.type == OBJECT_BLOB)
			TRY(mark(search, position, name, err));
	return STATUS_OK;
}

static int examine_rope(struct search *search, const struct id *root, struct error *err)
{
	struct seal_header header;
	SCOPED(id_set, below);
	struct id first;

	TRY(list_rope(&below, &first, search, root, err));
	if (!holds_any(search->pack, &below.ids))
		return STATUS_OK;
	TRY(read_if_here(search, &first, OBJECT_BLOB, err));
	if (!seal_parse_header(&header, buffer_span(&search->content)))
		return STATUS_OK;
	ARRAY_EACH(id, &below.ids)
		TRY(mark_copies(search, id, header.class_name, err));
	return STATUS_OK;
}

static int examine_ropes(struct search *search, const struct pack *pack, struct error *err)
{
	struct group_row row;

	for (uint32_t group = 0; pack_row(&row, pack, group); group++)
		for (uint32_t i = 0; row.type == OBJECT_ROPE && i < row.count; i++)
			TRY(examine_rope(search, &pack->ids[row.first + i], err));
	return STATUS_OK;
}

/* Content that was fetched or rescued may lie apart from the rope that it belongs to. */
static bool has_strays(const struct search *search)
{
	const struct pack *pack = search->pack;
	struct group_row row;

	for (uint32_t group = 0; pack_row(&row, pack, group); group++) {
		if (row.type != OBJECT_BLOB && row.type != OBJECT_ROPE)
			continue;
		for (uint32_t at = row.first; at < row.first + row.count; at++)
			if (!id_set_has(&search->referred, &pack->ids[at]))
				return true;
	}
	return false;
}

int pack_classes_find(struct pack_classes *classes, struct store *store, const struct pack *pack,
		      struct error *err)
{
	struct copy copy = { pack };
	SCOPED(search, search);
	bool looks_everywhere;

	search = (struct search){ classes, store, pack };
	for (uint32_t group = 0; group < pack->footer.group_count; group++) {
		if (!pack_row(&copy.row, pack, group))
			return pack_index_damaged(pack, err);
		for (uint32_t i = 0; i < copy.row.count; i++) {
			copy.position = copy.row.first + i;
			TRY(examine(&search, &copy, err));
		}
	}
	looks_everywhere = has_strays(&search);
	ARRAY_EACH(each, &store->packs)
		if (*each == pack || looks_everywhere)
			TRY(examine_ropes(&search, *each, err));
	for (uint32_t at = 0; classes->of && at < pack->footer.object_count; at++)
		classes->is_mixed |= classes->of[at] != classes->of[0];
	return STATUS_OK;
}
