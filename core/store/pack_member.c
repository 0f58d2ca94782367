/* Turns what was put into a group's member, and back. */
#include "core/store/pack_format.h"

static const struct id *read_reference(struct reader *reader, ordinal_resolver *resolve,
				       const void *context)
{
	static const struct id zero;
	const struct id *id;
	uint64_t number;

	if (!resolve)
		return (const struct id *)reader_bytes(reader, ID_SIZE).data;
	number = reader_varnat(reader);
	id = number ? resolve(number - 1, context) : &zero;
	return reader->failed ? NULL : id;
}

static void expand_references(struct buffer *payload, struct reader *reader,
			      ordinal_resolver *resolve, const void *context)
{
	uint64_t count = reader_varnat(reader);
	char *room;

	if (count > reader->rest.size || count > OBJECT_SIZE_LIMIT / ID_SIZE) {
		reader_fail(reader);
		return;
	}
	buffer_append_varnat(payload, count);
	room = buffer_extend(payload, count * ID_SIZE);
	for (size_t i = 0; room && i < count && !reader->failed; i++) {
		const struct id *id = read_reference(reader, resolve, context);

		if (id)
			memcpy(room + i * ID_SIZE, id, ID_SIZE);
		else
			reader_fail(reader);
	}
}

int member_unpack(struct buffer *payload, struct packed_object *object, const struct group *group,
		  size_t index, const struct id *previous, ordinal_resolver *resolve,
		  const void *context, struct error *err)
{
	struct reader reader = { .rest = group_payload(group, index) };
	enum member_form form = group->members.items[index].form;

	buffer_clear(payload);
	object->is_delta = form != MEMBER_WHOLE;
	if (object->is_delta) {
		const struct id *base =
			form == MEMBER_DELTA ? read_reference(&reader, resolve, context) : previous;

		if (base && object->type == OBJECT_BLOB)
			object->base = *base;
		else
			reader_fail(&reader);
	} else if (resolve && object->type != OBJECT_BLOB) {
		expand_references(payload, &reader, resolve, context);
	}
	if (reader.failed)
		return error_set(err, ERR_DAMAGED, "a stored %s has a bad reference",
				 object_type_name(object->type));
	buffer_append_span(payload, reader.rest);
	return buffer_check(payload, err);
}

static int append_reference(struct buffer *out, const struct id *id, ordinal_giver *give,
			    void *context, struct error *err)
{
	uint64_t ordinal;

	if (!give) {
		buffer_append_span(out, id_span(id));
	} else if (id_is_zero(id)) {
		buffer_append_varnat(out, 0);
	} else {
		TRY(give(&ordinal, id, context, err));
		buffer_append_varnat(out, ordinal + 1);
	}
	return STATUS_OK;
}

int member_pack(struct group *group, const struct packed_object *object, struct span payload,
		const struct id *previous, ordinal_giver *give, void *context, struct error *err)
{
	struct buffer *out = &group->bytes;
	enum member_form form = MEMBER_WHOLE;
	size_t start = out->size;
	struct object_frame frame;

	if (object->is_delta && previous && id_equal(previous, &object->base)) {
		form = MEMBER_DELTA_ON_PREVIOUS;
	} else if (object->is_delta) {
		form = MEMBER_DELTA;
		TRY(append_reference(out, &object->base, give, context, err));
	} else if (give && object->type != OBJECT_BLOB) {
		if (!object_frame_parse(&frame, payload))
			return error_set(err, ERR_DAMAGED, "a %s has no frame",
					 object_type_name(object->type));
		buffer_append_varnat(out, frame.reference_count);
		for (size_t i = 0; i < frame.reference_count; i++)
			TRY(append_reference(out, &frame.references[i], give, context, err));
		payload = frame.body;
	}
	buffer_append_span(out, payload);
	return group_end_member(group, start, form, err);
}
