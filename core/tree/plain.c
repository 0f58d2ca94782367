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
