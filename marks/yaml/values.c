#include "marks/yaml/values.h"

#include <yaml.h>

#include "core/base/unicode.h"
#include "core/merge/number.h"
#include "core/merge/value.h"
#include "marks/structure/syntax.h"
#include "marks/text/encoding.h"

#define CORE_TAG "tag:yaml.org,2002:"

enum {
	OCTAL = 8,
	HEXADECIMAL = 16,
	NODE_WEIGHT = 8,
	/* Aliases may expand a file to this many times its size, and this much more. */
	EXPANSION_FACTOR = 16,
	EXPANSION_ALLOWANCE = 32 * MIB,
};

struct node_read {
	struct value *value;
	size_t weight; /* about its size with every alias expanded */
	unsigned height;
	bool is_whole;
};

DEFINE_ARRAY(anchored_nodes, struct node_read *);

struct reading {
	struct data *data;
	struct span text;
	yaml_parser_t parser;
	yaml_event_t event;
	size_t characters; /* libyaml counts these; `at` is the same place in bytes */
	size_t at;
	size_t start; /* of the event */
	struct table anchors;
	struct anchored_nodes anchored;
	size_t weight;
	struct buffer number;
	struct error *err;
};

static int read_node(struct node_read *node, struct reading *reading, unsigned depth);

static void reading_release(struct reading *reading)
{
	yaml_event_delete(&reading->event);
	yaml_parser_delete(&reading->parser);
	table_release(&reading->anchors);
	anchored_nodes_release(&reading->anchored);
	buffer_release(&reading->number);
}

static int fail(const struct reading *reading, const char *problem)
{
	return syntax_error(reading->text, reading->start, problem, reading->err);
}

/* Returns the text that was passed. */
static struct span move_to(struct reading *reading, size_t characters)
{
	struct span from = span_from(reading->text, reading->at);
	struct span rest = from;
	uint32_t point;

	while (reading->characters < characters && rest.size && unicode_take(&point, &rest))
		reading->characters++;
	reading->at = reading->text.size - rest.size;
	return span_slice(from, 0, from.size - rest.size);
}

static int advance(struct reading *reading)
{
	const yaml_parser_t *parser = &reading->parser;

	yaml_event_delete(&reading->event);
	if (!yaml_parser_parse(&reading->parser, &reading->event)) {
		if (parser->error == YAML_MEMORY_ERROR)
			return error_memory(reading->err);
		move_to(reading, parser->problem_mark.index);
		reading->start =
			parser->error == YAML_READER_ERROR ? parser->problem_offset : reading->at;
		return fail(reading, parser->problem);
	}
	if (span_contains(move_to(reading, reading->event.start_mark.index), '#'))
		reading->data->losses |= LOSS_COMMENTS;
	reading->start = reading->at;
	move_to(reading, reading->event.end_mark.index);
	return STATUS_OK;
}

/* Sets the kind and the text that the core schema gives a plain scalar. */
static enum value_kind resolve(struct span *text, struct buffer *number)
{
	static const struct {
		enum value_kind kind;
		const char *meaning;
		const char *spellings;
	} words[] = {
		{ VALUE_NULL, "null", " ~ null Null NULL" },
		{ VALUE_BOOLEAN, "true", "true True TRUE" },
		{ VALUE_BOOLEAN, "false", "false False FALSE" },
		{ VALUE_NONFINITE, "Infinity", ".inf .Inf .INF +.inf +.Inf +.INF" },
		{ VALUE_NONFINITE, "-Infinity", "-.inf -.Inf -.INF" },
		{ VALUE_NONFINITE, "NaN", ".nan .NaN .NAN" },
	};
	bool is_octal = span_starts_with(*text, SPAN_LITERAL("0o"));

	buffer_clear(number);
	if (is_octal || span_starts_with(*text, SPAN_LITERAL("0x"))
		    ? number_append_based(number, span_from(*text, 2),
					  is_octal ? OCTAL : HEXADECIMAL)
		    : number_append_decimal(number, *text)) {
		*text = buffer_span(number);
		return VALUE_NUMBER;
	}
	for (size_t i = 0; i < COUNT_OF(words) && text->size <= strlen("false"); i++)
		for (struct span rest = span_of(words[i].spellings); rest.size;)
			if (span_equal(span_cut(&rest, ' '), *text)) {
				*text = span_of(words[i].meaning);
				return words[i].kind;
			}
	return VALUE_STRING;
}

static bool is_tag(const yaml_char_t *tag, const char *name)
{
	return span_is(span_of((const char *)tag), name);
}

static int read_scalar(struct node_read *node, struct reading *reading)
{
	const yaml_event_t *event = &reading->event;
	const yaml_char_t *tag = event->data.scalar.tag;
	struct span text = { (const char *)event->data.scalar.value, event->data.scalar.length };
	bool is_typed = is_tag(tag, CORE_TAG "int") || is_tag(tag, CORE_TAG "float") ||
			is_tag(tag, CORE_TAG "bool") || is_tag(tag, CORE_TAG "null");
	enum value_kind kind = VALUE_STRING;

	if (is_typed || (!tag && event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE))
		kind = resolve(&text, &reading->number);
	TRY(buffer_check(&reading->number, reading->err));
	TRY(value_new(&node->value, reading->data, kind, text, reading->err));
	if (tag && kind == VALUE_STRING && !is_tag(tag, CORE_TAG "str") && !is_tag(tag, "!"))
		node->value->losses |= LOSS_TAG;
	reading->weight += text.size;
	return STATUS_OK;
}

static int read_alias(struct node_read *node, struct reading *reading, unsigned depth)
{
	size_t number = table_find(&reading->anchors,
				   span_of((const char *)reading->event.data.alias.anchor));

	if (number == TABLE_MISSING)
		return fail(reading, "an alias has no anchor above it");
	*node = *reading->anchored.items[number];
	if (!node->is_whole)
		return fail(reading, "an alias lies inside its own anchor");
	if (depth + node->height > NESTING_LIMIT)
		return fail(reading, "aliases nest too deep");
	reading->weight += node->weight;
	if (reading->weight > reading->text.size * EXPANSION_FACTOR + EXPANSION_ALLOWANCE)
		return fail(reading, "aliases expand too far");
	return STATUS_OK;
}

/* The map's own keys win over merged ones, and an earlier source over a later. */
static int inherit(struct value *map, struct reading *reading, const struct value *source)
{
	if (source->kind != VALUE_MAP)
		return fail(reading, "'<<' takes a map, or a list of maps");
	map->losses |= source->losses;
	for (const struct member *from = source->first; from; from = from->next) {
		struct member *member;

		TRY(value_member(&member, map, reading->data, from->key, reading->err));
		if (member->value)
			continue;
		member->value = from->value;
		member->yields = true;
	}
	return STATUS_OK;
}

static int merge_into(struct value *map, struct reading *reading, const struct value *sources)
{
	if (sources->kind != VALUE_LIST)
		return inherit(map, reading, sources);
	for (const struct member *source = sources->first; source; source = source->next)
		TRY(inherit(map, reading, source->value));
	return STATUS_OK;
}

static bool is_merge_key(const yaml_event_t *event)
{
	return event->type == YAML_SCALAR_EVENT &&
	       (is_tag(event->data.scalar.tag, CORE_TAG "merge") ||
		(event->data.scalar.plain_implicit &&
		 !strcmp((const char *)event->data.scalar.value, "<<")));
}

/* A key that is a list or a map goes by its spelling. */
static int read_pair(struct node_read *inner, struct value *map, struct reading *reading,
		     unsigned depth)
{
	bool merges = is_merge_key(&reading->event);
	size_t start = reading->start;
	struct node_read key;
	struct span name;

	TRY(read_node(&key, reading, depth));
	name = value_is_container(key.value)
		       ? span_trim(span_slice(reading->text, start, reading->at))
		       : key.value->text;
	if (key.value->kind != VALUE_STRING)
		map->losses |= LOSS_KEY_TYPE;
	TRY(advance(reading));
	TRY(read_node(inner, reading, depth));
	return merges ? merge_into(map, reading, inner->value)
		      : value_put(map, reading->data, name, inner->value, reading->err);
}

static int read_container(struct node_read *node, struct reading *reading, unsigned depth)
{
	const yaml_event_t *event = &reading->event;
	bool is_map = event->type == YAML_MAPPING_START_EVENT;
	const yaml_char_t *tag =
		is_map ? event->data.mapping_start.tag : event->data.sequence_start.tag;

	if (depth >= NESTING_LIMIT)
		return fail(reading, "this is nested too deep");
	TRY(value_new(&node->value, reading->data, is_map ? VALUE_MAP : VALUE_LIST,
		      SPAN_LITERAL(""), reading->err));
	if (tag && !is_tag(tag, is_map ? CORE_TAG "map" : CORE_TAG "seq"))
		node->value->losses |= LOSS_TAG;
	for (;;) {
		struct node_read inner;

		TRY(advance(reading));
		if (event->type == YAML_MAPPING_END_EVENT || event->type == YAML_SEQUENCE_END_EVENT)
			return STATUS_OK;
		if (is_map) {
			TRY(read_pair(&inner, node->value, reading, depth + 1));
		} else {
			TRY(read_node(&inner, reading, depth + 1));
			TRY(value_append(node->value, reading->data, inner.value, reading->err));
		}
		node->height = MAX(node->height, inner.height + 1);
	}
}

/* Gives the event's anchor, if it has one, a slot for its node. */
static int open_anchor(struct node_read **slot, struct reading *reading)
{
	const yaml_event_t *event = &reading->event;
	const yaml_char_t *anchor = event->type == YAML_SCALAR_EVENT ? event->data.scalar.anchor
				    : event->type == YAML_MAPPING_START_EVENT
					    ? event->data.mapping_start.anchor
					    : event->data.sequence_start.anchor;
	const char *name;
	size_t number;

	if (!anchor)
		return STATUS_OK;
	name = arena_copy(&reading->data->arena, span_of((const char *)anchor));
	*slot = arena_allocate(&reading->data->arena, 1, sizeof(**slot));
	TRY(ALLOCATED(name && *slot, reading->err));
	TRY(table_add(&number, &reading->anchors, span_of(name), reading->err));
	if (number == reading->anchored.count)
		return ARRAY_PUSH(&reading->anchored, *slot, reading->err);
	reading->anchored.items[number] = *slot;
	return STATUS_OK;
}

/* Starts at the node's first event, and stops at its last. */
static int read_node(struct node_read *node, struct reading *reading, unsigned depth)
{
	size_t weight_before = reading->weight;
	struct node_read *slot = NULL;

	*node = (struct node_read){ .is_whole = true };
	if (reading->event.type == YAML_ALIAS_EVENT)
		return read_alias(node, reading, depth);
	reading->weight += NODE_WEIGHT;
	TRY(open_anchor(&slot, reading));
	TRY(reading->event.type == YAML_SCALAR_EVENT ? read_scalar(node, reading)
						     : read_container(node, reading, depth));
	node->weight = reading->weight - weight_before;
	if (slot)
		*slot = *node;
	return STATUS_OK;
}

static int read_documents(struct value *documents, struct reading *reading)
{
	TRY(advance(reading));
	for (;;) {
		struct node_read document;

		TRY(advance(reading));
		if (reading->event.type != YAML_DOCUMENT_START_EVENT)
			return STATUS_OK;
		table_release(&reading->anchors);
		reading->anchored.count = 0;
		TRY(advance(reading));
		TRY(read_node(&document, reading, 0));
		TRY(value_append(documents, reading->data, document.value, reading->err));
		TRY(advance(reading));
	}
}

int yaml_read(struct data *data, UNUSED const struct mark *mark, struct span file,
	      struct error *err)
{
	SCOPED(decoded, decoded);
	SCOPED(reading, reading);

	TRY(document_check_size(file, err));
	TRY(text_decode(&decoded, file, err));
	reading = (struct reading){ data, decoded.text, .err = err };
	TRY(data_recode(&reading.text, &data->losses, data, err));
	if (!yaml_parser_initialize(&reading.parser))
		return error_memory(err);
	yaml_parser_set_input_string(
		&reading.parser,
		(const unsigned char *)(reading.text.size ? reading.text.data : ""),
		reading.text.size);
	TRY(value_new(&data->root, data, VALUE_LIST, SPAN_LITERAL(""), err));
	TRY(read_documents(data->root, &reading));
	if (!data->root->first)
		return value_new(&data->root, data, VALUE_NULL, SPAN_LITERAL("null"), err);
	if (data->root->count == 1)
		data->root = data->root->first->value;
	return STATUS_OK;
}
