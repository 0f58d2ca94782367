/* Chooses which stored groups can travel as they are, and encodes the rest. See parcel.h. */
#include "core/store/parcel.h"
#include "core/store/store_state.h"

enum {
	TABLE_PART_IDS = 8192,
	NEW_GROUP_MEMBER_LIMIT = 16384,
};

/* A pack, and which of its copies are the ones to send. */
struct source {
	const struct pack *pack;
	bool *chosen; /* by position */
	uint64_t count;
};

struct new_group {
	struct group content;
	struct ids members;
};

struct sending {
	struct store *store;
	const struct cargo *cargo;
	part_visitor *visit;
	void *context;
	ARRAY_FIELDS(struct source);
	struct ids unpublished;
	bool sends_all; /* every shared object goes, and so every base */

	const struct pack *abbreviated; /* whose ordinals the parcel takes over, or NULL */
	struct id_set table;		/* the ids that have an ordinal */
	struct {
		ARRAY_FIELDS(uint64_t);
	} ordinals; /* by number in `table` */
	uint64_t next_ordinal;
	struct buffer new_ids; /* of the ordinals that the receiver has not been told */

	struct new_group open[OBJECT_TYPE_LIMIT];
	struct codec_context codec;
	struct buffer payload;
	struct buffer stored;
	struct buffer part;
};

static void sending_release(struct sending *sending)
{
	ARRAY_EACH(source, sending)
		free(source->chosen);
	free(sending->items);
	ids_release(&sending->unpublished);
	id_set_release(&sending->table);
	free(sending->ordinals.items);
	buffer_release(&sending->new_ids);
	for (size_t i = 0; i < OBJECT_TYPE_LIMIT; i++) {
		group_release(&sending->open[i].content);
		ids_release(&sending->open[i].members);
	}
	codec_context_release(&sending->codec);
	buffer_release(&sending->payload);
	buffer_release(&sending->stored);
	buffer_release(&sending->part);
}

static int choose_copy(struct sending *sending, const struct id *id, struct error *err)
{
	struct copy copy;

	TRY(store_require(&copy, sending->store, id, err));
	if (copy.row.zone != ZONE_SHARED)
		return error_set(err, ERR_DAMAGED, "the %s %s is private, yet history holds it",
				 object_type_name(copy.row.type), id_short_hex(id).text);
	ARRAY_EACH(source, sending) {
		if (source->pack != copy.pack)
			continue;
		if (!source->chosen)
			source->chosen = calloc(copy.pack->footer.object_count, sizeof(bool));
		TRY(ALLOCATED(source->chosen, err));
		source->chosen[copy.position] = true;
		source->count++;
		return STATUS_OK;
	}
	return ARRAY_PUSH(&sending->unpublished, *id, err);
}

static bool receiver_may_have(const struct sending *sending, const struct id *id)
{
	enum cargo_mark mark = cargo_find(sending->cargo, id);

	return mark == CARGO_KNOWN || mark == CARGO_FRESH;
}

/* Whether a shared blob of the pack stays behind. It stops at the first, so this is quick. */
static bool keeps_a_blob(const struct sending *sending, const struct source *source)
{
	const struct pack *pack = source->pack;
	struct group_row row;

	for (uint32_t group = 0; group < pack->footer.group_count; group++) {
		if (!pack_row(&row, pack, group))
			return true;
		if (row.zone != ZONE_SHARED || row.type != OBJECT_BLOB)
			continue;
		for (uint32_t at = row.first; at < row.first + row.count; at++)
			if (!(source->chosen && source->chosen[at]) &&
			    !receiver_may_have(sending, &pack->ids[at]))
				return true;
	}
	return false;
}

static uint64_t bytes_to_send(const struct source *source)
{
	return source->count
		       ? source->pack->size / source->pack->footer.object_count * source->count
		       : 0;
}

/* One pack's ordinals can travel. That pays if much of it goes, and outweighs all other packs. */
static void choose_form(struct sending *sending, bool may_abbreviate)
{
	const struct source *largest = NULL;
	uint64_t total = 0;

	sending->sends_all = true;
	ARRAY_EACH(source, sending) {
		sending->sends_all = sending->sends_all && !keeps_a_blob(sending, source);
		total += bytes_to_send(source);
		if (!largest || bytes_to_send(source) > bytes_to_send(largest))
			largest = source;
	}
	if (may_abbreviate && largest && largest->pack->footer.form != PACK_FULL_IDS &&
	    largest->count > largest->pack->footer.object_count / 4 &&
	    bytes_to_send(largest) > total / 2)
		sending->abbreviated = largest->pack;
}

static int emit(struct sending *sending, struct error *err)
{
	TRY(buffer_check(&sending->part, err));
	TRY(sending->visit(buffer_span(&sending->part), sending->context, err));
	buffer_clear(&sending->part);
	return STATUS_OK;
}

/* Tells the receiver the ids that were given ordinals, after `unused` ordinals that have none. */
static void append_table_run(struct sending *sending, uint64_t unused)
{
	if (!sending->part.size)
		buffer_append_varnat(&sending->part, PART_TABLE);
	buffer_append_varnat(&sending->part, unused);
	buffer_append_varnat(&sending->part, sending->new_ids.size / ID_SIZE);
	buffer_append_span(&sending->part, buffer_span(&sending->new_ids));
	buffer_clear(&sending->new_ids);
}

static int ordinal_of(uint64_t *ordinal, const struct id *id, void *context, struct error *err)
{
	struct sending *sending = context;
	size_t number;

	TRY(id_set_add(&number, &sending->table, id, err));
	if (number == sending->ordinals.count) {
		TRY(ARRAY_PUSH(&sending->ordinals, sending->next_ordinal++, err));
		buffer_append_span(&sending->new_ids, id_span(id));
	}
	*ordinal = sending->ordinals.items[number];
	return buffer_check(&sending->new_ids, err);
}

/* The ids of objects that the receiver has nothing to do with stay here. */
static int send_table(struct sending *sending, struct error *err)
{
	uint64_t unused = 0;
	const struct id *id;
	uint64_t ordinal;

	while ((id = pack_resolve_ordinal(sending->next_ordinal, sending->abbreviated))) {
		bool used = cargo_find(sending->cargo, id) != CARGO_UNMARKED &&
			    !id_set_has(&sending->table, id);

		if (sending->new_ids.size &&
		    (!used || sending->new_ids.size == (size_t)TABLE_PART_IDS * ID_SIZE)) {
			append_table_run(sending, unused);
			unused = 0;
		}
		if (sending->part.size >= (size_t)TABLE_PART_IDS * ID_SIZE)
			TRY(emit(sending, err));
		if (used) {
			TRY(ordinal_of(&ordinal, id, sending, err));
		} else {
			unused++;
			sending->next_ordinal++;
		}
	}
	/* Ordinals for further objects follow the last one in use. */
	if (sending->new_ids.size)
		append_table_run(sending, unused);
	else
		sending->next_ordinal -= unused;
	return sending->part.size ? emit(sending, err) : STATUS_OK;
}

static int send_group(struct sending *sending, const struct group_row *row,
		      const struct id *members, struct span stored, struct error *err)
{
	struct buffer *part = &sending->part;
	uint64_t previous = 0;
	uint64_t ordinal;

	for (uint32_t i = 0; sending->abbreviated && i < row->count; i++)
		TRY(ordinal_of(&ordinal, &members[i], sending, err));
	if (sending->new_ids.size) {
		append_table_run(sending, 0);
		TRY(emit(sending, err));
	}
	buffer_append_varnat(part, PART_GROUP);
	buffer_append_varnat(part, row->type);
	buffer_append_varnat(part, row->codec);
	buffer_append_varnat(part, row->raw_size);
	buffer_append_varnat(part, row->count);
	if (!sending->abbreviated)
		buffer_append(part, members, (size_t)row->count * ID_SIZE);
	for (uint32_t i = 0; sending->abbreviated && i < row->count; i++) {
		TRY(ordinal_of(&ordinal, &members[i], sending, err));
		buffer_append_signed(part, (int64_t)(ordinal - previous));
		previous = ordinal;
	}
	buffer_append_span(part, stored);
	return emit(sending, err);
}

static int send_new_group(struct sending *sending, enum object_type type, struct error *err)
{
	struct new_group *group = &sending->open[type];
	struct group_row row = { .type = type, .codec = CODEC_ZSTD };
	struct span raw;

	if (!group->members.count)
		return STATUS_OK;
	TRY(group_finish(&group->content, err));
	raw = buffer_span(&group->content.bytes);
	row.raw_size = (uint32_t)raw.size;
	row.count = (uint32_t)group->members.count;
	TRY(codec_compress(&sending->stored, &row.codec, &sending->codec, EFFORT_FAST, raw, err));
	TRY(send_group(sending, &row, group->members.items,
		       row.codec == CODEC_NONE ? raw : buffer_span(&sending->stored), err));
	buffer_clear(&group->content.bytes);
	group->content.members.count = 0;
	group->members.count = 0;
	return STATUS_OK;
}

static int encode_copy(struct sending *sending, const struct copy *copy, const struct id *id,
		       struct error *err)
{
	struct new_group *group = &sending->open[copy->row.type];
	struct ids *members = &group->members;
	struct packed_object object;

	TRY(copy_fetch(&sending->payload, &object, sending->store, copy, id, err));
	if (object.is_delta && !receiver_may_have(sending, &object.base)) {
		object.is_delta = false;
		TRY(copy_read(&sending->payload, sending->store, copy, id, err));
	}
	TRY(member_pack(&group->content, &object, buffer_span(&sending->payload),
			members->count ? &members->items[members->count - 1] : NULL,
			sending->abbreviated ? ordinal_of : NULL, sending, err));
	TRY(ARRAY_PUSH(members, *id, err));
	if (group->content.bytes.size < group_target_size(object.type) &&
	    members->count < NEW_GROUP_MEMBER_LIMIT)
		return STATUS_OK;
	return send_new_group(sending, object.type, err);
}

static int travels_as_it_is(bool *travels, struct sending *sending, const struct source *source,
			    const struct group_row *row, struct error *err)
{
	const struct pack *pack = source->pack;
	struct packed_object object;

	*travels = false;
	if (sending->abbreviated ? pack != sending->abbreviated
				 : pack->footer.form != PACK_FULL_IDS)
		return STATUS_OK;
	/* Small groups compress better together. */
	if (row->raw_size < group_target_size(row->type) / 4)
		return STATUS_OK;
	for (uint32_t at = row->first; at < row->first + row->count; at++)
		if (!source->chosen[at])
			return STATUS_OK;
	for (uint32_t at = row->first;
	     !sending->sends_all && row->type == OBJECT_BLOB && at < row->first + row->count;
	     at++) {
		TRY(pack_fetch(&sending->payload, &object, pack, row, at, err));
		if (object.is_delta && !receiver_may_have(sending, &object.base))
			return STATUS_OK;
	}
	*travels = true;
	return STATUS_OK;
}

static int send_source(struct sending *sending, const struct source *source, struct error *err)
{
	struct copy copy = { .pack = source->pack };
	const struct pack *pack = source->pack;
	const struct group_row *row = &copy.row;

	for (uint32_t group = 0; source->count && group < pack->footer.group_count; group++) {
		bool travels;

		if (!pack_row(&copy.row, pack, group))
			return pack_index_damaged(pack, err);
		TRY(travels_as_it_is(&travels, sending, source, row, err));
		if (travels) {
			TRY(pack_read_stored(&sending->stored, pack, row, err));
			TRY(send_group(sending, row, &pack->ids[row->first],
				       buffer_span(&sending->stored), err));
			continue;
		}
		for (copy.position = row->first; copy.position < row->first + row->count;
		     copy.position++)
			if (source->chosen[copy.position])
				TRY(encode_copy(sending, &copy, &pack->ids[copy.position], err));
	}
	return STATUS_OK;
}

int parcel_send(struct store *store, const struct cargo *cargo, bool may_abbreviate,
		part_visitor *visit, void *context, struct error *err)
{
	SCOPED(sending, sending);
	struct copy copy;

	sending = (struct sending){ store, cargo, visit, context };
	ARRAY_EACH(pack, &store->packs)
		TRY(ARRAY_PUSH(&sending, (struct source){ *pack }, err));
	for (size_t i = 0; i < cargo->count; i++)
		if (cargo->items[i] == CARGO_FRESH)
			TRY(choose_copy(&sending, &cargo->ids.ids.items[i], err));
	choose_form(&sending, may_abbreviate);
	buffer_append_varnat(&sending.part, PART_BEGIN);
	buffer_append_varnat(&sending.part, sending.abbreviated != NULL);
	TRY(emit(&sending, err));
	if (sending.abbreviated)
		TRY(send_table(&sending, err));
	ARRAY_EACH(source, &sending)
		TRY(send_source(&sending, source, err));
	ARRAY_EACH(id, &sending.unpublished) {
		TRY(store_require(&copy, store, id, err));
		TRY(encode_copy(&sending, &copy, id, err));
	}
	for (enum object_type type = OBJECT_BLOB; type < OBJECT_TYPE_LIMIT; type++)
		TRY(send_new_group(&sending, type, err));
	return STATUS_OK;
}
