#include "marks/ini/settings.h"

#include "marks/text/lines.h"

struct parser {
	struct syntax_builder *builder;
	struct span text;
	const struct dialect *dialect;
	uint32_t at; /* past the last entry */
	struct error *err;
};

static uint32_t start_of(const struct parser *parser, struct span part)
{
	return (uint32_t)(part.data - parser->text.data);
}

static uint32_t end_of(const struct parser *parser, struct span part)
{
	return start_of(parser, part) + (uint32_t)part.size;
}

static struct span line_at(const struct parser *parser, uint32_t at)
{
	struct span rest = span_from(parser->text, at);

	return line_take(&rest);
}

/* The next line that is neither blank nor a comment; empty at the end. */
static struct span next_line(const struct parser *parser)
{
	struct span rest = span_from(parser->text, parser->at);

	while (rest.size) {
		struct span line = line_take(&rest);
		struct span content = span_trim(line);

		if (content.size &&
		    !span_contains(span_of(parser->dialect->comment_marks), content.data[0]))
			return line;
	}
	return rest;
}

/* Makes a list of the value's further lines. */
static int add_elements(struct parser *parser, struct node *list)
{
	list->kind = NODE_LIST;
	list->value_end = list->end;
	list->body = parser->at = end_of(parser, line_at(parser, list->value));
	TRY(syntax_open(parser->builder, parser->err));
	while (parser->at < list->end) {
		struct span line = next_line(parser);
		struct node element = { .start = parser->at, .end = end_of(parser, line) };

		element.head = element.value = start_of(parser, span_trim(line));
		element.value_end = end_of(parser, span_trim(line));
		TRY(syntax_add(parser->builder, element, parser->err));
		parser->at = element.end;
	}
	return STATUS_OK;
}

static int add_setting(struct parser *parser, struct span line)
{
	struct node node = { .start = parser->at, .head = start_of(parser, span_trim(line)) };
	struct setting setting = { 0 };
	const char *problem =
		parser->dialect->read(&setting, span_from(parser->text, start_of(parser, line)));

	if (problem)
		return syntax_error(parser->text, node.head, problem, parser->err);
	node.key = start_of(parser, setting.key);
	node.key_end = end_of(parser, setting.key);
	node.value = start_of(parser, setting.value);
	node.value_end = end_of(parser, setting.value);
	node.end = node.value_end + (uint32_t)line_at(parser, node.value_end).size;
	if (setting.is_list)
		TRY(add_elements(parser, &node));
	parser->at = node.end;
	return syntax_add(parser->builder, node, parser->err);
}

/* Adds `map` with the settings up to the next section. */
static int add_settings(struct parser *parser, struct node map)
{
	map.kind = NODE_MAP;
	map.body = parser->at;
	TRY(syntax_open(parser->builder, parser->err));
	for (struct span line = next_line(parser); line.size; line = next_line(parser)) {
		if (parser->dialect->has_sections && span_trim(line).data[0] == '[')
			break;
		TRY(add_setting(parser, line));
	}
	map.value_end = map.end = parser->at;
	return syntax_add(parser->builder, map, parser->err);
}

/* A name may hold brackets, as a glob does. Only a comment may follow it. */
static size_t heading_size(const struct parser *parser, struct span line)
{
	for (size_t i = 1; i < line.size; i++) {
		struct span after;

		if (line.data[i] != ']')
			continue;
		after = span_from(line, i + 1);
		after = span_from(after, line_indent(after).size);
		if (!after.size ||
		    span_contains(span_of(parser->dialect->comment_marks), after.data[0]))
			return i + 1;
	}
	return 0;
}

static int add_section(struct parser *parser, struct span line)
{
	struct node section = { .start = parser->at };
	size_t size = heading_size(parser, span_trim(line));

	section.head = section.key = start_of(parser, span_trim(line));
	section.key_end = section.value = section.head + (uint32_t)size;
	if (!size)
		return syntax_error(parser->text, section.head,
				    "expected ']' to end the section's line", parser->err);
	parser->at = end_of(parser, line);
	return add_settings(parser, section);
}

/* Comments at the top that a blank line sets off are about the file, not its first entry. */
static uint32_t preamble_end(const struct parser *parser)
{
	struct span rest = span_slice(parser->text, 0, start_of(parser, next_line(parser)));
	uint32_t end = 0;

	while (rest.size) {
		struct span line = line_take(&rest);

		if (!span_trim(line).size)
			end = end_of(parser, line);
	}
	return end;
}

/* Some programs end a line there and some do not, so the settings cannot be told apart. */
static int refuse_lone_returns(struct span text, struct error *err)
{
	for (size_t i = 0; i + 1 < text.size; i++)
		if (text.data[i] == '\r' && text.data[i + 1] != '\n')
			return syntax_error(text, i, "a line ends in CR alone", err);
	return STATUS_OK;
}

int settings_parse(struct syntax_builder *builder, struct span text, const struct dialect *dialect,
		   struct error *err)
{
	struct parser parser = { builder, text, dialect, 0, err };
	struct node root = { .kind = NODE_MAP };
	struct node group = { .flags = NODE_GROUP };

	TRY(refuse_lone_returns(text, err));
	root.value_end = root.end = (uint32_t)text.size;
	root.body = parser.at = preamble_end(&parser);
	TRY(syntax_open(builder, err));
	group.start = group.head = group.value = parser.at;
	TRY(add_settings(&parser, group));
	for (struct span line = next_line(&parser); line.size; line = next_line(&parser))
		TRY(add_section(&parser, line));
	return syntax_add(builder, root, err);
}
