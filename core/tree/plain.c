#include "core/tree/plain.h"

struct window {
	uint64_t skipped;
	uint64_t left;
	content_visitor *visit;
	void *context;
};

int plain_is_readable(bool *is_readable, struct store *store, const struct entry *entry,
		      struct error *err)
{
	const struct key *key = NULL;

	if (entry->sealed)
		TRY(seal_find_key(&key, store, &entry->content, err));
	*is_readable = !entry->sealed || key;
	return STATUS_OK;
}

static int pass_window(struct span piece, void *context, struct error *err)
{
	struct window *window = context;
	size_t start = (size_t)MIN(window->skipped, piece.size);
	size_t size = (size_t)MIN(window->left, piece.size - start);

	window->skipped -= start;
	window->left -= size;
	return size ? window->visit(span_slice(piece, start, start + size), window->context, err)
		    : STATUS_OK;
}

int plain_read(struct store *store, const struct entry *entry, uint64_t offset, uint64_t length,
	       content_visitor *visit, void *context, struct error *err)
{
	if (!entry->sealed)
		return content_read(store, &entry->content, offset, length, visit, context, err);
	return seal_read(store, &entry->content, pass_window,
			 &(struct window){ offset, length, visit, context }, err);
}

int plain_load(struct buffer *bytes, struct store *store, const struct entry *entry,
	       struct error *err)
{
	if (!entry->sealed)
		return content_load(bytes, store, &entry->content, err);
	buffer_clear(bytes);
	return seal_read(store, &entry->content, content_append_piece, bytes, err);
}

int plain_write(struct entry *entry, struct sink sink, const struct key *key, struct span bytes,
		struct content_options options, struct error *err)
{
	entry->sealed = key;
	if (!key)
		return content_write(&entry->content, sink, bytes, options, err);
	return seal_write(&entry->content, sink, key, content_source_span, &bytes, options, err);
}

static int count_piece(struct span piece, void *context, struct error *err UNUSED)
{
	*(uint64_t *)context += piece.size;
	return STATUS_OK;
}

int plain_size(uint64_t *size, struct store *store, const struct entry *entry, struct error *err)
{
	*size = entry->sealed ? 0 : entry->content.size;
	return entry->sealed ? seal_read(store, &entry->content, count_piece, size, err)
			     : STATUS_OK;
}

int plain_starts_with(bool *starts, struct store *store, const struct entry *whole,
		      const struct entry *start, struct error *err)
{
	SCOPED(buffer, all);
	SCOPED(buffer, first);
	struct id prefix;

	*starts = false;
	if (whole->sealed || start->sealed) {
		TRY(plain_load(&all, store, whole, err));
		TRY(plain_load(&first, store, start, err));
		*starts = span_starts_with(buffer_span(&all), buffer_span(&first));
	} else if (start->content.size <= whole->content.size) {
		TRY(content_name_prefix(&prefix, store, &whole->content, start->content.size, err));
		*starts = id_equal(&prefix, &start->content.id);
	}
	return STATUS_OK;
}
