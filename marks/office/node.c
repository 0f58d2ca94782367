#include "marks/office/node.h"

#include "core/base/hash.h"

enum {
	LARGEST_GROVE_MIB = 1024,
	WORDS_RADIX = 1000003,
};

void grove_release(struct grove *grove)
{
	arena_release(&grove->arena);
}

int grove_check(const struct grove *grove, struct error *err)
{
	if (grove->size > LARGEST_GROVE_MIB * MIB)
		return error_set(err, ERR_MALFORMED, "its versions need more than %d MiB of memory",
				 LARGEST_GROVE_MIB);
	return grove->failed ? error_memory(err) : STATUS_OK;
}

static void *allocate(struct grove *grove, size_t size)
{
	void *memory = NULL;

	grove->size += size;
	if (!grove->failed && grove->size <= LARGEST_GROVE_MIB * MIB)
		memory = arena_allocate(&grove->arena, 1, size);
	grove->failed = !memory;
	return memory;
}

const char *grove_copy(struct grove *grove, struct span text)
{
	char *copy = allocate(grove, text.size + 1);

	if (copy && text.size)
		memcpy(copy, text.data, text.size);
	return copy ? copy : "";
}

static const char *copy_buffer(struct grove *grove, const struct buffer *text)
{
	grove->failed |= text->failed;
	return grove_copy(grove, buffer_span(text));
}

const char *grove_printf(struct grove *grove, const char *format, ...)
{
	SCOPED(buffer, text);
	va_list arguments;

	va_start(arguments, format);
	buffer_vprintf(&text, format, arguments);
	va_end(arguments);
	return copy_buffer(grove, &text);
}

/* Room for one more item, or NULL. The room is always at least the next power of two. */
static void *grow(struct grove *grove, void *items, size_t count, size_t item_size)
{
	void *grown;

	if (grove->failed)
		return NULL;
	if (count & (count - 1))
		return items;
	grown = allocate(grove, MAX(1, 2 * count) * item_size);
	if (grown && count)
		memcpy(grown, items, count * item_size);
	return grown;
}

struct xml_node *node_new(struct grove *grove, const char *name)
{
	struct xml_node *node = allocate(grove, sizeof(*node));

	node = node ? node : &grove->spare;
	*node = (struct xml_node){ name };
	return node;
}

struct xml_node *node_new_text(struct grove *grove, const char *text)
{
	struct xml_node *node = node_new(grove, TEXT_NODE);

	node->text = text;
	return node;
}

static void add_attribute(struct grove *grove, struct xml_node *node, struct attribute attribute)
{
	struct attribute *grown =
		grow(grove, node->attributes, node->attribute_count, sizeof(*grown));

	if (!grown)
		return;
	node->attributes = grown;
	grown[node->attribute_count++] = attribute;
}

struct xml_node *node_shell(struct grove *grove, const struct xml_node *node)
{
	struct xml_node *shell = node_new(grove, node->name);

	shell->text = node->text;
	shell->incidental = node->incidental;
	for (uint32_t i = 0; i < node->attribute_count; i++)
		add_attribute(grove, shell, node->attributes[i]);
	return shell;
}

struct xml_node *node_copy(struct grove *grove, const struct xml_node *node)
{
	struct xml_node *copy = node_shell(grove, node);

	EACH_CHILD(child, node)
		node_append(grove, copy, child);
	copy->digest = node->digest;
	copy->words = node->words;
	return copy;
}

void node_append(struct grove *grove, struct xml_node *parent, struct xml_node *child)
{
	struct xml_node **grown =
		child ? (struct xml_node **)grow(grove, (void *)parent->children, parent->count,
						 sizeof(struct xml_node *))
		      : NULL;

	if (!grown)
		return;
	parent->children = grown;
	grown[parent->count++] = child;
}

struct xml_node node_take_children(struct xml_node *node)
{
	struct xml_node old = *node;

	node->children = NULL;
	node->count = 0;
	return old;
}

void node_set(struct grove *grove, struct xml_node *node, const char *name, const char *value)
{
	for (uint32_t i = 0; i < node->attribute_count; i++) {
		struct attribute *attribute = &node->attributes[i];

		if (strcmp(attribute->name, name) != 0)
			continue;
		attribute->value = value;
		if (!value)
			memmove(attribute, attribute + 1,
				(--node->attribute_count - i) * sizeof(*attribute));
		return;
	}
	if (value)
		add_attribute(grove, node, (struct attribute){ name, value });
}

void node_remove_children(struct xml_node *node, const char *name)
{
	uint32_t kept = 0;

	EACH_CHILD(child, node)
		if (!node_is(child, name))
			node->children[kept++] = child;
	if (node)
		node->count = kept;
}

const char *node_get(const struct xml_node *node, const char *name)
{
	for (uint32_t i = 0; node && i < node->attribute_count; i++)
		if (!strcmp(node->attributes[i].name, name))
			return node->attributes[i].value;
	return NULL;
}

struct xml_node *node_child(const struct xml_node *node, const char *name)
{
	EACH_CHILD(child, node)
		if (node_is(child, name))
			return child;
	return NULL;
}

bool node_is(const struct xml_node *node, const char *name)
{
	return node && !strcmp(node->name, name);
}

uint64_t node_digest(const struct xml_node *node)
{
	return node ? node->digest : 0;
}

uint64_t node_number(const struct xml_node *node, const char *name, uint64_t otherwise)
{
	uint64_t number;

	return span_to_number(&number, span_of(node_get(node, name))) ? number : otherwise;
}

static void gather_text(struct buffer *text, const struct xml_node *node)
{
	for (const char *at = node->text; at && *at; at++)
		buffer_append_byte(text, *at < ' ' ? ' ' : *at);
	if (name_in(node->name, " text:s text:tab text:line-break w:br ") ||
	    (text->size && name_in(node->name, " text:p w:p w:tab ")))
		buffer_append_byte(text, ' ');
	EACH_CHILD(child, node)
		gather_text(text, child);
}

const char *node_text(struct grove *grove, const struct xml_node *node)
{
	SCOPED(buffer, text);

	if (node)
		gather_text(&text, node);
	return copy_buffer(grove, &text);
}

bool name_in(const char *name, const char *list)
{
	size_t size = strlen(name);

	for (const char *at = size ? strstr(list + 1, name) : NULL; at; at = strstr(at + 1, name))
		if (at[-1] == ' ' && at[size] == ' ')
			return true;
	return false;
}

bool name_starts(const char *name, const char *prefix)
{
	return !strncmp(name, prefix, strlen(prefix));
}

bool name_ends(const char *name, const char *suffix)
{
	return span_ends_with(span_of(name), span_of(suffix));
}

bool attribute_is_incidental(const char *name)
{
	return name_starts(name, "xmlns") || name_starts(name, "w:rsid") ||
	       name_in(name,
		       " xml:space mc:Ignorable w14:paraId w14:textId x14ac:dyDescent xr:uid ");
}

static const char *plain_value(const char *value)
{
	if (!strcmp(value, "true"))
		return "1";
	return strcmp(value, "false") != 0 ? value : "0";
}

bool values_equal(const char *a, const char *b)
{
	return a && b ? !strcmp(plain_value(a), plain_value(b)) : a == b;
}

uint64_t digest_mix(uint64_t digest, uint64_t more)
{
	return hash_bytes_seeded((struct span){ (const char *)&more, sizeof(more) }, digest);
}

/* Words are a polynomial in the bytes. Returns the radix to the power of their count. */
static uint64_t seal(struct xml_node *node)
{
	uint64_t attributes = 0;
	uint64_t scale = 1;

	node->words = 0;
	for (const char *at = node->text; at && *at; at++) {
		node->words = node->words * WORDS_RADIX + *at;
		scale *= WORDS_RADIX;
	}
	for (uint32_t i = 0; i < node->attribute_count; i++) {
		const struct attribute *attribute = &node->attributes[i];

		if (!attribute_is_incidental(attribute->name))
			attributes += hash_bytes_seeded(span_of(plain_value(attribute->value)),
							hash_bytes(span_of(attribute->name)));
	}
	node->digest = hash_bytes_seeded(span_of(node->text),
					 hash_bytes_seeded(span_of(node->name), attributes));
	EACH_CHILD(child, node) {
		uint64_t child_scale = seal(child);

		if (child->incidental)
			continue;
		node->digest = digest_mix(node->digest, child->digest);
		node->words = node->words * child_scale + child->words;
		scale *= child_scale;
	}
	return scale;
}

void node_seal(struct xml_node *node)
{
	if (node)
		seal(node);
}
