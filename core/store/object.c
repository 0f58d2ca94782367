#include "core/store/object.h"

bool object_frame_parse(struct object_frame *frame, struct span content)
{
	struct reader reader = { .rest = content };
	uint64_t count = reader_varnat(&reader);

	*frame = (struct object_frame){ 0 };
	if (reader.failed || count > reader.rest.size / ID_SIZE)
		return false;
	frame->references = (const struct id *)reader_bytes(&reader, count * ID_SIZE).data;
	frame->reference_count = count;
	frame->body = reader.rest;
	return true;
}

void object_frame_begin(struct buffer *content, const struct id *references, size_t count)
{
	buffer_append_varnat(content, count);
	buffer_append(content, references, count * ID_SIZE);
}

struct id reader_id(struct reader *reader)
{
	struct span bytes = reader_bytes(reader, ID_SIZE);
	struct id id = { { 0 } };

	if (bytes.size)
		memcpy(id.bytes, bytes.data, ID_SIZE);
	return id;
}

int object_malformed(enum object_type type, const struct id *id, struct error *err)
{
	return error_set(err, ERR_DAMAGED, "the %s %s is malformed", object_type_name(type),
			 id_short_hex(id).text);
}
