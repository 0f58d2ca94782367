#include "marks/archive/zip_file.h"

#include "core/base/varnat.h"

enum {
	LOCAL_SIGNATURE = 0x04034b50,
	CENTRAL_SIGNATURE = 0x02014b50,
	END_SIGNATURE = 0x06054b50,
	WIDE_END_SIGNATURE = 0x06064b50,
	WIDE_LOCATOR_SIGNATURE = 0x07064b50,
	END_SIZE = 22,
	WIDE_LOCATOR_SIZE = 20,
	WIDE_END_SKIPPED = 28,	   /* between its signature and its count of members */
	LOCAL_HEADER_SKIPPED = 22, /* between its signature and the size of its name */
	WIDE_EXTRA = 1,
	FLAG_ENCRYPTED = 1,
	FLAG_UTF8 = 0x800,
	METHOD_STORED = 0,
	METHOD_DEFLATED = 8,
	VERSION_NEEDED = 20,
	MOST_MEMBERS = 65534,
	SHORT = 2,
	LONG = 4,
	WIDE = 8,
};

void zip_file_release(struct zip_file *zip)
{
	free(zip->items);
	table_release(&zip->names);
	arena_release(&zip->arena);
	*zip = (struct zip_file){ 0 };
}

static int damaged(struct error *err)
{
	return error_set(err, ERR_MALFORMED, "the zip's directory is damaged");
}

/* A reader of what follows the signature, which has failed if that is not at `offset`. */
static struct reader record_at(struct span file, uint64_t offset, uint32_t signature)
{
	struct reader reader = { file };

	reader_bytes(&reader, offset);
	if (reader_fixed(&reader, LONG) != signature)
		reader_fail(&reader);
	return reader;
}

struct directory {
	uint64_t count;
	uint64_t offset;
};

static void read_wide_end(struct directory *directory, struct span file, size_t end)
{
	struct reader reader = record_at(file, end - WIDE_LOCATOR_SIZE, WIDE_LOCATOR_SIGNATURE);

	reader_bytes(&reader, LONG);
	reader = record_at(file, reader_fixed(&reader, WIDE), WIDE_END_SIGNATURE);
	if (reader.failed)
		return;
	reader_bytes(&reader, WIDE_END_SKIPPED);
	directory->count = reader_fixed(&reader, WIDE);
	reader_bytes(&reader, WIDE);
	directory->offset = reader_fixed(&reader, WIDE);
}

static int read_end(struct directory *directory, struct zip_file *zip, struct span file,
		    struct error *err)
{
	for (size_t back = END_SIZE; back <= MIN(file.size, END_SIZE + UINT16_MAX); back++) {
		struct reader reader = record_at(file, file.size - back, END_SIGNATURE);
		uint64_t disks = reader_fixed(&reader, LONG);

		reader_bytes(&reader, SHORT);
		directory->count = reader_fixed(&reader, SHORT);
		reader_bytes(&reader, LONG);
		directory->offset = reader_fixed(&reader, LONG);
		zip->comment = reader_bytes(&reader, reader_fixed(&reader, SHORT));
		if (!reader_finished(&reader))
			continue;
		if (disks && disks != UINT32_MAX)
			return error_set(err, ERR_MALFORMED, "the zip is split into several files");
		read_wide_end(directory, file, file.size - back);
		return STATUS_OK;
	}
	return error_set(err, ERR_MALFORMED, "it is not a zip, or is encrypted or cut short");
}

enum {
	PLAIN_SIZE,
	PACKED_SIZE,
	LOCAL_OFFSET,
	MEASURE_COUNT
};

/* Takes the measures that did not fit from the Zip64 field, and keeps the other fields. */
static int read_extra(struct zip_member *member, uint64_t measures[MEASURE_COUNT],
		      struct arena *arena, struct error *err)
{
	SCOPED(buffer, kept);

	for (struct reader fields = { member->extra }; fields.rest.size;) {
		struct span whole = fields.rest;
		uint64_t kind = reader_fixed(&fields, SHORT);
		struct reader field = { reader_bytes(&fields, reader_fixed(&fields, SHORT)) };

		if (kind != WIDE_EXTRA && !fields.failed)
			buffer_append(&kept, whole.data, whole.size - fields.rest.size);
		for (size_t i = 0; kind == WIDE_EXTRA && i < MEASURE_COUNT; i++)
			if (measures[i] == UINT32_MAX)
				measures[i] = reader_fixed(&field, WIDE);
	}
	TRY(buffer_check(&kept, err));
	member->extra = (struct span){ arena_copy(arena, buffer_span(&kept)), kept.size };
	return ALLOCATED(member->extra.data, err);
}

static int find_data(struct zip_member *member, const uint64_t measures[MEASURE_COUNT],
		     struct span file, struct error *err)
{
	struct reader local = record_at(file, measures[LOCAL_OFFSET], LOCAL_SIGNATURE);
	uint64_t name_size;

	if (member->flags & FLAG_ENCRYPTED)
		return error_set(err, ERR_MALFORMED, "%s is encrypted", member->name);
	if (member->method != METHOD_STORED && member->method != METHOD_DEFLATED)
		return error_set(err, ERR_MALFORMED,
				 "%s is compressed by method %u, not by deflate", member->name,
				 member->method);
	reader_bytes(&local, LOCAL_HEADER_SKIPPED);
	name_size = reader_fixed(&local, SHORT);
	reader_bytes(&local, name_size + reader_fixed(&local, SHORT));
	member->packed = reader_bytes(&local, measures[PACKED_SIZE]);
	member->size = measures[PLAIN_SIZE];
	if (member->size >= UINT32_MAX)
		return error_set(err, ERR_MALFORMED, "%s holds 4 GiB or more", member->name);
	return local.failed ? damaged(err) : STATUS_OK;
}

static int read_member(struct zip_file *zip, struct reader *reader, struct span file,
		       struct error *err)
{
	struct zip_member member = { 0 };
	uint64_t measures[MEASURE_COUNT];
	struct span name;

	*reader = record_at(reader->rest, 0, CENTRAL_SIGNATURE);
	member.made_by = (uint16_t)reader_fixed(reader, SHORT);
	reader_bytes(reader, SHORT);
	member.flags = (uint16_t)reader_fixed(reader, SHORT);
	member.method = (uint16_t)reader_fixed(reader, SHORT);
	member.modified = (uint32_t)reader_fixed(reader, LONG);
	member.checksum = (uint32_t)reader_fixed(reader, LONG);
	measures[PACKED_SIZE] = reader_fixed(reader, LONG);
	measures[PLAIN_SIZE] = reader_fixed(reader, LONG);
	name.size = reader_fixed(reader, SHORT);
	member.extra.size = reader_fixed(reader, SHORT);
	member.comment.size = reader_fixed(reader, SHORT);
	reader_bytes(reader, LONG);
	member.attributes = (uint32_t)reader_fixed(reader, LONG);
	measures[LOCAL_OFFSET] = reader_fixed(reader, LONG);
	name = reader_bytes(reader, name.size);
	member.extra = reader_bytes(reader, member.extra.size);
	member.comment = reader_bytes(reader, member.comment.size);
	if (reader->failed || !name.size || span_contains(name, '\0'))
		return damaged(err);
	member.name = arena_copy(&zip->arena, name);
	TRY(ALLOCATED(member.name, err));
	TRY(read_extra(&member, measures, &zip->arena, err));
	TRY(find_data(&member, measures, file, err));
	return zip_add(zip, &member, NULL, err);
}

int zip_read(struct zip_file *zip, struct span file, struct error *err)
{
	struct directory directory;
	struct reader reader = { file };
	uint64_t packed = 0;

	if (!file.size)
		return STATUS_OK;
	TRY(read_end(&directory, zip, file, err));
	if (record_at(file, 0, directory.count ? LOCAL_SIGNATURE : END_SIGNATURE).failed)
		return error_set(err, ERR_MALFORMED, "other data comes before the zip");
	reader_bytes(&reader, directory.offset);
	for (uint64_t i = 0; i < directory.count; i++) {
		TRY(read_member(zip, &reader, file, err));
		packed += zip->items[i].packed.size;
	}
	if (packed > file.size)
		return error_set(err, ERR_MALFORMED, "the zip's members overlap");
	return STATUS_OK;
}

struct zip_member *zip_find(const struct zip_file *zip, const char *name)
{
	size_t number = table_find(&zip->names, span_of(name));

	return number == TABLE_MISSING ? NULL : &zip->items[number];
}

int zip_unpack(struct zip_file *zip, struct zip_member *member, struct nesting nesting,
	       struct error *err)
{
	SCOPED(buffer, plain);
	struct span content;

	if (!member || member->content.data)
		return STATUS_OK;
	content = member->packed;
	if (member->method == METHOD_DEFLATED) {
		if (deflate_unpack(&plain, &content, WRAPPED_NOT, nesting, err) != STATUS_OK)
			return error_context(err, "%s", member->name);
		content = (struct span){ arena_copy(&zip->arena, buffer_span(&plain)), plain.size };
		TRY(ALLOCATED(content.data, err));
	}
	if (content.size != member->size || deflate_checksum(content) != member->checksum)
		return error_set(err, ERR_MALFORMED, "%s fails its checksum", member->name);
	member->content = content;
	return STATUS_OK;
}

int zip_add(struct zip_file *zip, const struct zip_member *like, const struct span *content,
	    struct error *err)
{
	struct zip_member member = *like;
	size_t number;

	if (zip->count == MOST_MEMBERS)
		return error_set(err, ERR_MALFORMED, "it has more than %d members", MOST_MEMBERS);
	TRY(table_add(&number, &zip->names, span_of(member.name), err));
	if (number != zip->count)
		return error_set(err, ERR_MALFORMED, "two members are named %s", member.name);
	if (content) {
		member.content = (struct span){ arena_copy(&zip->arena, *content), content->size };
		TRY(ALLOCATED(member.content.data, err));
		member.size = content->size;
		member.checksum = deflate_checksum(*content);
		member.packed =
			member.method == METHOD_STORED ? member.content : (struct span){ 0 };
	}
	return ARRAY_PUSH(zip, member, err);
}

/* The fields that a member's two headers share. */
static void write_header(struct buffer *out, const struct zip_member *member)
{
	buffer_append_fixed(out, VERSION_NEEDED, SHORT);
	buffer_append_fixed(out, member->flags & FLAG_UTF8, SHORT);
	buffer_append_fixed(out, member->method, SHORT);
	buffer_append_fixed(out, member->modified, LONG);
	buffer_append_fixed(out, member->checksum, LONG);
	buffer_append_fixed(out, member->packed.size, LONG);
	buffer_append_fixed(out, member->size, LONG);
	buffer_append_fixed(out, strlen(member->name), SHORT);
}

static int write_member(struct buffer *file, struct buffer *directory, struct zip_member member,
			struct error *err)
{
	SCOPED(buffer, packed);

	if (!member.packed.data) {
		TRY(deflate_pack(&packed, member.content, WRAPPED_NOT, err));
		member.packed = buffer_span(&packed);
	}
	buffer_append_fixed(directory, CENTRAL_SIGNATURE, LONG);
	buffer_append_fixed(directory, member.made_by, SHORT);
	write_header(directory, &member);
	buffer_append_fixed(directory, member.extra.size, SHORT);
	buffer_append_fixed(directory, member.comment.size, SHORT);
	buffer_append_fixed(directory, 0, LONG);
	buffer_append_fixed(directory, member.attributes, LONG);
	buffer_append_fixed(directory, file->size, LONG);
	buffer_append_text(directory, member.name);
	buffer_append_span(directory, member.extra);
	buffer_append_span(directory, member.comment);

	buffer_append_fixed(file, LOCAL_SIGNATURE, LONG);
	write_header(file, &member);
	buffer_append_fixed(file, 0, SHORT);
	buffer_append_text(file, member.name);
	buffer_append_span(file, member.packed);
	return STATUS_OK;
}

int zip_write(struct buffer *file, const struct zip_file *zip, struct error *err)
{
	SCOPED(buffer, directory);
	size_t offset;

	ARRAY_EACH(member, zip)
		TRY(write_member(file, &directory, *member, err));
	TRY(buffer_check(&directory, err));
	offset = file->size;
	if (offset + directory.size >= UINT32_MAX)
		return error_set(err, ERR_MALFORMED, "the result would hold 4 GiB or more");
	buffer_append_span(file, buffer_span(&directory));
	buffer_append_fixed(file, END_SIGNATURE, LONG);
	buffer_append_fixed(file, 0, LONG);
	buffer_append_fixed(file, zip->count, SHORT);
	buffer_append_fixed(file, zip->count, SHORT);
	buffer_append_fixed(file, directory.size, LONG);
	buffer_append_fixed(file, offset, LONG);
	buffer_append_fixed(file, zip->comment.size, SHORT);
	buffer_append_span(file, zip->comment);
	return buffer_check(file, err);
}
