#include "core/base/hash.h"
#include "core/store/pack_writer_state.h"

enum {
	IDS_A_BUCKET = 16
};

struct sort_key {
	const struct id *id;
	uint32_t position;
	enum zone zone;
};

DEFINE_ARRAY(sort_keys, struct sort_key);

/* Ids that were given their ordinals in storage order then need no table to map them. */
static int compare_groups(const void *a, const void *b)
{
	const struct draft_group *first = *(const struct draft_group *const *)a;
	const struct draft_group *second = *(const struct draft_group *const *)b;

	return COMPARE(first->members.items[0], second->members.items[0]);
}

static int compare_keys(const void *a, const void *b)
{
	const struct sort_key *first = a;
	const struct sort_key *second = b;
	int order = id_compare(first->id, second->id);

	return order ? order : COMPARE(first->zone, second->zone);
}

static int append_stored_ids(struct buffer *out, struct sort_keys *keys, struct pack_writer *writer,
			     struct error *err)
{
	ARRAY_SORT(&writer->groups, compare_groups);
	ARRAY_EACH(each, &writer->groups) {
		struct draft_group *group = *each;

		group->row.first = (uint32_t)keys->count;
		ARRAY_EACH(ordinal, &group->members) {
			struct sort_key key = { &writer->ids.ids.items[*ordinal],
						(uint32_t)keys->count, group->row.zone };

			TRY(ARRAY_PUSH(keys, key, err));
			buffer_append_span(out, id_span(key.id));
		}
	}
	return STATUS_OK;
}

/* Also gives each ordinal's position, and settles the form. */
static int append_outside_ids(struct buffer *out, struct ordinals *positions,
			      struct pack_footer *footer, const struct pack_writer *writer,
			      struct error *err)
{
	footer->form = PACK_ORDINALS;
	for (size_t ordinal = 0; ordinal < writer->places.count; ordinal++) {
		const struct draft_place *place = &writer->places.items[ordinal];
		uint32_t position;

		if (place->group) {
			position = place->group->row.first + place->index;
		} else {
			position = footer->object_count + footer->outside_count++;
			buffer_append_span(out, id_span(&writer->ids.ids.items[ordinal]));
		}
		if (position != ordinal)
			footer->form = PACK_MAPPED_ORDINALS;
		TRY(ARRAY_PUSH(positions, position, err));
	}
	return STATUS_OK;
}

static void append_search_tables(struct buffer *out, struct sort_keys *keys,
				 struct pack_footer *footer, size_t width)
{
	size_t rank = 0;

	ARRAY_SORT(keys, compare_keys);
	ARRAY_EACH(key, keys)
		buffer_append_fixed(out, key->position, width);
	while (footer->fanout_bits < FANOUT_BITS_LIMIT &&
	       keys->count >> footer->fanout_bits > IDS_A_BUCKET)
		footer->fanout_bits++;
	for (size_t bucket = 0; bucket < (size_t)1 << footer->fanout_bits; bucket++) {
		while (rank < keys->count &&
		       pack_fanout_bucket(keys->items[rank].id, footer->fanout_bits) == bucket)
			rank++;
		buffer_append_fixed(out, rank, width);
	}
}

static void append_row(struct buffer *out, const struct group_row *row)
{
	buffer_append_fixed(out, row->offset, sizeof(uint64_t));
	buffer_append_fixed(out, row->checksum, sizeof(uint64_t));
	buffer_append_fixed(out, row->stored_size, sizeof(uint32_t));
	buffer_append_fixed(out, row->raw_size, sizeof(uint32_t));
	buffer_append_fixed(out, row->first, sizeof(uint32_t));
	buffer_append_fixed(out, row->type, 1);
	buffer_append_fixed(out, row->zone, 1);
	buffer_append_fixed(out, row->codec, 1);
}

static void append_footer(struct buffer *out, const struct pack_footer *footer)
{
	size_t start = out->size;

	buffer_append_fixed(out, footer->index_offset, sizeof(uint64_t));
	buffer_append_fixed(out, footer->object_count, sizeof(uint32_t));
	buffer_append_fixed(out, footer->outside_count, sizeof(uint32_t));
	buffer_append_fixed(out, footer->group_count, sizeof(uint32_t));
	buffer_append_fixed(out, footer->fanout_bits, 1);
	buffer_append_fixed(out, footer->form, 1);
	buffer_append_fixed(out, footer->stamp.sequence, sizeof(uint64_t));
	buffer_append_span(out, id_span(&footer->stamp.id));
	buffer_append_fixed(out, footer->index_checksum, sizeof(uint64_t));
	buffer_append_fixed(out, hash_bytes(span_from(buffer_span(out), start)), sizeof(uint64_t));
}

int pack_index_build(struct buffer *out, struct pack_writer *writer,
		     const struct operation_stamp *stamp, struct error *err)
{
	struct pack_footer footer = { .index_offset = writer->size,
				      .group_count = (uint32_t)writer->groups.count,
				      .stamp = *stamp };
	SCOPED(sort_keys, keys);
	SCOPED(ordinals, positions);
	size_t id_count;
	size_t width;

	TRY(append_stored_ids(out, &keys, writer, err));
	footer.object_count = (uint32_t)keys.count;
	if (writer->settings.ordinals)
		TRY(append_outside_ids(out, &positions, &footer, writer, err));
	id_count = keys.count + footer.outside_count;
	width = pack_position_width(id_count);
	append_search_tables(out, &keys, &footer, width);
	/* An object stored twice has one ordinal, which leaves rows to spare. */
	for (size_t i = 0; footer.form == PACK_MAPPED_ORDINALS && i < id_count; i++)
		buffer_append_fixed(out, i < positions.count ? positions.items[i] : 0, width);
	ARRAY_EACH(group, &writer->groups)
		append_row(out, &(*group)->row);
	footer.index_checksum = hash_bytes(buffer_span(out));
	append_footer(out, &footer);
	return buffer_check(out, err);
}
