/*
 * The two shapes of table in an index file, both of records with one size. In each, every value
 * that a reader asks for must exist, so that a lost one is never taken for an empty one.
 */
#pragma once

#include "core/history/index_file.h"

/* An array that only grows: stored in blocks, and continued in memory. */
struct column {
	enum index_table table;
	size_t width;
	uint32_t stored;
	const char **blocks; /* those that were checked; they borrow from the file */
	struct buffer tail;
};

void column_release(struct column *column);
MUST_CHECK int column_open(struct column *column, enum index_table table, size_t width,
			   uint32_t stored, struct error *err);
/* Copies a record out. After damage it is zero. */
void column_get(void *record, struct column *column, struct index_file *file, uint32_t number);
/* Reads all that is stored, to find any damage. */
void column_check(struct column *column, struct index_file *file);
MUST_CHECK int column_stage(struct column *column, struct index_file *file, struct error *err);

static inline uint32_t column_count(const struct column *column)
{
	return column->stored + (uint32_t)(column->tail.size / column->width);
}

/* A set in byte order, cut into shards by its records' first bits, which must be evenly spread. */
struct sorted_table {
	enum index_table table;
	size_t width;
};

/* The records that start with `prefix`, of two bytes or more. */
struct span sorted_table_find(const struct sorted_table *table, struct index_file *file,
			      struct span prefix);
void sorted_table_check(const struct sorted_table *table, struct index_file *file);
/* How many of `records` start with bytes that sort at or before `key`. */
size_t records_up_to(struct span records, size_t width, struct span key);
/* Sorts `added`, and stages the table with them. `is_new` if it was never stored. */
MUST_CHECK int sorted_table_stage(const struct sorted_table *table, struct index_file *file,
				  struct buffer *added, bool is_new, struct error *err);
