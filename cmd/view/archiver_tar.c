/* POSIX tar: ustar headers, and a pax header before one that cannot hold its member. */
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <tar.h>

#include "cmd/view/archiver.h"
#include "core/base/path.h"

#define LARGEST_NUMBER UINT64_C(077777777777)

enum {
	BLOCK_SIZE = 512,
	RECORD_SIZE = 20 * BLOCK_SIZE,
	PAX_TYPE = 'x',
};

struct tar_header {
	char name[100];
	char mode[8];
	char user_id[8];
	char group_id[8];
	char size[12];
	char time[12];
	char checksum[8];
	char type;
	char target[100];
	char magic[TMAGLEN];
	char version[TVERSLEN];
	char user[32];
	char group[32];
	char unused[183];
};

_Static_assert(sizeof(struct tar_header) == BLOCK_SIZE, "a header is one block");

static void set_octal(char *field, size_t size, uint64_t number)
{
	field[--size] = '\0';
	for (; size; number /= 8)
		field[--size] = (char)('0' + number % 8);
}

static int pad(struct archiver *archiver, size_t multiple, struct error *err)
{
	static const char zeros[RECORD_SIZE];

	return archiver_put(
		(struct span){ zeros, (multiple - archiver->taken % multiple) % multiple },
		archiver, err);
}

/* Fills in what every header has. */
static int put_header(struct archiver *archiver, struct tar_header *header, mode_t mode,
		      uint64_t size, struct error *err)
{
	struct span bytes = { (const char *)header, sizeof(*header) };
	uint64_t sum = 0;

	set_octal(header->mode, sizeof(header->mode), mode & ALLPERMS);
	set_octal(header->user_id, sizeof(header->user_id), 0);
	set_octal(header->group_id, sizeof(header->group_id), 0);
	set_octal(header->size, sizeof(header->size), size > LARGEST_NUMBER ? 0 : size);
	set_octal(header->time, sizeof(header->time),
		  MIN((uint64_t)MAX(archiver->time, 0), LARGEST_NUMBER));
	memcpy(header->magic, TMAGIC, TMAGLEN);
	header->version[0] = header->version[1] = '0';
	memcpy(header->user, "root", sizeof("root"));
	memcpy(header->group, "root", sizeof("root"));
	memset(header->checksum, ' ', sizeof(header->checksum));
	for (size_t i = 0; i < bytes.size; i++)
		sum += bytes.data[i];
	set_octal(header->checksum, sizeof(header->checksum), sum);
	return archiver_put(bytes, archiver, err);
}

/* A record starts with its own length, which counts the digits that spell it. */
static void add_record(struct buffer *records, const char *key, struct span value)
{
	size_t rest = strlen(" =\n") + strlen(key) + value.size;
	size_t length = rest;

	while (length != rest + (size_t)snprintf(NULL, 0, "%zu", length))
		length++;
	buffer_printf(records, "%zu %s=", length, key);
	buffer_append_span(records, value);
	buffer_append_byte(records, '\n');
}

static void set_text(char *field, size_t size, struct buffer *records, const char *key,
		     struct span text)
{
	memcpy(field, text.data, MIN(text.size, size));
	if (text.size > size)
		add_record(records, key, text);
}

static int put_records(struct archiver *archiver, const struct buffer *records, struct error *err)
{
	struct tar_header header = { .name = "pax_header", .type = PAX_TYPE };

	TRY(buffer_check(records, err));
	if (!records->size)
		return STATUS_OK;
	TRY(put_header(archiver, &header, S_IRUSR | S_IWUSR, records->size, err));
	TRY(archiver_put(buffer_span(records), archiver, err));
	return pad(archiver, BLOCK_SIZE, err);
}

static int tar_add(struct archiver *archiver, const struct member *member, struct error *err)
{
	struct tar_header header = { .type = S_ISDIR(member->mode) ? DIRTYPE : REGTYPE };
	uint64_t size = S_ISREG(member->mode) ? member->size : 0;
	SCOPED(buffer, records);
	SCOPED(buffer, text);

	set_text(header.name, sizeof(header.name), &records, "path", member->name);
	if (S_ISLNK(member->mode)) {
		if (member->size > PATH_LENGTH_LIMIT)
			return error_set(err, ERR_REFUSED, "the symlink's target is too long");
		header.type = SYMTYPE;
		TRY(plain_load(&text, archiver->store, &member->entry, err));
		set_text(header.target, sizeof(header.target), &records, "linkpath",
			 buffer_span(&text));
	}
	if (size > LARGEST_NUMBER) {
		buffer_printf(&text, "%" PRIu64, size);
		TRY(buffer_check(&text, err));
		add_record(&records, "size", buffer_span(&text));
	}
	TRY(put_records(archiver, &records, err));
	TRY(put_header(archiver, &header, member->mode, size, err));
	if (size)
		TRY(plain_read(archiver->store, &member->entry, 0, size, archiver_put, archiver,
			       err));
	return pad(archiver, BLOCK_SIZE, err);
}

static int tar_finish(struct archiver *archiver, struct error *err)
{
	static const char end[2 * BLOCK_SIZE];

	TRY(archiver_put((struct span){ end, sizeof(end) }, archiver, err));
	TRY(pad(archiver, RECORD_SIZE, err));
	return archiver_end_deflating(archiver, err);
}

static int gzip_begin(struct archiver *archiver, struct error *err)
{
	return archiver_start_deflating(archiver, true, err);
}

const struct archive_format archive_tar = { NULL, tar_add, tar_finish };
const struct archive_format archive_tar_gz = { gzip_begin, tar_add, tar_finish };
