/* Copying some of a pack's objects to a new one. See store_state.h. */
#include "core/store/store_state.h"

static int extract_group(struct pack_writer *writer, const struct pack *pack,
			 const struct group_row *row, const uint32_t *parts, uint32_t part,
			 struct error *err)
{
	bool same_form = pack_writer_abbreviates(writer) == (pack->footer.form != PACK_FULL_IDS);
	struct packed_object object;
	SCOPED(buffer, bytes);
	uint32_t count = 0;

	for (uint32_t at = row->first; at < row->first + row->count; at++)
		count += parts[at] == part;
	if (count == row->count && same_form) {
		TRY(pack_read_stored(&bytes, pack, row, err));
		return pack_writer_add_group(writer, row, &pack->ids[row->first],
					     buffer_span(&bytes), err);
	}
	for (uint32_t at = row->first; at < row->first + row->count; at++) {
		if (parts[at] != part)
			continue;
		TRY(pack_fetch(&bytes, &object, pack, row, at, err));
		TRY(pack_writer_add(writer, 0, &pack->ids[at], &object, buffer_span(&bytes), err));
	}
	return STATUS_OK;
}

int pack_extract(struct buffer *name, struct store *store, const struct pack *pack,
		 const uint32_t *parts, uint32_t part, struct error *err)
{
	struct pack_settings settings = { .ordinals = !part && pack->footer.form != PACK_FULL_IDS,
					  .codec = store->settings.codec,
					  .effort = EFFORT_NORMAL };
	struct operation_stamp stamp = part ? (struct operation_stamp){ 0 } : pack->footer.stamp;
	OWNED(pack_writer, writer);
	const struct id *id;
	struct group_row row;
	bool has_any = false;

	buffer_clear(name);
	for (uint32_t at = 0; at < pack->footer.object_count; at++)
		has_any |= parts[at] == part;
	if (!has_any)
		return STATUS_OK;
	TRY(pack_writer_open(&writer, &store->directory, store->groups, settings, err));
	/* With the same ordinals, groups can be copied as they are stored. */
	for (uint64_t i = 0; settings.ordinals && (id = pack_resolve_ordinal(i, pack)); i++)
		TRY(pack_writer_announce(writer, id, err));
	for (uint32_t group = 0; group < pack->footer.group_count; group++)
		if (pack_row(&row, pack, group))
			TRY(extract_group(writer, pack, &row, parts, part, err));
	return pack_writer_publish(name, writer, &stamp, err);
}
