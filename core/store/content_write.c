/* Cutting a stream into chunks. Workers take turns to read and cut, then hash and store at once. */
#include "core/store/chunker.h"
#include "core/store/old_chunks.h"
#include "core/store/store_state.h"

/* Small enough to stay in a core's cache from the read to the compression. */
#define BATCH_SIZE MIB
#define BATCH_CHUNK_LIMIT ((BATCH_SIZE + 2 * BLOB_SIZE_LIMIT) / CHUNK_SIZE_MIN)

struct writing {
	struct sink sink;
	bool threaded;
	struct chunker chunker;
	struct old_chunks *old;

	pthread_mutex_t mutex; /* guards the rest */
	content_source *read;
	void *context;
	bool exhausted;
	bool failed;
	struct buffer *carry; /* read, but not yet part of a chunk */
	uint64_t offset;      /* of the carry */
	struct chunks *chunks;
	struct drift drift;
};

/* A run of whole chunks, which one worker holds. */
struct batch {
	struct buffer bytes;
	struct chunks chunks;
	size_t first; /* its first chunk's place in the file */
	uint64_t offset;
	struct drift drift;
};

static void batch_release(struct batch *batch)
{
	buffer_release(&batch->bytes);
	chunks_release(&batch->chunks);
}

/* Appends up to `size` bytes. */
static int read_more(struct buffer *bytes, bool *exhausted, content_source *read, void *context,
		     size_t size, struct error *err)
{
	size_t start = bytes->size;
	size_t got = 0;

	TRY(ALLOCATED(buffer_extend(bytes, size), err));
	TRY(read(&got, bytes->data + start, size, context, err));
	buffer_truncate(bytes, start + got);
	*exhausted = got < size;
	return STATUS_OK;
}

static int cut_batch(struct batch *batch, struct writing *writing, struct error *err)
{
	struct span rest = buffer_span(&batch->bytes);

	batch->first = writing->chunks->count;
	batch->offset = writing->offset;
	while (rest.size >= (writing->exhausted ? 1 : CHUNK_SIZE_MAX)) {
		struct content chunk = { .size = chunker_cut(&writing->chunker, rest) };

		TRY(ARRAY_PUSH(&batch->chunks, chunk, err));
		TRY(ARRAY_PUSH(writing->chunks, chunk, err));
		writing->offset += chunk.size;
		rest = span_from(rest, chunk.size);
	}
	return buffer_set(writing->carry, rest, err);
}

/* Hands in the batch just stored, and takes the next. It has no chunks when the file is done. */
static int exchange_batch(struct batch *batch, struct writing *writing, struct error *err)
{
	HOLD(&writing->mutex);

	for (size_t i = 0; i < batch->chunks.count; i++)
		writing->chunks->items[batch->first + i] = batch->chunks.items[i];
	if (batch->chunks.count)
		writing->drift = batch->drift;
	batch->drift = writing->drift;
	batch->chunks.count = 0;
	if (writing->failed)
		return STATUS_OK;
	writing->failed = true;
	TRY(buffer_set(&batch->bytes, buffer_span(writing->carry), err));
	if (!writing->exhausted)
		TRY(read_more(&batch->bytes, &writing->exhausted, writing->read, writing->context,
			      BATCH_SIZE, err));
	TRY(cut_batch(batch, writing, err));
	writing->failed = false;
	return STATUS_OK;
}

static void name_chunks(struct batch *batch)
{
	struct span rest = buffer_span(&batch->bytes);
	struct span contents[BATCH_CHUNK_LIMIT];
	struct id ids[BATCH_CHUNK_LIMIT];

	for (size_t i = 0; i < batch->chunks.count; i++) {
		contents[i] = span_slice(rest, 0, batch->chunks.items[i].size);
		rest = span_from(rest, contents[i].size);
	}
	id_compute_many(ids, OBJECT_BLOB, contents, batch->chunks.count);
	for (size_t i = 0; i < batch->chunks.count; i++)
		batch->chunks.items[i].id = ids[i];
}

static int store_batch(struct batch *batch, const struct old_chunks *old, struct sink sink,
		       struct error *err)
{
	size_t at = 0;

	name_chunks(batch);
	ARRAY_EACH(chunk, &batch->chunks) {
		struct span bytes = span_slice(buffer_span(&batch->bytes), at, at + chunk->size);
		uint64_t offset = batch->offset + at;

		at += chunk->size;
		if (sink.zone == ZONE_NONE)
			continue;
		if (store_has(sink.store, &chunk->id, sink.zone))
			old_chunks_pass(old, &batch->drift, &chunk->id, offset);
		else
			TRY(store_put_new(sink, &chunk->id, OBJECT_BLOB, bytes,
					  old_chunks_find(old, &batch->drift, bytes, offset), err));
	}
	return STATUS_OK;
}

static int run_worker(size_t index UNUSED, unsigned worker, void *context, struct error *err)
{
	struct writing *writing = context;
	struct sink sink = writing->sink;
	SCOPED(batch, batch);

	if (writing->threaded)
		sink.lane = worker;
	do {
		TRY(exchange_batch(&batch, writing, err));
		if (store_batch(&batch, writing->old, sink, err) != STATUS_OK) {
			HOLD(&writing->mutex);

			writing->failed = true;
			return error_status(err);
		}
	} while (batch.chunks.count);
	return STATUS_OK;
}

static int write_blob(struct content *content, struct sink sink, struct span bytes,
		      const struct content *replaces, struct error *err)
{
	bool replaces_blob = replaces && replaces->size <= BLOB_SIZE_LIMIT;

	TRY(store_put(&content->id, sink, OBJECT_BLOB, bytes, replaces_blob ? &replaces->id : NULL,
		      err));
	content->size = bytes.size;
	return STATUS_OK;
}

/* Writes `start`, then the bytes in `carry`, and then the stream. */
static int write_after(struct content *content, struct rope_start *start, struct buffer *carry,
		       struct writing *writing, const struct content *replaces, struct error *err)
{
	struct sink sink = writing->sink;
	SCOPED(chunks, chunks);
	SCOPED(old_chunks, old);

	TRY(read_more(carry, &writing->exhausted, writing->read, writing->context,
		      BLOB_SIZE_LIMIT + 1 - carry->size, err));
	if (writing->exhausted && !start->count)
		return write_blob(content, sink, buffer_span(carry), replaces, err);
	writing->old = &old;
	writing->carry = carry;
	writing->chunks = &chunks;
	chunker_init(&writing->chunker);
	if (replaces && sink.zone != ZONE_NONE)
		TRY(old_chunks_load(&old, sink.store, replaces, err));
	TRY(parallel_for(writing->threaded && !writing->exhausted ? parallel_width() : 1,
			 run_worker, writing, err));
	return rope_build(content, sink, start, &chunks, err);
}

int content_write_stream(struct content *content, struct sink sink, content_source *read,
			 void *context, struct content_options options, struct error *err)
{
	const struct content *old = options.replaces;
	struct writing writing = { .sink = sink,
				   .threaded = options.threaded,
				   .mutex = PTHREAD_MUTEX_INITIALIZER,
				   .read = read,
				   .context = context };
	SCOPED(rope_start, start);
	SCOPED(buffer, carry);
	struct content last;

	if (!options.appends || !old || !old->size)
		return write_after(content, &start, &carry, &writing, old, err);
	/* Only the last chunk ended because the file did, so only that is cut anew. */
	TRY(rope_split(&start, &last, sink.store, old, old->size - 1, err));
	TRY(content_load(&carry, sink.store, &last, err));
	return write_after(content, &start, &carry, &writing, &last, err);
}

int content_name_prefix(struct id *id, struct store *store, const struct content *content,
			uint64_t size, struct error *err)
{
	struct sink nowhere = { store, ZONE_NONE };
	struct content part = { .size = size };
	SCOPED(rope_start, start);
	SCOPED(buffer, bytes);
	SCOPED(chunks, chunks);

	if (size > BLOB_SIZE_LIMIT)
		TRY(rope_split(&start, &part, store, content, size - 1, err));
	TRY(content_load_range(&bytes, store, content, start.size, size - start.size, err));
	TRY(write_blob(&part, nowhere, buffer_span(&bytes), NULL, err));
	TRY(ARRAY_PUSH(&chunks, part, err));
	TRY(rope_build(&part, nowhere, &start, &chunks, err));
	*id = part.id;
	return STATUS_OK;
}

int content_source_span(size_t *got, char *data, size_t size, void *context,
			struct error *err UNUSED)
{
	struct span *rest = context;

	*got = MIN(size, rest->size);
	if (*got)
		memcpy(data, rest->data, *got);
	*rest = span_from(*rest, *got);
	return STATUS_OK;
}

int content_write(struct content *content, struct sink sink, struct span bytes,
		  struct content_options options, struct error *err)
{
	if (bytes.size <= BLOB_SIZE_LIMIT && !options.appends)
		return write_blob(content, sink, bytes, options.replaces, err);
	return content_write_stream(content, sink, content_source_span, &bytes, options, err);
}

int content_source_file(size_t *got, char *data, size_t size, void *context, struct error *err)
{
	return io_read(got, context, data, size, err);
}
