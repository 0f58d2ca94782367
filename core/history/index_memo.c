#include "core/history/index_memo.h"

#include "core/base/varnat.h"
#include "core/history/clocks.h"

void index_memo_release(struct index_memo *memo)
{
	index_file_release(&memo->file);
	*memo = (struct index_memo){ 0 };
}

bool index_memo_open(struct index_memo *memo, const struct store *store, uint32_t slot,
		     size_t width)
{
	struct reader reader;

	*memo = (struct index_memo){ .slot = slot, .width = width };
	if (!clocks_patience(store))
		return false;
	memo->file.home = store_index_home(store).directory;
	index_file_load(&memo->file);
	reader = (struct reader){ index_file_get(&memo->file, TABLE_MEMOS, slot) };
	/* One that is lost is only found again. */
	memo->file.damaged = false;
	memo->heading = reader_sized(&reader);
	memo->records = reader.rest;
	return memo->file.reading != NULL;
}

bool index_memo_find(void *record, const struct index_memo *memo, const struct id *id)
{
	size_t count =
		memo->records.size ? records_up_to(memo->records, memo->width, id_span(id)) : 0;

	if (!count)
		return false;
	memcpy(record, memo->records.data + (count - 1) * memo->width, memo->width);
	return id_equal(record, id);
}

static int write_memo(struct index_memo *memo, struct span heading, struct buffer *records,
		      struct error *err)
{
	struct buffer *value;

	TRY(buffer_check(records, err));
	if (records->size)
		qsort(records->data, records->size / memo->width, memo->width, id_compare);
	TRY(index_file_stage(&value, &memo->file, TABLE_MEMOS, memo->slot, err));
	buffer_append_sized(value, heading);
	buffer_append_span(value, buffer_span(records));
	return index_file_commit(&memo->file, err);
}

void index_memo_replace(struct index_memo *memo, struct span heading, struct buffer *records)
{
	struct error ignored;

	if (memo->file.reading && index_file_claim(&memo->file))
		write_memo(memo, heading, records, &ignored);
	index_memo_release(memo);
}
