#include "core/history/head.h"

#include "core/base/hash.h"

#define STAMP_SIZE (sizeof(uint64_t) + ID_SIZE)

int head_read(struct operation_stamp *stamp, const struct file *directory, struct error *err)
{
	char bytes[STAMP_SIZE + sizeof(uint64_t)];
	struct reader reader = { .rest.data = bytes };
	SCOPED(file, file);
	int status = io_open(&file, directory, HEAD_NAME, IO_READ, err);

	if (status == ERR_NOT_FOUND)
		return error_set(err, ERR_DAMAGED, "'%s/" HEAD_NAME "' is missing",
				 directory->path);
	TRY(status);
	TRY(io_read(&reader.rest.size, &file, bytes, sizeof(bytes), err));
	stamp->sequence = reader_fixed(&reader, sizeof(uint64_t));
	stamp->id = reader_id(&reader);
	if (reader.rest.size != sizeof(uint64_t) ||
	    reader_fixed(&reader, sizeof(uint64_t)) !=
		    hash_bytes((struct span){ bytes, STAMP_SIZE }))
		return error_set(err, ERR_DAMAGED, "'%s' fails its checksum", file.path);
	return STATUS_OK;
}

int head_write(const struct file *directory, const struct operation_stamp *stamp, struct error *err)
{
	SCOPED(buffer, bytes);
	SCOPED(file, file);

	buffer_append_fixed(&bytes, stamp->sequence, sizeof(uint64_t));
	buffer_append_span(&bytes, id_span(&stamp->id));
	buffer_append_fixed(&bytes, hash_bytes(buffer_span(&bytes)), sizeof(uint64_t));
	TRY(buffer_check(&bytes, err));
	TRY(io_open(&file, directory, HEAD_NAME, IO_UPDATE, err));
	TRY(io_write_at(&file, buffer_span(&bytes), 0, err));
	TRY(io_sync(&file, err));
	return io_close(&file, err);
}
