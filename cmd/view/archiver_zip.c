/* Zip, with each member's sizes after its data. Zip64 is used only for the count of members. */
#include <sys/stat.h>
#include <time.h>

#include "cmd/view/archiver.h"
#include "core/base/unicode.h"
#include "core/base/varnat.h"

enum {
	LOCAL_SIGNATURE = 0x04034b50,
	SIZES_SIGNATURE = 0x08074b50,
	CATALOG_SIGNATURE = 0x02014b50,
	END_SIGNATURE = 0x06054b50,
	WIDE_END_SIGNATURE = 0x06064b50,
	WIDE_LOCATOR_SIGNATURE = 0x07064b50,
	WIDE_END_REST = 44,
	VERSION_PLAIN = 20,
	VERSION_WIDE = 45,
	MADE_ON_UNIX = 3 << 8 | VERSION_WIDE,
	SIZES_FOLLOW = 1 << 3,
	NAME_IS_UTF8 = 1 << 11,
	UNIX_TIME_FIELD = 0x5455,
	UNIX_TIME_SIZE = 5,
	DOS_FIRST_TIME = 315532800, /* 1980 */
	DOS_FIRST_YEAR = 80,
};

struct zip_sizes {
	uint32_t checksum;
	uint64_t packed;
	uint64_t plain;
};

static uint32_t dos_time(int64_t seconds)
{
	time_t time = (time_t)MIN(MAX(seconds, DOS_FIRST_TIME), UINT32_MAX);
	struct tm parts;

	gmtime_r(&time, &parts);
	return (uint32_t)(parts.tm_year - DOS_FIRST_YEAR) << 25 |
	       (uint32_t)((parts.tm_mon + 1) << 21 | parts.tm_mday << 16 | parts.tm_hour << 11 |
			  parts.tm_min << 5 | parts.tm_sec / 2);
}

static void append_sizes(struct buffer *out, struct zip_sizes sizes)
{
	buffer_append_fixed(out, sizes.checksum, 4);
	buffer_append_fixed(out, sizes.packed, 4);
	buffer_append_fixed(out, sizes.plain, 4);
}

/* What the header before the data shares with the entry in the catalog. */
static void append_shared(struct buffer *out, const struct archiver *archiver,
			  const struct member *member, struct zip_sizes sizes)
{
	bool has_data = member->size > 0;

	buffer_append_fixed(out, VERSION_PLAIN, 2);
	buffer_append_fixed(out,
			    (has_data ? SIZES_FOLLOW : 0) |
				    (unicode_is_valid(member->name) ? NAME_IS_UTF8 : 0),
			    2);
	buffer_append_fixed(out, has_data ? Z_DEFLATED : 0, 2);
	buffer_append_fixed(out, dos_time(archiver->time), 4);
	append_sizes(out, sizes);
	buffer_append_fixed(out, member->name.size, 2);
	buffer_append_fixed(out, 4 + UNIX_TIME_SIZE, 2);
}

static void append_name(struct buffer *out, const struct archiver *archiver, struct span name)
{
	buffer_append_span(out, name);
	buffer_append_fixed(out, UNIX_TIME_FIELD, 2);
	buffer_append_fixed(out, UNIX_TIME_SIZE, 2);
	buffer_append_byte(out, 1);
	buffer_append_fixed(out, (uint64_t)MIN(MAX(archiver->time, 0), UINT32_MAX), 4);
}

static int put_buffer(struct archiver *archiver, struct buffer *bytes, struct error *err)
{
	TRY(buffer_check(bytes, err));
	TRY(archiver_put(buffer_span(bytes), archiver, err));
	buffer_clear(bytes);
	return STATUS_OK;
}

static int put_data(struct span bytes, void *context, struct error *err)
{
	struct archiver *archiver = context;

	if (bytes.size)
		archiver->checksum = (uint32_t)crc32_z(archiver->checksum,
						       (const Bytef *)bytes.data, bytes.size);
	return archiver_put(bytes, archiver, err);
}

static int check_size(uint64_t size, struct error *err)
{
	if (size < UINT32_MAX)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "a zip archive, and each file in it, must stay under 4 GiB");
	return error_hint(err, "--format tar.gz has no such limit");
}

static int zip_add(struct archiver *archiver, const struct member *member, struct error *err)
{
	struct buffer *catalog = &archiver->catalog;
	struct zip_sizes sizes = { 0 };
	uint64_t offset = archiver->written;
	SCOPED(buffer, header);

	TRY(check_size(member->size, err));
	buffer_append_fixed(&header, LOCAL_SIGNATURE, 4);
	append_shared(&header, archiver, member, sizes);
	append_name(&header, archiver, member->name);
	TRY(put_buffer(archiver, &header, err));
	if (member->size) {
		uint64_t start = archiver->written;

		archiver->checksum = 0;
		TRY(archiver_start_deflating(archiver, false, err));
		TRY(plain_read(archiver->store, &member->entry, 0, UINT64_MAX, put_data, archiver,
			       err));
		TRY(archiver_end_deflating(archiver, err));
		sizes = (struct zip_sizes){ archiver->checksum, archiver->written - start,
					    member->size };
		buffer_append_fixed(&header, SIZES_SIGNATURE, 4);
		append_sizes(&header, sizes);
		TRY(put_buffer(archiver, &header, err));
	}
	buffer_append_fixed(catalog, CATALOG_SIGNATURE, 4);
	buffer_append_fixed(catalog, MADE_ON_UNIX, 2);
	append_shared(catalog, archiver, member, sizes);
	buffer_append_fixed(catalog, 0, 8); /* no comment, disk 0, and no attributes but the mode */
	buffer_append_fixed(catalog, member->mode, 2);
	buffer_append_fixed(catalog, offset, 4);
	append_name(catalog, archiver, member->name);
	archiver->member_count++;
	return check_size(archiver->written + catalog->size, err);
}

static int zip_finish(struct archiver *archiver, struct error *err)
{
	struct buffer *out = &archiver->catalog;
	uint64_t count = archiver->member_count;
	uint64_t offset = archiver->written;
	uint64_t size = out->size;

	if (count >= UINT16_MAX) {
		buffer_append_fixed(out, WIDE_END_SIGNATURE, 4);
		buffer_append_fixed(out, WIDE_END_REST, 8);
		buffer_append_fixed(out, MADE_ON_UNIX, 2);
		buffer_append_fixed(out, VERSION_WIDE, 2);
		buffer_append_fixed(out, 0, 8); /* disk numbers */
		buffer_append_fixed(out, count, 8);
		buffer_append_fixed(out, count, 8);
		buffer_append_fixed(out, size, 8);
		buffer_append_fixed(out, offset, 8);
		buffer_append_fixed(out, WIDE_LOCATOR_SIGNATURE, 4);
		buffer_append_fixed(out, 0, 4);
		buffer_append_fixed(out, offset + size, 8);
		buffer_append_fixed(out, 1, 4); /* disks in all */
	}
	buffer_append_fixed(out, END_SIGNATURE, 4);
	buffer_append_fixed(out, 0, 4); /* disk numbers */
	buffer_append_fixed(out, MIN(count, UINT16_MAX), 2);
	buffer_append_fixed(out, MIN(count, UINT16_MAX), 2);
	buffer_append_fixed(out, size, 4);
	buffer_append_fixed(out, offset, 4);
	buffer_append_fixed(out, 0, 2); /* no comment */
	return put_buffer(archiver, out, err);
}

const struct archive_format archive_zip = { NULL, zip_add, zip_finish };
