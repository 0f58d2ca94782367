/* Turns a group's member back into what was put. */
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
