/*
 * The file is a map of its loose keys and then one group of tables, each under its whole dotted
 * name. A run of `[[name]]` tables is a list, whose elements end in a group of their own subtables.
 */
#include <ctype.h>

#include "marks/marks.h"
#include "marks/structure/engine.h"
#include "marks/text/lines.h"
#include "marks/toml/scope.h"
#include "marks/toml/token.h"
#include "marks/toml/values.h"

struct parser {
	struct syntax_builder *builder;
	struct span text;
	struct scope *scope;
	uint32_t at;
	struct error *err;
};

struct header {
	struct node node; /* up to its value */
	bool is_element;
	struct buffer name; /* in normal form, with a dot after it; empty at the end of the file */
};

static int parse_value(struct parser *parser, struct node *node);
static int parse_tables(struct parser *parser, struct span prefix);

static void header_release(struct header *header)
{
	buffer_release(&header->name);
}

static struct span rest_of(const struct parser *parser)
{
	return span_from(parser->text, parser->at);
}

/* NUL past the end. */
static char peek(const struct parser *parser)
{
	return parser->at < parser->text.size ? parser->text.data[parser->at] : '\0';
}

static bool accept_byte(struct parser *parser, char byte)
{
	bool found = peek(parser) == byte;

	parser->at += found;
	return found;
}

static int fail(const struct parser *parser, const char *problem)
{
	return syntax_error(parser->text, parser->at, problem, parser->err);
}

static void skip_blanks(struct parser *parser)
{
	parser->at += line_indent(rest_of(parser)).size;
}

/* Passes the rest of the line if it holds at most a comment. */
static bool accept_line_end(struct parser *parser)
{
	uint32_t start = parser->at;
	struct span rest;

	skip_blanks(parser);
	rest = rest_of(parser);
	if (peek(parser) == '#' || peek(parser) == '\n' ||
	    span_starts_with(rest, SPAN_LITERAL("\r\n")))
		parser->at += line_take(&rest).size;
	else
		parser->at = start;
	return parser->at > start;
}

static int expect_line_end(struct parser *parser)
{
	return accept_line_end(parser) ? STATUS_OK : fail(parser, "expected the end of the line");
}

static void skip_space(struct parser *parser)
{
	while (accept_line_end(parser))
		continue;
	skip_blanks(parser);
}

/* Passes the comments that a blank line or the file's end sets apart from the next entry. */
static void skip_detached_comments(struct parser *parser)
{
	uint32_t end = parser->at;
	uint32_t comments_end = end;

	for (uint32_t line = end; accept_line_end(parser); line = parser->at) {
		if (span_contains(span_slice(parser->text, line, parser->at), '#'))
			comments_end = parser->at;
		else
			end = comments_end;
	}
	parser->at = parser->at == parser->text.size ? comments_end : end;
}

static int parse_key(struct parser *parser, struct node *node)
{
	skip_blanks(parser);
	node->key = parser->at;
	node->key_end = parser->at += toml_key_size(rest_of(parser));
	skip_blanks(parser);
	return node->key < node->key_end ? STATUS_OK : fail(parser, "expected a key");
}

static int define(struct parser *parser, uint32_t *table, const struct node *node,
		  enum definition_kind kind)
{
	int status =
		scope_define(table, parser->scope,
			     span_slice(parser->text, node->key, node->key_end), kind, parser->err);

	return status == ERR_NO ? fail(parser, "this key or table is already defined") : status;
}

static int parse_pair(struct parser *parser, struct node *node, uint32_t table)
{
	TRY(parse_key(parser, node));
	if (!accept_byte(parser, '='))
		return fail(parser, "expected '=' after the key");
	TRY(define(parser, &table, node, DEFINED_AS_VALUE));
	skip_blanks(parser);
	return parse_value(parser, node);
}

static int parse_separator(struct parser *parser, struct node *node, bool in_array)
{
	skip_space(parser);
	if (peek(parser) == ',') {
		node->flags |= NODE_HAS_SEPARATOR;
		node->separator = parser->at++;
	} else if (peek(parser) == (in_array ? ']' : '}')) {
		parser->at = node->value_end;
	} else {
		return fail(parser, in_array ? "expected ',' or ']'" : "expected ',' or '}'");
	}
	accept_line_end(parser);
	node->end = parser->at;
	return STATUS_OK;
}

/* Since TOML 1.1, an inline table too may span lines and end in a comma. */
static int parse_container(struct parser *parser, struct node *node, bool is_array)
{
	uint32_t table = scope_new_table(parser->scope);

	node->kind = is_array ? NODE_LIST : NODE_MAP;
	node->flags |= NODE_SEPARATED;
	accept_line_end(parser);
	node->body = parser->at;
	TRY(syntax_open(parser->builder, parser->err));
	for (;;) {
		struct node child = { .start = parser->at };

		skip_space(parser);
		if (accept_byte(parser, is_array ? ']' : '}'))
			return STATUS_OK;
		child.head = parser->at;
		TRY(is_array ? parse_value(parser, &child) : parse_pair(parser, &child, table));
		TRY(parse_separator(parser, &child, is_array));
		TRY(syntax_add(parser->builder, child, parser->err));
	}
}

static int parse_value(struct parser *parser, struct node *node)
{
	char first = peek(parser);

	node->value = parser->at;
	if (accept_byte(parser, '[') || accept_byte(parser, '{'))
		TRY(parse_container(parser, node, first == '['));
	else
		parser->at += toml_scalar_size(rest_of(parser));
	if (parser->at == node->value)
		return fail(parser, "expected a value, or a string is not closed");
	if (isdigit(first) || first == '-' || first == '+')
		node->flags |= NODE_NUMBER;
	node->value_end = parser->at;
	return STATUS_OK;
}

/* Up to the next header, but for the comments that stand above it. */
static int parse_pairs(struct parser *parser, uint32_t table)
{
	for (;;) {
		struct node pair = { .start = parser->at };

		skip_space(parser);
		if (parser->at == parser->text.size || peek(parser) == '[') {
			parser->at = pair.start;
			return STATUS_OK;
		}
		pair.head = parser->at;
		TRY(parse_pair(parser, &pair, table));
		TRY(expect_line_end(parser));
		pair.end = parser->at;
		TRY(syntax_add(parser->builder, pair, parser->err));
	}
}

/* Reads the next header on a copy of the parser, which thus stays where it is. */
static int peek_header(struct header *header, struct parser parser)
{
	struct node *node = &header->node;
	struct span name;
	SCOPED(buffer, scratch);

	*node = (struct node){ .start = parser.at, .kind = NODE_MAP };
	buffer_clear(&header->name);
	skip_space(&parser);
	node->head = parser.at;
	if (!accept_byte(&parser, '['))
		return STATUS_OK;
	header->is_element = accept_byte(&parser, '[');
	TRY(parse_key(&parser, node));
	if (!accept_byte(&parser, ']') || (header->is_element && !accept_byte(&parser, ']')))
		return fail(&parser, "expected ']' after the table's name");
	node->value = parser.at;
	name = toml_meaning(&scratch, span_slice(parser.text, node->key, node->key_end), true);
	buffer_append_span(&header->name, name);
	buffer_append_byte(&header->name, '.');
	TRY(buffer_check(&scratch, parser.err));
	return buffer_check(&header->name, parser.err);
}

static int add_ending_here(struct parser *parser, struct node node)
{
	node.value_end = node.end = parser->at;
	return syntax_add(parser->builder, node, parser->err);
}

/* A node that has no bytes but its children's. */
static struct node wrapper_at(uint32_t at, enum node_kind kind)
{
	return (struct node){ .start = at, .head = at, .value = at, .body = at, .kind = kind };
}

static int parse_table(struct parser *parser, const struct header *header)
{
	struct node table = header->node;
	uint32_t number = TOP_TABLE;

	parser->at = table.value;
	TRY(define(parser, &number, &table,
		   header->is_element ? DEFINED_AS_ELEMENT : DEFINED_AS_TABLE));
	TRY(expect_line_end(parser));
	table.body = parser->at;
	TRY(syntax_open(parser->builder, parser->err));
	TRY(parse_pairs(parser, number));
	if (header->is_element) {
		table.key = table.key_end = 0;
		TRY(parse_tables(parser, buffer_span(&header->name)));
	}
	skip_detached_comments(parser);
	return add_ending_here(parser, table);
}

static int parse_elements(struct parser *parser, const struct header *first)
{
	struct node list = wrapper_at(parser->at, NODE_LIST);
	SCOPED(header, next);

	list.key = first->node.key;
	list.key_end = first->node.key_end;
	TRY(syntax_open(parser->builder, parser->err));
	for (;;) {
		TRY(peek_header(&next, *parser));
		if (!next.is_element ||
		    !span_equal(buffer_span(&next.name), buffer_span(&first->name)))
			return add_ending_here(parser, list);
		TRY(parse_table(parser, &next));
	}
}

/* Adds a group of the tables that follow, for as long as their names go on from `prefix`. */
static int parse_tables(struct parser *parser, struct span prefix)
{
	struct node group = wrapper_at(parser->at, NODE_MAP);
	SCOPED(header, header);

	group.flags = NODE_GROUP;
	skip_detached_comments(parser);
	group.body = parser->at;
	TRY(syntax_open(parser->builder, parser->err));
	for (;;) {
		TRY(peek_header(&header, *parser));
		if (header.name.size <= prefix.size ||
		    !span_starts_with(buffer_span(&header.name), prefix))
			return add_ending_here(parser, group);
		TRY(header.is_element ? parse_elements(parser, &header)
				      : parse_table(parser, &header));
	}
}

static int parse_toml(struct syntax_builder *builder, struct span text, struct error *err)
{
	SCOPED(scope, scope);
	struct parser parser = { builder, text, &scope, 0, err };
	struct node root = wrapper_at(0, NODE_MAP);

	TRY(syntax_check_line_ends(text, err));
	skip_detached_comments(&parser);
	root.body = parser.at;
	TRY(syntax_open(builder, err));
	TRY(parse_pairs(&parser, TOP_TABLE));
	TRY(parse_tables(&parser, SPAN_LITERAL("")));
	skip_space(&parser);
	return add_ending_here(&parser, root);
}

static const struct syntax_rules toml_rules = {
	.parse = parse_toml,
	.to_value = toml_to_value,
	.comment_marks = "#",
	.meaning = toml_meaning,
	.separator = ',',
	.indenting = INDENT_SHIFT,
};

const struct mark mark_toml = {
	.name = "toml",
	.mime_type = "application/toml",
	.patterns = (const char *const[]){ "*.toml", "Cargo.lock", "poetry.lock", "uv.lock",
					   "pdm.lock", "Gopkg.lock", "Pipfile", NULL },
	STRUCTURED_MARK(&toml_rules),
};
