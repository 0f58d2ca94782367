#include "core/tree/page.h"

enum {
	/* A slot adds two nodes at most: their flags, lengths and rows in a table of children. */
	NODE_BYTES_PER_SLOT = 2 * (3 + 3 * VARNAT_MAX_SIZE),
};

struct child_row {
	char byte;
	size_t size;
	size_t slot_count;
};

/* Nodes are written back to front, so that a parent knows the sizes of its children. */
struct encoder {
	char *start;
	/* Children that await their parent. They share no slots, so they all fit. */
	struct child_row rows[PAGE_SLOT_LIMIT];
	size_t row_count;
};

static void prepend_byte(struct encoder *encoder, size_t byte)
{
	*--encoder->start = (char)byte;
}

static void prepend_varnat(struct encoder *encoder, size_t value)
{
	prepend_byte(encoder, value & (VARNAT_MORE - 1));
	for (value >>= VARNAT_BITS; value; value >>= VARNAT_BITS)
		prepend_byte(encoder, value | VARNAT_MORE);
}

static void prepend_table(struct encoder *encoder, size_t first_row)
{
	for (size_t i = first_row; i < encoder->row_count; i++) {
		if (i > first_row) {
			prepend_varnat(encoder, encoder->rows[i].slot_count);
			prepend_varnat(encoder, encoder->rows[i].size);
		}
		prepend_byte(encoder, encoder->rows[i].byte);
	}
	prepend_byte(encoder, encoder->row_count - first_row);
	encoder->row_count = first_row;
}

static void prepend_node(struct encoder *encoder, const struct slot *slots, size_t count,
			 size_t skip)
{
	struct span prefix = span_from(slots[0].key, skip);
	size_t first_row = encoder->row_count;
	size_t own_slots;
	size_t fork;

	if (count > 1)
		prefix.size = span_common_prefix(prefix, span_from(slots[count - 1].key, skip));
	fork = skip + prefix.size;
	own_slots = slots[0].key.size == fork;
	for (size_t end = count; end > own_slots;) {
		char byte = slots[end - 1].key.data[fork];
		const char *child_end = encoder->start;
		size_t begin = end - 1;

		while (begin > own_slots && slots[begin - 1].key.data[fork] == byte)
			begin--;
		prepend_node(encoder, slots + begin, end - begin, fork + 1);
		encoder->rows[encoder->row_count++] =
			(struct child_row){ byte, (size_t)(child_end - encoder->start),
					    end - begin };
		end = begin;
	}
	if (count > 1)
		prepend_table(encoder, first_row);
	encoder->start -= prefix.size;
	memcpy(encoder->start, prefix.data, prefix.size);
	if (prefix.size >= NODE_LONG_PREFIX)
		prepend_varnat(encoder, prefix.size - NODE_LONG_PREFIX);
	prepend_byte(encoder, (own_slots ? NODE_HAS_SLOT : 0) |
				      (count > 1 ? NODE_HAS_CHILDREN : 0) |
				      MIN(prefix.size, (size_t)NODE_LONG_PREFIX));
}

static void append_value(struct buffer *page, const struct slot *slot)
{
	const struct entry *entry = &slot->entry;
	unsigned kind = slot->is_sub_page ? (unsigned)VALUE_SUB_PAGE : (unsigned)entry->kind;

	buffer_append_byte(page, (char)(kind | (entry->sealed ? VALUE_SEALED : 0) |
					slot->action << VALUE_ACTION_SHIFT));
	if (kind != ENTRY_NONE && kind != ENTRY_DIRECTORY)
		buffer_append_varnat(page, entry->content.size);
	if (kind == ENTRY_GITLINK)
		buffer_append(page, entry->content.id.bytes, entry->content.size);
}

int page_write(struct id *id, struct sink sink, const struct slot *slots, size_t count, size_t skip,
	       struct error *err)
{
	SCOPED(buffer, page);
	AUTO_FREE char *nodes = NULL;
	struct id references[PAGE_SLOT_LIMIT];
	size_t reference_count = 0;
	size_t room = NODE_BYTES_PER_SLOT;
	struct encoder encoder;

	for (size_t i = 0; i < count; i++) {
		room += NODE_BYTES_PER_SLOT + slots[i].key.size - skip;
		if (slot_has_reference(&slots[i]))
			references[reference_count++] = slots[i].entry.content.id;
	}
	nodes = malloc(room);
	TRY(ALLOCATED(nodes, err));
	encoder.start = nodes + room;
	encoder.row_count = 0;
	prepend_node(&encoder, slots, count, skip);

	buffer_reserve(&page, room);
	object_frame_begin(&page, references, reference_count);
	buffer_append_sized(&page,
			    (struct span){ encoder.start, (size_t)(nodes + room - encoder.start) });
	for (size_t i = 0; i < count; i++)
		append_value(&page, &slots[i]);
	TRY(buffer_check(&page, err));
	return store_put(id, sink, OBJECT_PAGE, buffer_span(&page), NULL, err);
}
