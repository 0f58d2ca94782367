#include "core/store/rope.h"

struct reading {
	struct store *store;
	uint64_t start;
	uint64_t end;
	content_visitor *visit;
	void *context;
	struct buffer *chunk;
};

static int load_blob(struct buffer *bytes, struct store *store, const struct content *blob,
		     struct error *err)
{
	TRY(store_read(bytes, store, &blob->id, OBJECT_BLOB, err));
	if (bytes->size != blob->size)
		return error_set(err, ERR_DAMAGED, "the blob %s is not of the size recorded for it",
				 id_short_hex(&blob->id).text);
	return STATUS_OK;
}

static int read_chunk(const struct content *chunk, uint64_t offset, void *context,
		      struct error *err)
{
	const struct reading *reading = context;
	uint64_t start = MAX(reading->start, offset) - offset;
	uint64_t end = MIN(reading->end - offset, chunk->size);

	TRY(load_blob(reading->chunk, reading->store, chunk, err));
	return reading->visit(span_slice(buffer_span(reading->chunk), start, end), reading->context,
			      err);
}

static int list_chunk(const struct content *chunk, uint64_t offset UNUSED, void *context,
		      struct error *err)
{
	return ARRAY_PUSH((struct ids *)context, chunk->id, err);
}

static int prefetch_range(const struct reading *reading, const struct content *content,
			  struct error *err)
{
	SCOPED(ids, chunks);

	TRY(rope_walk(reading->store, content, reading->start, reading->end, list_chunk, &chunks,
		      err));
	return store_prefetch(reading->store, &chunks, err);
}

int content_prefetch(struct store *store, const struct contents *contents, struct error *err)
{
	SCOPED(ids, ids);

	ARRAY_EACH(content, contents)
		TRY(ARRAY_PUSH(&ids, content->id, err));
	TRY(store_prefetch(store, &ids, err));
	ids.count = 0;
	ARRAY_EACH(content, contents)
		if (content->size > BLOB_SIZE_LIMIT && !store_withholds(store, &content->id) &&
		    !store_purged(store, &content->id))
			TRY(rope_walk(store, content, 0, content->size, list_chunk, &ids, err));
	return store_prefetch(store, &ids, err);
}

int content_read(struct store *store, const struct content *content, uint64_t offset,
		 uint64_t length, content_visitor *visit, void *context, struct error *err)
{
	SCOPED(buffer, chunk);
	struct reading reading = { store, offset, offset, visit, context, &chunk };

	if (offset >= content->size || length == 0)
		return STATUS_OK;
	reading.end += MIN(length, content->size - offset);
	if (store_can_fetch(store))
		TRY(prefetch_range(&reading, content, err));
	return rope_walk(store, content, reading.start, reading.end, read_chunk, &reading, err);
}

int content_append_piece(struct span piece, void *context, struct error *err)
{
	buffer_append_span(context, piece);
	return buffer_check(context, err);
}

int content_load_range(struct buffer *bytes, struct store *store, const struct content *content,
		       uint64_t offset, uint64_t length, struct error *err)
{
	buffer_clear(bytes);
	return content_read(store, content, offset, length, content_append_piece, bytes, err);
}

int content_load(struct buffer *bytes, struct store *store, const struct content *content,
		 struct error *err)
{
	if (content->size <= BLOB_SIZE_LIMIT)
		return load_blob(bytes, store, content, err);
	return content_load_range(bytes, store, content, 0, content->size, err);
}

static int copy_piece(struct span piece, void *context, struct error *err UNUSED)
{
	char **next = (char **)context;

	memcpy(*next, piece.data, piece.size);
	*next += piece.size;
	return STATUS_OK;
}

int content_source_stored(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	struct content_cursor *cursor = context;
	char *next = data;

	TRY(content_read(cursor->store, &cursor->content, cursor->offset, size, copy_piece,
			 (void *)&next, err));
	*got = (size_t)(next - data);
	cursor->offset += *got;
	return STATUS_OK;
}

static int check_chunk(const struct content *chunk, uint64_t offset UNUSED, void *context,
		       struct error *err)
{
	SCOPED(buffer, bytes);

	/* Reading one that is not there gives the reason. */
	if (store_has(context, &chunk->id, ZONE_PRIVATE))
		return STATUS_OK;
	return load_blob(&bytes, context, chunk, err);
}

int content_check(struct store *store, const struct content *content, struct error *err)
{
	return rope_walk(store, content, 0, content->size, check_chunk, store, err);
}

int content_check_sizes(struct store *store, const struct content *content, struct error *err)
{
	SCOPED(buffer, bytes);

	return content->size <= BLOB_SIZE_LIMIT ? load_blob(&bytes, store, content, err)
						: content_check(store, content, err);
}
