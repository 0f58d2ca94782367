#include "core/history/index_tables.h"

enum {
	BLOCK_RECORDS = 145, /* as many rows as fill two pages */
	SHARD_BITS = 11,
};

void column_release(struct column *column)
{
	free((void *)column->blocks);
	buffer_release(&column->tail);
	*column = (struct column){ 0 };
}

int column_open(struct column *column, enum index_table table, size_t width, uint32_t stored,
		struct error *err)
{
	column_release(column);
	*column = (struct column){ table, width, stored };
	column->blocks = (const char **)calloc(stored / BLOCK_RECORDS + 1, sizeof(const char *));
	return ALLOCATED(column->blocks, err);
}

static const char *find_record(struct column *column, struct index_file *file, uint32_t number)
{
	uint32_t block = number / BLOCK_RECORDS;

	if (number >= column->stored)
		return number < column_count(column)
			       ? column->tail.data + (number - column->stored) * column->width
			       : NULL;
	if (!column->blocks[block]) {
		struct span bytes = index_file_get(file, column->table, block);
		size_t count = MIN(column->stored - block * BLOCK_RECORDS, BLOCK_RECORDS);

		if (bytes.size != count * column->width)
			return NULL;
		column->blocks[block] = bytes.data;
	}
	return column->blocks[block] + number % BLOCK_RECORDS * column->width;
}

void column_get(void *record, struct column *column, struct index_file *file, uint32_t number)
{
	const char *found = find_record(column, file, number);

	if (found) {
		memcpy(record, found, column->width);
	} else {
		memset(record, 0, column->width);
		file->damaged = true;
	}
}

void column_check(struct column *column, struct index_file *file)
{
	for (uint32_t number = 0; number < column->stored; number += BLOCK_RECORDS)
		file->damaged |= !find_record(column, file, number);
}

int column_stage(struct column *column, struct index_file *file, struct error *err)
{
	struct buffer *value = NULL;

	for (uint32_t number = column->stored - column->stored % BLOCK_RECORDS;
	     number < column_count(column); number++) {
		char *record;

		if (!value || number % BLOCK_RECORDS == 0)
			TRY(index_file_stage(&value, file, column->table, number / BLOCK_RECORDS,
					     err));
		record = buffer_extend(value, column->width);
		TRY(ALLOCATED(record, err));
		column_get(record, column, file, number);
	}
	return STATUS_OK;
}

static uint32_t shard_of(const char *record)
{
	return ((uint32_t)record[0] << CHAR_BIT | record[1]) >> (2 * CHAR_BIT - SHARD_BITS);
}

/* Counts the records whose order against `key` is below `bound`. */
static size_t count_below(struct span records, size_t width, struct span key, int bound)
{
	size_t low = 0;
	size_t high = records.size / width;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (memcmp(records.data + middle * width, key.data, key.size) < bound)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

size_t records_up_to(struct span records, size_t width, struct span key)
{
	return count_below(records, width, key, 1);
}

struct span sorted_table_find(const struct sorted_table *table, struct index_file *file,
			      struct span prefix)
{
	struct span shard = index_file_get(file, table->table, shard_of(prefix.data));

	return span_slice(shard, count_below(shard, table->width, prefix, 0) * table->width,
			  records_up_to(shard, table->width, prefix) * table->width);
}

void sorted_table_check(const struct sorted_table *table, struct index_file *file)
{
	for (uint32_t shard = 0; shard < 1U << SHARD_BITS; shard++)
		index_file_get(file, table->table, shard);
}

static int compare_records(const void *a, const void *b, void *width)
{
	return memcmp(a, b, *(size_t *)width);
}

int sorted_table_stage(const struct sorted_table *table, struct index_file *file,
		       struct buffer *added, bool is_new, struct error *err)
{
	size_t width = table->width;
	struct span rest = buffer_span(added);

	TRY(buffer_check(added, err));
	if (added->size)
		qsort_r(added->data, added->size / width, width, compare_records, &width);
	for (uint32_t shard = 0; shard < 1U << SHARD_BITS; shard++) {
		struct span old = SPAN_LITERAL("");
		struct buffer *value;

		if (!is_new && (!rest.size || shard_of(rest.data) != shard))
			continue;
		if (!is_new)
			old = index_file_get(file, table->table, shard);
		TRY(index_file_stage(&value, file, table->table, shard, err));
		for (; rest.size && shard_of(rest.data) == shard; rest = span_from(rest, width)) {
			struct span record = span_slice(rest, 0, width);
			size_t before = records_up_to(old, width, record) * width;

			buffer_append(value, old.data, before);
			buffer_append_span(value, record);
			old = span_from(old, before);
		}
		buffer_append_span(value, old);
	}
	return STATUS_OK;
}
