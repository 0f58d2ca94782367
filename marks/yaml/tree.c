/*
 * Events say where scalars and brackets lie. Comments, dashes, colons and commas have none, so a
 * cursor reads them from the text between events, which holds nothing else.
 */
#include "marks/yaml/tree.h"

#include <ctype.h>

#include "marks/text/lines.h"
#include "marks/yaml/events.h"
#include "marks/yaml/scalar.h"

enum {
	NO_COLUMN = -1
};

struct parser {
	struct syntax_builder *builder;
	struct span text;
	struct events *events;
	struct event event; /* the next one that is not yet in the tree */
	uint32_t at;
	struct error *err;
};

static int parse_value(struct parser *parser, struct node *node, int outer_column);

static int advance(struct parser *parser)
{
	return events_next(&parser->event, parser->events, parser->err);
}

static char byte_at(const struct parser *parser, uint32_t at)
{
	return at < parser->text.size ? parser->text.data[at] : '\0';
}

static bool starts_line(const struct parser *parser, uint32_t at)
{
	return !at || parser->text.data[at - 1] == '\n';
}

static uint32_t line_start(const struct parser *parser, uint32_t at)
{
	while (!starts_line(parser, at))
		at--;
	return at;
}

static uint32_t after_blanks(const struct parser *parser, uint32_t at)
{
	for (;; at++) {
		char byte = byte_at(parser, at);

		if (byte != ' ' && byte != '\t' &&
		    (isascii(byte) || !is_old_break(parser->text, at)))
			return at;
	}
}

/* The start of the next line if this one has at most a comment left, and otherwise `at`. */
static uint32_t after_line_end(const struct parser *parser, uint32_t at)
{
	uint32_t next = after_blanks(parser, at);
	char byte = byte_at(parser, next);
	struct span rest = span_from(parser->text, next);

	if (byte == '\n')
		return next + 1;
	return byte == '#' || byte == '\r' ? next + (uint32_t)line_take(&rest).size : at;
}

/* Where the next thing is that is neither white space nor a comment. */
static uint32_t next_token(const struct parser *parser, uint32_t at)
{
	for (uint32_t next; (next = after_line_end(parser, at)) != at;)
		at = next;
	return after_blanks(parser, at);
}

static bool accept_token(struct parser *parser, char indicator)
{
	uint32_t at = next_token(parser, parser->at);

	if (byte_at(parser, at) != indicator)
		return false;
	parser->at = at + 1;
	return true;
}

static void finish_line(struct parser *parser)
{
	if (!starts_line(parser, parser->at))
		parser->at = after_line_end(parser, parser->at);
}

/* Passes a node whose parts do not merge by themselves. */
static int skip_node(struct parser *parser)
{
	unsigned depth = 0;

	do {
		const struct event *event = &parser->event;

		depth += event->kind == EVENT_MAP || event->kind == EVENT_LIST;
		depth -= event->kind == EVENT_END;
		if (depth > NESTING_LIMIT)
			return error_set(parser->err, ERR_MALFORMED, "nested more than %d deep",
					 NESTING_LIMIT);
		if (event->start < event->end)
			parser->at = event->end;
		TRY(advance(parser));
	} while (depth);
	return STATUS_OK;
}

static bool is_unwritten(const struct event *event)
{
	return event->kind == EVENT_SCALAR && event->start == event->end;
}

static int parse_key(struct parser *parser, struct node *node)
{
	if (is_unwritten(&parser->event) || parser->event.start > node->head)
		accept_token(parser, '?');
	if (!is_unwritten(&parser->event))
		node->key = parser->event.start;
	TRY(skip_node(parser));
	if (node->key || parser->at > node->head + (byte_at(parser, node->head) == '?'))
		node->key_end = parser->at;
	/* The colon may be missing, and the next key may start with one. */
	if (parser->event.start > next_token(parser, parser->at))
		accept_token(parser, ':');
	return STATUS_OK;
}

static int parse_leaf(struct parser *parser, struct node *node)
{
	struct span spelled;

	node->value = is_unwritten(&parser->event) ? parser->at : parser->event.start;
	TRY(skip_node(parser));
	spelled = span_slice(parser->text, node->value, parser->at);
	if (spelled.size && starts_line(parser, parser->at))
		parser->at = node->value + (uint32_t)yaml_block_scalar_size(spelled);
	else if (yaml_is_number(spelled))
		node->flags |= NODE_NUMBER;
	return STATUS_OK;
}

/* Takes the comments above an entry, and its key if `parent` is a map. */
static int begin_entry(struct parser *parser, struct node *entry, const struct node *parent)
{
	*entry = (struct node){ .start = parser->at };
	entry->head = parser->at = next_token(parser, parser->at);
	return parent->kind == NODE_MAP ? parse_key(parser, entry) : STATUS_OK;
}

static int parse_flow(struct parser *parser, struct node *node)
{
	node->flags |= NODE_SEPARATED;
	node->value = parser->event.start;
	node->body = parser->at = after_line_end(parser, parser->event.end);
	TRY(syntax_open(parser->builder, parser->err));
	TRY(advance(parser));
	while (parser->event.kind != EVENT_END) {
		struct node child;

		TRY(begin_entry(parser, &child, node));
		TRY(parse_value(parser, &child, NO_COLUMN));
		/* A pair in a list, whose value is left out. */
		if (accept_token(parser, ':'))
			child.value_end = parser->at;
		if (accept_token(parser, ',')) {
			child.flags |= NODE_HAS_SEPARATOR;
			child.separator = parser->at - 1;
		}
		child.end = parser->at = after_line_end(parser, parser->at);
		TRY(syntax_add(parser->builder, child, parser->err));
	}
	parser->at = parser->event.end;
	return advance(parser);
}

/* A block's opening has its anchor and tag, and the rest of the line that introduces it. */
static void open_block(struct parser *parser, struct node *node, int outer_column)
{
	uint32_t first = parser->event.end;

	node->value = parser->at;
	for (uint32_t at; (at = next_token(parser, parser->at)) < first;)
		for (parser->at = at; !isspace(byte_at(parser, parser->at)) && parser->at < first;)
			parser->at++;
	finish_line(parser);
	if (!starts_line(parser, parser->at))
		node->value = parser->at = first;
	/* Comments that a blank line sets apart from the first entry are about the document. */
	for (uint32_t at = parser->at, next;
	     outer_column == NO_COLUMN && (next = after_line_end(parser, at)) != at; at = next)
		if (byte_at(parser, after_blanks(parser, at)) != '#')
			parser->at = next;
	node->body = parser->at;
}

/* Takes the comments below a block that are indented too far to be about what follows it. */
static void close_block(struct parser *parser, int column, int outer_column)
{
	for (uint32_t at = parser->at, next; (next = after_line_end(parser, at)) != at; at = next) {
		uint32_t comment = after_blanks(parser, at);

		if (byte_at(parser, comment) != '#')
			continue;
		if ((int)(comment - at) < MAX(column, outer_column + 1))
			return;
		parser->at = next;
	}
}

static int parse_block(struct parser *parser, struct node *node, int outer_column)
{
	int column = (int)(parser->event.end - line_start(parser, parser->event.end));

	node->flags |= NODE_BLOCK;
	open_block(parser, node, outer_column);
	TRY(syntax_open(parser->builder, parser->err));
	TRY(advance(parser));
	while (parser->event.kind != EVENT_END) {
		struct node child;

		TRY(begin_entry(parser, &child, node));
		if (node->kind == NODE_LIST)
			accept_token(parser, '-');
		TRY(parse_value(parser, &child, column));
		finish_line(parser);
		child.end = parser->at;
		TRY(syntax_add(parser->builder, child, parser->err));
	}
	close_block(parser, column, outer_column);
	return advance(parser);
}

/* A pair in a flow list has no brackets, and `{{ name }}` is a template's slot, not a map. */
static bool is_leaf(const struct parser *parser)
{
	const struct event *event = &parser->event;

	if (event->kind != EVENT_MAP || !event->flow)
		return event->kind == EVENT_SCALAR;
	return event->start == event->end || byte_at(parser, event->end - 1) != '{' ||
	       byte_at(parser, event->end) == '{';
}

static int parse_value(struct parser *parser, struct node *node, int outer_column)
{
	if (is_leaf(parser)) {
		TRY(parse_leaf(parser, node));
	} else {
		node->kind = parser->event.kind == EVENT_MAP ? NODE_MAP : NODE_LIST;
		TRY(parser->event.flow ? parse_flow(parser, node)
				       : parse_block(parser, node, outer_column));
	}
	node->value_end = parser->at;
	return STATUS_OK;
}

/* The lead has the directives and the line of `---`, and the trail has `...`. */
static int parse_document(struct parser *parser)
{
	struct node document = { .start = parser->at, .flags = NODE_DOCUMENT };

	if (parser->event.start < parser->event.end)
		parser->at = after_line_end(parser, parser->event.end);
	document.head = parser->at;
	TRY(advance(parser));
	TRY(parse_value(parser, &document, NO_COLUMN));
	if (parser->event.start < parser->event.end)
		parser->at = parser->event.end;
	finish_line(parser);
	document.end = parser->at;
	TRY(syntax_add(parser->builder, document, parser->err));
	return advance(parser);
}

int yaml_tree_parse(struct syntax_builder *builder, struct span text, struct error *err)
{
	SCOPED(events, events);
	struct parser parser = { builder, text, &events, .err = err };
	struct node stream = { .kind = NODE_LIST };

	events.text = text;
	stream.value_end = stream.end = (uint32_t)text.size;
	TRY(syntax_open(builder, err));
	TRY(advance(&parser));
	while (parser.event.kind == EVENT_DOCUMENT)
		TRY(parse_document(&parser));
	return syntax_add(builder, stream, err);
}
