#include "core/store/parcel_group.h"

enum {
	MEMBER_LIMIT = 16384
};

int parcel_group_parse(struct parcel_group *group, struct span part, struct error *err)
{
	struct reader reader = { part };
	uint64_t kind = reader_varnat(&reader);
	uint64_t type = reader_varnat(&reader);
	uint64_t codec = reader_varnat(&reader);
	uint64_t raw_size = reader_varnat(&reader);
	uint64_t count = reader_varnat(&reader);

	if (reader.failed || kind != PART_GROUP || type < OBJECT_BLOB || type > OBJECT_TAG ||
	    codec >= CODEC_LIMIT || raw_size > GROUP_SIZE_LIMIT || !count ||
	    count > reader.rest.size / ID_SIZE)
		return error_set(err, ERR_DAMAGED, "a group of objects is malformed");
	group->part = part;
	group->row = (struct group_row){ .raw_size = (uint32_t)raw_size,
					 .count = (uint32_t)count,
					 .type = (enum object_type)type,
					 .codec = (enum codec)codec };
	group->ids = (const struct id *)reader_bytes(&reader, count * ID_SIZE).data;
	group->stored = reader.rest;
	return STATUS_OK;
}

int parcel_group_expand(struct group *members, const struct parcel_group *group,
			struct codec_context *codec, struct error *err)
{
	char name[] = "a parcel";
	SCOPED(buffer, stored);

	TRY(buffer_set(&stored, group->stored, err));
	return group_expand(members, &stored, &(struct file){ name }, &group->row, codec, err);
}

int parcel_group_unpack(struct buffer *payload, struct packed_object *object,
			const struct parcel_group *group, const struct group *members, size_t index,
			struct error *err)
{
	*object = (struct packed_object){ group->row.type, ZONE_SHARED };
	return member_unpack(payload, object, members, index, index ? &group->ids[index - 1] : NULL,
			     NULL, NULL, err);
}

void group_maker_release(struct group_maker *maker)
{
	for (size_t i = 0; i < OBJECT_TYPE_LIMIT; i++) {
		group_release(&maker->open[i].content);
		ids_release(&maker->open[i].members);
	}
	codec_context_release(&maker->codec);
}

static int give_group(struct group_maker *maker, enum object_type type, struct error *err)
{
	struct group *content = &maker->open[type].content;
	struct ids *members = &maker->open[type].members;
	enum codec codec = CODEC_ZSTD;
	SCOPED(buffer, stored);
	SCOPED(buffer, part);

	if (!members->count)
		return STATUS_OK;
	TRY(group_finish(content, err));
	TRY(codec_compress(&stored, &codec, &maker->codec, EFFORT_FAST,
			   buffer_span(&content->bytes), err));
	buffer_append_varnat(&part, PART_GROUP);
	buffer_append_varnat(&part, type);
	buffer_append_varnat(&part, codec);
	buffer_append_varnat(&part, content->bytes.size);
	buffer_append_varnat(&part, members->count);
	buffer_append(&part, members->items, members->count * ID_SIZE);
	buffer_append_span(&part, buffer_span(codec == CODEC_NONE ? &content->bytes : &stored));
	TRY(buffer_check(&part, err));
	buffer_clear(&content->bytes);
	content->members.count = 0;
	members->count = 0;
	return maker->visit(buffer_span(&part), maker->context, err);
}

int group_maker_add(struct group_maker *maker, const struct id *id,
		    const struct packed_object *object, struct span payload, struct error *err)
{
	struct group *content = &maker->open[object->type].content;
	struct ids *members = &maker->open[object->type].members;

	TRY(member_pack(content, object, payload,
			members->count ? &members->items[members->count - 1] : NULL, NULL, NULL,
			err));
	TRY(ARRAY_PUSH(members, *id, err));
	if (content->bytes.size < group_target_size(object->type) && members->count < MEMBER_LIMIT)
		return STATUS_OK;
	return give_group(maker, object->type, err);
}

int group_maker_flush(struct group_maker *maker, struct error *err)
{
	for (enum object_type type = OBJECT_BLOB; type < OBJECT_TYPE_LIMIT; type++)
		TRY(give_group(maker, type, err));
	return STATUS_OK;
}
