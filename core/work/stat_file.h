/*
 * The stat cache's file: a magic line, an index and its checksum, then the records in the index's
 * order. The index gives each directory's path, and its record's size and checksum.
 */
#pragma once

#include "core/base/table.h"
#include "core/work/stat_cache.h"

/* One directory's. Its checksum is tested only when it is decoded, so a look costs one record. */
struct stat_record {
	struct span bytes;
	uint64_t checksum;
	bool used;
};

DEFINE_ARRAY(stat_records, struct stat_record);

struct stat_file {
	struct mapping mapping;
	struct table paths;
	struct stat_records records; /* by the path's number */
	struct arena memory;	     /* the paths and records that are not in the mapping */
};

void stat_file_release(struct stat_file *file);
/* A file that is missing, damaged or unreadable gives no records. */
void stat_file_load(struct stat_file *file, const struct file *directory);
MUST_CHECK int stat_file_save(const struct stat_file *file, const struct file *directory,
			      bool used_only, struct error *err);
/* Marks the record as used. It has no bytes if there is none. */
struct stat_record stat_file_find(struct stat_file *file, struct span path);
/* Keeps a copy of `bytes`, and gives the record that holds it. */
MUST_CHECK int stat_file_put(struct stat_record *record, struct stat_file *file, struct span path,
			     struct span bytes, struct error *err);

/* `stamp` is the directory's if the listing is complete and can be trusted, or else zero. */
void stat_record_encode(struct buffer *bytes, uint64_t stamp, const struct listing *listing);
/* Replaces the listing. A damaged record has no names and no stamp. */
MUST_CHECK int stat_record_decode(uint64_t *stamp, struct listing *listing,
				  struct stat_record record, struct error *err);
