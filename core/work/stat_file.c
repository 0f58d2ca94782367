#include "core/work/stat_file.h"

#include <dirent.h>

#include "core/base/hash.h"

#define FILE_NAME "stat"
#define MAGIC "loam stat cache 1\n"

enum {
	TYPE_MASK = 0x0f,
	HAS_CONTENT = 0x10
};

void stat_file_release(struct stat_file *file)
{
	mapping_release(&file->mapping);
	table_release(&file->paths);
	stat_records_release(&file->records);
	arena_release(&file->memory);
}

static int set_record(struct stat_file *file, struct span path, struct stat_record record,
		      struct error *err)
{
	size_t number;

	TRY(ARRAY_RESERVE(&file->records, file->records.count + 1, err));
	TRY(table_add(&number, &file->paths, path, err));
	file->records.items[number] = record;
	file->records.count = file->paths.keys.count;
	return STATUS_OK;
}

static int read_index(struct stat_file *file, const struct file *directory, struct error *err)
{
	SCOPED(file, handle);
	struct stat status;
	struct reader body;
	struct reader index;

	TRY(io_open(&handle, directory, FILE_NAME, IO_READ_NO_FOLLOW, err));
	TRY(io_stat_file(&status, &handle, err));
	TRY(io_map(&file->mapping, &handle, 0, (size_t)status.st_size, err));
	body = (struct reader){ file->mapping.bytes };
	if (!span_is(reader_bytes(&body, strlen(MAGIC)), MAGIC))
		return STATUS_OK;
	index = (struct reader){ reader_sized(&body) };
	if (reader_fixed(&body, sizeof(uint64_t)) != hash_bytes(index.rest))
		return STATUS_OK;
	while (index.rest.size) {
		struct span path = reader_sized(&index);
		struct stat_record record = { reader_bytes(&body, reader_varnat(&index)) };

		record.checksum = reader_fixed(&index, sizeof(uint64_t));
		if (index.failed || body.failed)
			break;
		TRY(set_record(file, path, record, err));
	}
	return STATUS_OK;
}

void stat_file_load(struct stat_file *file, const struct file *directory)
{
	struct error ignored;

	if (read_index(file, directory, &ignored) != STATUS_OK)
		stat_file_release(file);
}

int stat_file_save(const struct stat_file *file, const struct file *directory, bool used_only,
		   struct error *err)
{
	SCOPED(buffer, index);
	SCOPED(buffer, out);
	size_t body_size = 0;

	ARRAY_EACH(record, &file->records) {
		if (used_only && !record->used)
			continue;
		buffer_append_sized(&index, file->paths.keys.items[record - file->records.items]);
		buffer_append_varnat(&index, record->bytes.size);
		buffer_append_fixed(&index, record->checksum, sizeof(uint64_t));
		body_size += record->bytes.size;
	}
	TRY(buffer_check(&index, err));
	buffer_append_text(&out, MAGIC);
	buffer_append_sized(&out, buffer_span(&index));
	buffer_append_fixed(&out, hash_bytes(buffer_span(&index)), sizeof(uint64_t));
	buffer_reserve(&out, body_size);
	ARRAY_EACH(record, &file->records)
		if (!used_only || record->used)
			buffer_append_span(&out, record->bytes);
	TRY(buffer_check(&out, err));
	return io_replace_file(directory, FILE_NAME, buffer_span(&out), IO_DISPOSABLE, err);
}

struct stat_record stat_file_find(struct stat_file *file, struct span path)
{
	size_t number = table_find(&file->paths, path);

	if (number == TABLE_MISSING)
		return (struct stat_record){ 0 };
	file->records.items[number].used = true;
	return file->records.items[number];
}

int stat_file_put(struct stat_record *record, struct stat_file *file, struct span path,
		  struct span bytes, struct error *err)
{
	path.data = arena_copy(&file->memory, path);
	bytes.data = arena_copy(&file->memory, bytes);
	TRY(ALLOCATED(path.data && bytes.data, err));
	*record = (struct stat_record){ bytes, hash_bytes(bytes), true };
	return set_record(file, path, *record, err);
}

void stat_record_encode(struct buffer *bytes, uint64_t stamp, const struct listing *listing)
{
	buffer_append_fixed(bytes, stamp, sizeof(stamp));
	buffer_append_varnat(bytes, listing->count);
	ARRAY_EACH(listed, listing) {
		buffer_append_sized(bytes, (struct span){ listed->name, strlen(listed->name) + 1 });
		buffer_append_byte(
			bytes, (char)(IFTODT(listed->type) | (listed->known ? HAS_CONTENT : 0)));
		if (listed->known)
			buffer_append(bytes, listed->known, sizeof(*listed->known));
	}
}

/* A name that could lead out of its directory fails the reader, whatever the checksum says. */
static struct listed_name read_name(struct reader *reader, const char *previous)
{
	struct span name = reader_sized(reader);
	unsigned flags = (unsigned)reader_fixed(reader, 1);
	struct listed_name listed = { .name = name.data, .type = DTTOIF(flags & TYPE_MASK) };

	if (flags & HAS_CONTENT)
		listed.known = (const void *)reader_bytes(reader, sizeof(*listed.known)).data;
	if (name.size == 0 || name.data[name.size - 1] != '\0' || span_contains(name, '/') ||
	    strcmp(previous, name.data) >= 0 ||
	    (name.data[0] == '.' && (!name.data[1] || strcmp(name.data, "..") == 0)))
		reader_fail(reader);
	return listed;
}

int stat_record_decode(uint64_t *stamp, struct listing *listing, struct stat_record record,
		       struct error *err)
{
	struct reader reader = { record.bytes };
	uint64_t stored_stamp = reader_fixed(&reader, sizeof(uint64_t));
	uint64_t count = reader_varnat(&reader);

	*stamp = 0;
	listing->count = 0;
	if (reader.failed || count > reader.rest.size ||
	    hash_bytes(record.bytes) != record.checksum)
		return STATUS_OK;
	TRY(ARRAY_RESERVE(listing, count, err));
	for (size_t i = 0; i < count && !reader.failed; i++)
		listing->items[i] = read_name(&reader, i ? listing->items[i - 1].name : "");
	if (reader_finished(&reader)) {
		*stamp = stored_stamp;
		listing->count = count;
	}
	return STATUS_OK;
}
