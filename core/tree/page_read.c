#include "core/tree/page.h"

struct node {
	bool has_slot;
	struct span prefix;
	size_t child_count;
	struct reader table;
	struct reader children;
};

struct child {
	char byte;
	struct span bytes;
	uint64_t slot_count; /* not stored for the last child */
};

struct values {
	struct reader bytes;
	const struct id *references;
	size_t references_left;
	enum page_form form;
};

struct decoder {
	struct values values;
	struct slots *slots; /* with room for a full page */
	size_t slot_limit;
	struct arena *keys;
	bool out_of_memory;
	char key[PAGE_KEY_LIMIT];
};

bool slot_is_valid(const struct slot *slot, enum page_form form)
{
	const struct entry *entry = &slot->entry;
	bool is_data = !slot->is_sub_page && entry->kind != ENTRY_DIRECTORY;

	if (entry->kind > ENTRY_NUMBER || slot->action > ACTION_DELETE)
		return false;
	if ((slot->action != ACTION_NONE) != (is_data && form == PAGE_OF_PATCH))
		return false;
	if (is_data && entry_exists(entry) == (slot->action == ACTION_DELETE))
		return false;
	if (entry->sealed && !entry_has_content(entry))
		return false;
	if (entry->kind == ENTRY_GITLINK)
		return entry->content.size == GITLINK_SHORT_SIZE || entry->content.size == ID_SIZE;
	return !slot_has_reference(slot) || !id_is_zero(&entry->content.id);
}

/* `bytes` are those of the node's whole subtree. */
static bool node_parse(struct node *node, struct span bytes)
{
	struct reader reader = { bytes };
	uint64_t flags = reader_fixed(&reader, 1);
	uint64_t prefix_size = flags & NODE_LONG_PREFIX;

	if (prefix_size == NODE_LONG_PREFIX) {
		uint64_t extra = reader_varnat(&reader);

		prefix_size += MIN(extra, (uint64_t)PAGE_KEY_LIMIT);
	}
	node->has_slot = flags & NODE_HAS_SLOT;
	node->prefix = reader_bytes(&reader, prefix_size);
	node->child_count = 0;
	if (prefix_size > PAGE_KEY_LIMIT)
		return false;
	if (!(flags & NODE_HAS_CHILDREN))
		return node->has_slot && reader_finished(&reader);

	node->child_count = reader_fixed(&reader, 1);
	node->table = reader;
	for (size_t i = 1; i < node->child_count; i++) {
		reader_bytes(&reader, 1);
		reader_varnat(&reader);
		reader_varnat(&reader);
	}
	reader_bytes(&reader, 1);
	node->children = reader;
	return !reader.failed && node->child_count + node->has_slot >= 2;
}

/* A child that overruns its parent gets no bytes, which do not parse. */
static struct child node_take_child(struct node *node)
{
	struct child child = { .byte = (char)reader_fixed(&node->table, 1) };
	uint64_t size = node->children.rest.size;

	if (--node->child_count) {
		size = reader_varnat(&node->table);
		child.slot_count = reader_varnat(&node->table);
	}
	child.bytes = reader_bytes(&node->children, size);
	return child;
}

/* Returns the nodes. */
static struct span values_open(struct values *values, const struct object_frame *page,
			       enum page_form form)
{
	*values = (struct values){ { page->body }, page->references, page->reference_count, form };
	return reader_sized(&values->bytes);
}

/* Fills all but the key. */
static bool values_take(struct slot *slot, struct values *values)
{
	uint64_t byte = reader_fixed(&values->bytes, 1);
	uint64_t kind = byte & VALUE_KIND_MASK;
	struct content *content = &slot->entry.content;

	*slot = (struct slot){
		.entry.kind = kind == VALUE_SUB_PAGE ? ENTRY_NONE : (enum entry_kind)kind,
		.entry.sealed = byte & VALUE_SEALED,
		.action = (enum slot_action)(byte >> VALUE_ACTION_SHIFT),
		.is_sub_page = kind == VALUE_SUB_PAGE,
	};
	if (kind != ENTRY_NONE && kind != ENTRY_DIRECTORY)
		content->size = reader_varnat(&values->bytes);
	if (slot_has_reference(slot)) {
		if (!values->references_left)
			return false;
		content->id = *values->references++;
		values->references_left--;
	}
	if (!slot_is_valid(slot, values->form))
		return false;
	if (kind == ENTRY_GITLINK) {
		struct span foreign = reader_bytes(&values->bytes, content->size);

		if (foreign.size)
			memcpy(content->id.bytes, foreign.data, foreign.size);
	}
	return !values->bytes.failed;
}

/* Files, which are most of what a search passes, need no decoding. */
static bool values_skip(struct values *values)
{
	struct span rest = values->bytes.rest;
	struct slot slot;
	size_t size = 1;

	if (!rest.size || rest.data[0] != ENTRY_FILE || !values->references_left)
		return values_take(&slot, values);
	while (size < rest.size && rest.data[size] >= VARNAT_MORE)
		size++;
	if (size == rest.size)
		return false;
	values->bytes.rest = span_from(rest, size + 1);
	values->references++;
	values->references_left--;
	return true;
}

static bool key_suits(const struct slot *slot, struct span key)
{
	struct span name = key;

	if (slot->entry.kind == ENTRY_DIRECTORY) {
		if (!span_ends_with(key, SPAN_LITERAL("/")))
			return false;
		name.size--;
	}
	return name.size && !span_contains(name, '/') && !span_contains(name, '\0');
}

static bool decode_slot(struct decoder *decoder, size_t key_size)
{
	struct span key = { decoder->key, key_size };
	struct slot *slot = &decoder->slots->items[decoder->slots->count];

	if (decoder->slots->count == decoder->slot_limit || !values_take(slot, &decoder->values) ||
	    !key_suits(slot, key))
		return false;
	slot->key = (struct span){ arena_copy(decoder->keys, key), key_size };
	decoder->out_of_memory = !slot->key.data;
	decoder->slots->count++;
	return !decoder->out_of_memory;
}

/* Each level of nodes takes a slot of its own, so PAGE_SLOT_LIMIT bounds their depth too. */
static bool decode_node(struct decoder *decoder, struct span bytes, size_t key_size, size_t depth)
{
	struct node node;
	char previous = '\0';

	if (depth > PAGE_SLOT_LIMIT || !node_parse(&node, bytes) ||
	    node.prefix.size > PAGE_KEY_LIMIT - key_size)
		return false;
	memcpy(decoder->key + key_size, node.prefix.data, node.prefix.size);
	key_size += node.prefix.size;
	if (node.has_slot && !decode_slot(decoder, key_size))
		return false;
	while (node.child_count) {
		struct child child = node_take_child(&node);
		size_t first = decoder->slots->count;

		if (child.byte <= previous || key_size == PAGE_KEY_LIMIT)
			return false;
		previous = child.byte;
		decoder->key[key_size] = child.byte;
		if (!decode_node(decoder, child.bytes, key_size + 1, depth + 1) ||
		    (node.child_count && decoder->slots->count - first != child.slot_count))
			return false;
	}
	return true;
}

/* A split page is one node, whose children are single entries or sub-pages. */
static bool is_split_canonically(const struct slot *slots, size_t count)
{
	size_t fork = span_common_prefix(slots[0].key, slots[count - 1].key);

	for (size_t i = 0; i < count; i++) {
		if (slots[i].is_sub_page && slots[i].key.size != fork + 1)
			return false;
		/* The NUL after a key stands in for the byte of the node's own slot. */
		if (i && slots[i].key.data[fork] == slots[i - 1].key.data[fork])
			return false;
	}
	return true;
}

static bool counts_agree(const struct slot *slots, size_t count, const struct slot *pointer)
{
	uint64_t total = 0;

	for (size_t i = 0; i < count; i++) {
		if (slots[i].is_sub_page && slot_entry_count(&slots[i]) < 2)
			return false;
		if (__builtin_add_overflow(total, slot_entry_count(&slots[i]), &total))
			return false;
	}
	if (total > INT64_MAX || (pointer->is_sub_page && total != slot_entry_count(pointer)))
		return false;
	return total > PAGE_SLOT_LIMIT ? is_split_canonically(slots, count) : total == count;
}

int page_read(struct slots *slots, struct arena *keys, const struct page_source *source,
	      const struct slot *pointer, struct error *err)
{
	const struct id *id = &pointer->entry.content.id;
	size_t prefix_size = pointer->is_sub_page ? pointer->key.size : 0;
	size_t first = slots->count;
	struct object_frame page;
	struct decoder decoder;
	struct span nodes;

	TRY(store_read_framed(&page, source->scratch, source->store, id, OBJECT_PAGE, err));
	nodes = values_open(&decoder.values, &page, source->form);
	/* Each value takes a byte at least. */
	decoder.slot_limit = first + MIN(decoder.values.bytes.rest.size, (size_t)PAGE_SLOT_LIMIT);
	TRY(ARRAY_RESERVE(slots, decoder.slot_limit, err));
	decoder.slots = slots;
	decoder.keys = keys;
	decoder.out_of_memory = false;
	if (prefix_size)
		memcpy(decoder.key, pointer->key.data, prefix_size);

	if (decode_node(&decoder, nodes, prefix_size, 0) && !decoder.values.references_left &&
	    reader_finished(&decoder.values.bytes) &&
	    counts_agree(slots->items + first, slots->count - first, pointer))
		return STATUS_OK;
	slots->count = first;
	return decoder.out_of_memory ? error_memory(err) : object_malformed(OBJECT_PAGE, id, err);
}

/* The last slot on a key's way down the nodes. */
struct match {
	bool found;
	uint64_t index;
	size_t key_size;
};

static bool search_nodes(struct match *match, struct span bytes, struct span key)
{
	uint64_t index = 0;
	size_t used = 0;

	for (;;) {
		struct child child = { 0 };
		struct node node;

		if (!node_parse(&node, bytes))
			return false;
		if (!span_starts_with(span_from(key, used), node.prefix))
			return true;
		used += node.prefix.size;
		if (node.has_slot && (used == key.size || !node.child_count))
			*match = (struct match){ true, index, used };
		if (used == key.size)
			return true;
		index += node.has_slot;
		while (node.child_count && child.byte < key.data[used]) {
			index += child.slot_count;
			child = node_take_child(&node);
		}
		if (child.byte != key.data[used])
			return true;
		bytes = child.bytes;
		used++;
	}
}

int page_search(struct slot *slot, const struct object_frame *page, const struct id *id,
		struct span key, struct error *err)
{
	struct match match = { 0 };
	struct values values;
	bool wants_directory = span_ends_with(key, SPAN_LITERAL("/"));

	*slot = (struct slot){ 0 };
	if (!search_nodes(&match, values_open(&values, page, PAGE_OF_TREE), key) ||
	    match.index >= PAGE_SLOT_LIMIT)
		return object_malformed(OBJECT_PAGE, id, err);
	if (!match.found)
		return STATUS_OK;
	for (uint64_t i = 0; i <= match.index; i++)
		if (!(i < match.index ? values_skip(&values) : values_take(slot, &values)))
			return object_malformed(OBJECT_PAGE, id, err);
	slot->key = span_slice(key, 0, match.key_size);

	/* A sub-page that took none of the key could nest without end. */
	if (slot->is_sub_page)
		return match.key_size ? STATUS_OK : object_malformed(OBJECT_PAGE, id, err);
	if (match.key_size < key.size)
		*slot = (struct slot){ 0 };
	else if ((slot->entry.kind == ENTRY_DIRECTORY) != wants_directory)
		return object_malformed(OBJECT_PAGE, id, err);
	return STATUS_OK;
}
