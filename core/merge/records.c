#include "core/merge/records.h"

#include "core/base/unicode.h"

void record_scan_release(struct record_scan *scan)
{
	data_release(&scan->data);
	buffer_release(&scan->frame);
}

int records_scan(struct record_scan *scan, const struct mark *mark, struct span file,
		 struct error *err)
{
	SCOPED(buffer, storage);
	enum unicode_form form;
	struct span text;

	if (!content_is_text(file))
		return error_set(err, ERR_MALFORMED, "it is not text");
	TRY(unicode_decode(&text, &form, &storage, file, err));
	scan->in_place = form == UNICODE_UNMARKED || form == UNICODE_UTF8_MARKED;
	scan->origin = scan->in_place ? file.size - text.size : 0;
	buffer_clear(&scan->frame);
	return mark->scan(scan, mark, text, err);
}

static int add_to_root(struct record_scan *scan, struct scanned_record record, struct error *err)
{
	return value_append(scan->data.root, &scan->data, record.value, err);
}

int records_read(struct data *data, const struct mark *mark, struct span file, struct error *err)
{
	SCOPED(record_scan, scan);

	scan.visit = add_to_root;
	TRY(value_new(&scan.data.root, &scan.data, VALUE_LIST, SPAN_LITERAL(""), err));
	TRY(records_scan(&scan, mark, file, err));
	*data = scan.data;
	data->losses |= scan.losses;
	scan.data = (struct data){ 0 };
	return STATUS_OK;
}
