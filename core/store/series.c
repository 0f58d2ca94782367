#include "core/store/series.h"

#include "core/store/delta.h"
#include "core/store/store_state.h"

void series_release(struct series *series)
{
	ARRAY_EACH(link, series)
		buffer_release(&link->content);
	free(series->items);
	buffer_release(&series->delta);
	*series = (struct series){ 0 };
}

static int push_link(struct series *series, const struct id *id, struct span bytes,
		     struct error *err)
{
	if (series->depth == series->count)
		TRY(ARRAY_PUSH(series, (struct series_link){ 0 }, err));
	series->items[series->depth].id = *id;
	return buffer_set(&series->items[series->depth++].content, bytes, err);
}

static int add_blob(struct series *series, const struct id *id, struct span bytes,
		    struct error *err)
{
	struct packed_object object = { .type = OBJECT_BLOB, .zone = series->sink.zone };
	struct pack_writer *writer;

	if (series->depth > DELTA_DEPTH_TARGET)
		series->depth = delta_rebase_depth(id) + 1;
	if (series->depth && bytes.size >= SMALLEST_DELTA_TARGET) {
		const struct series_link *base = &series->items[series->depth - 1];

		TRY(delta_make(&series->delta, buffer_span(&base->content), bytes,
			       bytes.size - bytes.size / 4, err));
		object.base = base->id;
		object.is_delta = series->delta.size > 0;
	}
	if (!object.is_delta)
		series->depth = 0;
	TRY(store_get_writer(&writer, series->sink.store, err));
	TRY(pack_writer_add(writer, series->sink.lane, id, &object,
			    object.is_delta ? buffer_span(&series->delta) : bytes, err));
	return push_link(series, id, bytes, err);
}

int series_add(struct content *content, struct series *series, struct span bytes, struct error *err)
{
	bool continues = series->last.size && !series->depth;

	/* The store knows how deep a stored version lies, and how to match chunks. */
	if (bytes.size > BLOB_SIZE_LIMIT || (continues && series->last.size <= BLOB_SIZE_LIMIT)) {
		struct content_options options = { series->last.size ? &series->last : NULL };

		TRY(content_write(content, series->sink, bytes, options, err));
	} else {
		content->size = bytes.size;
		id_compute(&content->id, OBJECT_BLOB, bytes);
		if (!store_has(series->sink.store, &content->id, series->sink.zone))
			TRY(add_blob(series, &content->id, bytes, err));
	}
	series->last = *content;
	return STATUS_OK;
}
