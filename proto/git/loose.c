#include "proto/git/loose.h"

#include <stdio.h>
#define ZLIB_CONST
#include <zlib.h>

#define INFLATE_STEP (64 * KIB)

enum {
	HEXADECIMAL = 16
};

static int note_prefix(const char *name, mode_t type UNUSED, void *context,
		       struct error *err UNUSED)
{
	struct loose_objects *loose = context;

	if (strspn(name, "0123456789abcdef") == 2 && !name[2])
		loose->has_prefix[strtoul(name, NULL, HEXADECIMAL)] = true;
	return STATUS_OK;
}

int loose_objects_open(struct loose_objects *loose, const char *git_directory, struct error *err)
{
	SCOPED(file, directory);

	TRY(io_open(&directory, NULL, git_directory, IO_DIRECTORY, err));
	TRY(io_open(&loose->directory, &directory, "objects", IO_DIRECTORY, err));
	return io_list(&loose->directory, note_prefix, loose, err);
}

void loose_objects_release(struct loose_objects *loose)
{
	file_release(&loose->directory);
}

static int inflate_all(struct buffer *out, struct span stored, struct error *err)
{
	z_stream stream = { .next_in = (const Bytef *)stored.data };
	int code = inflateInit(&stream);

	buffer_clear(out);
	while (code == Z_OK) {
		stream.next_out = (Bytef *)buffer_extend(out, INFLATE_STEP);
		if (!stream.next_out)
			break;
		stream.avail_out = INFLATE_STEP;
		stream.avail_in = (uInt)MIN(stored.size - stream.total_in, INFLATE_STEP);
		code = inflate(&stream, Z_NO_FLUSH);
		buffer_truncate(out, stream.total_out);
	}
	inflateEnd(&stream);
	if (code == Z_OK || code == Z_MEM_ERROR)
		return error_memory(err);
	if (code == Z_STREAM_END)
		return STATUS_OK;
	error_record(err, ERR_DAMAGED, "its file is %s",
		     code == Z_BUF_ERROR ? "cut short" : "corrupt");
	return error_hint(err, "'git fsck' there may say more");
}

int loose_objects_read(struct buffer *content, enum foreign_type *type,
		       const struct loose_objects *loose, const struct sha1 *id, struct error *err)
{
	char name[SHA1_HEX_SIZE + sizeof("/")];
	SCOPED(buffer, stored);
	struct span header;
	struct span rest;
	struct id_hex hex;

	if (!loose->has_prefix[(unsigned char)id->bytes[0]])
		return error_set(err, ERR_NOT_FOUND, "it is not loose");
	hex = sha1_hex(id);
	(void)snprintf(name, sizeof(name), "%.2s/%.*s", hex.text, SHA1_HEX_SIZE - 2, hex.text + 2);
	TRY(io_read_file(&stored, &loose->directory, name, err));
	TRY(inflate_all(content, buffer_span(&stored), err));
	rest = buffer_span(content);
	header = span_cut(&rest, '\0');
	header = span_cut(&header, ' ');
	for (*type = FOREIGN_COMMIT; !span_is(header, foreign_type_name(*type));)
		if (++*type == FOREIGN_TYPE_LIMIT)
			return error_set(err, ERR_DAMAGED, "it has no known type");
	if (rest.size)
		memmove(content->data, rest.data, rest.size);
	buffer_truncate(content, rest.size);
	return STATUS_OK;
}
