#include "core/store/blob_cache.h"

void blob_cache_release(struct blob_cache *cache)
{
	for (size_t i = 0; i < BLOB_CACHE_SLOTS; i++)
		buffer_release(&cache->slots[i].content);
}

static struct cached_blob *slot_for(struct blob_cache *cache, const struct id *id)
{
	return &cache->slots[id->bytes[0] % BLOB_CACHE_SLOTS];
}

bool blob_cache_get(struct buffer *content, struct blob_cache *cache, const struct id *id)
{
	HOLD(&cache->mutex);
	const struct cached_blob *slot = slot_for(cache, id);

	if (!slot->content.data || !id_equal(&slot->id, id))
		return false;
	buffer_clear(content);
	buffer_append_span(content, buffer_span(&slot->content));
	return !content->failed;
}

void blob_cache_put(struct blob_cache *cache, const struct id *id, struct span content)
{
	HOLD(&cache->mutex);
	struct cached_blob *slot = slot_for(cache, id);

	slot->id = *id;
	buffer_clear(&slot->content);
	buffer_append_span(&slot->content, content);
	if (slot->content.failed)
		buffer_release(&slot->content);
}
