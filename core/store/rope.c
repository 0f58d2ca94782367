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

/* Puts `elders` before the children, and leaves it with what is of no more use. */
static int prepend(struct chunks *children, struct chunks *elders, struct error *err)
{
	struct chunks joined;

	ARRAY_EACH(child, children)
		TRY(ARRAY_PUSH(elders, *child, err));
	joined = *elders;
	*elders = *children;
	*children = joined;
	return STATUS_OK;
}

int rope_build(struct content *root, struct sink sink, struct rope_start *start,
	       struct chunks *chunks, struct error *err)
{
	for (unsigned height = 0; chunks->count > 1 || height < start->count; height++) {
		size_t nodes = 0;

		if (height < start->count)
			TRY(prepend(chunks, &start->items[height], err));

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

struct node {
	struct object_frame frame;
	uint64_t height;
	struct reader sizes; /* of the children */
	struct buffer storage;
};

static void node_release(struct node *node)
{
	buffer_release(&node->storage);
}

/* The node's height must be under `ceiling`, which bounds the way down. */
static int node_read(struct node *node, struct store *store, const struct content *content,
		     uint64_t ceiling, struct error *err)
{
	TRY(store_read_framed(&node->frame, &node->storage, store, &content->id, OBJECT_ROPE, err));
	node->sizes = (struct reader){ .rest = node->frame.body };
	node->height = reader_varnat(&node->sizes);
	if (node->height >= ceiling ||
	    !sizes_add_up(node->sizes, node->frame.reference_count, content->size,
			  node->height ? UINT64_MAX : BLOB_SIZE_LIMIT))
		return object_malformed(OBJECT_ROPE, &content->id, err);
	return STATUS_OK;
}

static int walk_node(const struct walk *walk, const struct content *content, uint64_t offset,
		     uint64_t ceiling, struct error *err)
{
	SCOPED(node, node);

	TRY(node_read(&node, walk->store, content, ceiling, err));
	for (size_t i = 0; i < node.frame.reference_count && offset < walk->end; i++) {
		struct content child = { node.frame.references[i], reader_varnat(&node.sizes) };

		if (offset + child.size > walk->start)
			TRY(node.height ? walk_node(walk, &child, offset, node.height, err)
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

void rope_start_release(struct rope_start *start)
{
	ARRAY_EACH(elders, start)
		chunks_release(elders);
	free(start->items);
	*start = (struct rope_start){ 0 };
}

/* Adds to `start` the node's children before the one that holds `offset`, and gives that one. */
static int split_node(struct content *child, struct rope_start *start, struct node *node,
		      uint64_t offset, struct error *err)
{
	for (size_t i = 0; i < node->frame.reference_count; i++) {
		*child = (struct content){ node->frame.references[i], reader_varnat(&node->sizes) };
		if (start->size + child->size > offset)
			break;
		while (start->count <= node->height)
			TRY(ARRAY_PUSH(start, (struct chunks){ 0 }, err));
		TRY(ARRAY_PUSH(&start->items[node->height], *child, err));
		start->size += child->size;
	}
	return STATUS_OK;
}

int rope_split(struct rope_start *start, struct content *chunk, struct store *store,
	       const struct content *content, uint64_t offset, struct error *err)
{
	SCOPED(node, node);

	*chunk = *content;
	for (node.height = HEIGHT_LIMIT; content->size > BLOB_SIZE_LIMIT && node.height;) {
		TRY(node_read(&node, store, chunk, node.height, err));
		TRY(split_node(chunk, start, &node, offset, err));
	}
	return STATUS_OK;
}
