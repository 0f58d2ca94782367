#include "core/store/rope.h"

/* These are format. */
enum {
	CHILDREN_MIN = 2, /* but for the last node of a level */
	CHILDREN_MEAN = 64,
	CHILDREN_MAX = 512,
	HEIGHT_LIMIT = 64,
};

struct walk {
	struct store *store;
	uint64_t start;
	uint64_t end;
	chunk_visitor *visit;
	void *context;
};

static size_t node_length(const struct content *children, size_t available)
{
	size_t limit = MIN(available, CHILDREN_MAX);

	for (size_t count = CHILDREN_MIN; count < limit; count++)
		if (children[count - 1].id.bytes[ID_SIZE - 1] % CHILDREN_MEAN == 0)
			return count;
	return limit;
}

static int write_node(struct content *node, struct sink sink, const struct content *children,
		      size_t count, unsigned height, struct error *err)
{
	SCOPED(buffer, bytes);
	uint64_t size = 0;

	buffer_append_varnat(&bytes, count);
	for (size_t i = 0; i < count; i++)
		buffer_append_span(&bytes, id_span(&children[i].id));
	buffer_append_varnat(&bytes, height);
	for (size_t i = 0; i < count; i++) {
		buffer_append_varnat(&bytes, children[i].size);
		size += children[i].size;
	}
	TRY(buffer_check(&bytes, err));
	node->size = size;
	return store_put(&node->id, sink, OBJECT_ROPE, buffer_span(&bytes), NULL, err);
}

int rope_build(struct content *root, struct sink sink, struct chunks *chunks, struct error *err)
{
	for (unsigned height = 0; chunks->count > 1; height++) {
		size_t nodes = 0;

		for (size_t at = 0; at < chunks->count; nodes++) {
			size_t count = node_length(&chunks->items[at], chunks->count - at);

			TRY(write_node(&chunks->items[nodes], sink, &chunks->items[at], count,
				       height, err));
			at += count;
		}
		chunks->count = nodes;
	}
	*root = chunks->items[0];
	return STATUS_OK;
}

static bool sizes_add_up(struct reader sizes, size_t count, uint64_t total, uint64_t largest)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t size = reader_varnat(&sizes);

		if (size == 0 || size > total || size > largest)
			return false;
		total -= size;
	}
	return total == 0 && reader_finished(&sizes);
}

/* The node's height must be under `ceiling`, which bounds the recursion. */
static int walk_node(const struct walk *walk, const struct content *node, uint64_t offset,
		     uint64_t ceiling, struct error *err)
{
	struct object_frame frame;
	SCOPED(buffer, bytes);
	struct reader sizes;
	uint64_t height;

	TRY(store_read_framed(&frame, &bytes, walk->store, &node->id, OBJECT_ROPE, err));
	sizes = (struct reader){ .rest = frame.body };
	height = reader_varnat(&sizes);
	if (height >= ceiling || !sizes_add_up(sizes, frame.reference_count, node->size,
					       height ? UINT64_MAX : BLOB_SIZE_LIMIT))
		return object_malformed(OBJECT_ROPE, &node->id, err);
	for (size_t i = 0; i < frame.reference_count && offset < walk->end; i++) {
		struct content child = { frame.references[i], reader_varnat(&sizes) };

		if (offset + child.size > walk->start)
			TRY(height ? walk_node(walk, &child, offset, height, err)
				   : walk->visit(&child, offset, walk->context, err));
		offset += child.size;
	}
	return STATUS_OK;
}

int rope_walk(struct store *store, const struct content *content, uint64_t start, uint64_t end,
	      chunk_visitor *visit, void *context, struct error *err)
{
	struct walk walk = { store, start, end, visit, context };

	if (content->size <= BLOB_SIZE_LIMIT)
		return visit(content, 0, context, err);
	return walk_node(&walk, content, 0, HEIGHT_LIMIT, err);
}
