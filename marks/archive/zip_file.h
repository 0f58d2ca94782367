/*
 * Reads and writes zip files in memory. Names are only ever keys: nothing is put on disk.
 * What is read borrows from the file. All that cannot be carried over gives ERR_MALFORMED.
 */
#pragma once

#include "core/base/table.h"
#include "marks/archive/deflate.h"

struct zip_member {
	const char *name;
	struct span content; /* once unpacked */
	struct span packed;  /* as stored; its data is NULL if `content` is to be packed anew */
	struct span extra;
	struct span comment;
	uint64_t size;
	uint32_t checksum;
	uint32_t modified;
	uint32_t attributes;
	uint16_t made_by;
	uint16_t flags;
	uint16_t method;
};

struct zip_file {
	ARRAY_FIELDS(struct zip_member);
	struct table names; /* numbered as the members are */
	struct span comment;
	struct arena arena;
};

void zip_file_release(struct zip_file *zip);
/* Reads the directory alone. An empty file has no members. */
MUST_CHECK int zip_read(struct zip_file *zip, struct span file, struct error *err);
/* NULL if there is none. */
struct zip_member *zip_find(const struct zip_file *zip, const char *name);
/* Sets the content of one of the zip's members, which may be NULL, and checks it. */
MUST_CHECK int zip_unpack(struct zip_file *zip, struct zip_member *member, struct nesting nesting,
			  struct error *err);
/* Appends a member that borrows from `like`. With `content`, it holds a copy of that instead. */
MUST_CHECK int zip_add(struct zip_file *zip, const struct zip_member *like,
		       const struct span *content, struct error *err);
MUST_CHECK int zip_write(struct buffer *file, const struct zip_file *zip, struct error *err);
