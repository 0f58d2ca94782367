/* Writes tar, tar.gz and zip as a stream. The bytes depend on nothing but the members and the time.
 */
#pragma once

#define ZLIB_CONST
#include <zlib.h>

#include "core/tree/plain.h"

struct archiver;

struct member {
	struct span name; /* a directory's ends in a slash */
	mode_t mode;	  /* with the type */
	struct entry entry;
	uint64_t size; /* of its plain text */
};

struct archive_format {
	int (*begin)(struct archiver *archiver, struct error *err); /* may be NULL */
	int (*add)(struct archiver *archiver, const struct member *member, struct error *err);
	int (*finish)(struct archiver *archiver, struct error *err);
};

extern const struct archive_format archive_tar;
extern const struct archive_format archive_tar_gz;
extern const struct archive_format archive_zip;

/* Set the first four fields. */
struct archiver {
	struct store *store;
	int64_t time;
	content_visitor *write;
	void *context;

	uint64_t taken;	  /* bytes before compression */
	uint64_t written; /* and after it */
	struct buffer pending;
	z_stream deflater;
	bool is_deflating;
	uint32_t checksum;     /* of the zip member being written */
	struct buffer catalog; /* zip's central directory */
	uint64_t member_count;
};

void archiver_release(struct archiver *archiver);
/* A content_visitor, whose context is the archiver. */
MUST_CHECK int archiver_put(struct span bytes, void *context, struct error *err);
/* What is put between these two is compressed, with or without gzip's wrapping. */
MUST_CHECK int archiver_start_deflating(struct archiver *archiver, bool as_gzip, struct error *err);
MUST_CHECK int archiver_end_deflating(struct archiver *archiver, struct error *err);
MUST_CHECK int archiver_flush(struct archiver *archiver, struct error *err);
