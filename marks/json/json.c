#include "marks/json/json.h"

#include <ctype.h>

#include "marks/json/values.h"
#include "marks/marks.h"
#include "marks/structure/engine.h"
#include "marks/text/encoding.h"

enum {
	HEX_DIGITS = 4,
	HEX_BASE = 16,
	UNIT_ESCAPE_SIZE = 2 + HEX_DIGITS,
};

struct parser {
	struct syntax_builder *builder;
	struct span text;
	uint32_t at;
	struct error *err;
};

static int parse_value(struct parser *parser, struct node *node);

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

static bool accept_word(struct parser *parser, const char *word)
{
	bool found = span_starts_with(span_from(parser->text, parser->at), span_of(word));

	parser->at += found ? strlen(word) : 0;
	return found;
}

static int fail(const struct parser *parser, const char *problem)
{
	return syntax_error(parser->text, parser->at, problem, parser->err);
}

/* Passes a comment, but not the line end after it. An unclosed one is left to fail as a value. */
static bool skip_comment(struct parser *parser)
{
	struct span rest = span_from(parser->text, parser->at);
	const char *end;

	if (span_starts_with(rest, SPAN_LITERAL("//"))) {
		parser->at += span_cut(&rest, '\n').size;
		return true;
	}
	if (!span_starts_with(rest, SPAN_LITERAL("/*")))
		return false;
	end = memmem(rest.data + 2, rest.size - 2, "*/", 2);
	if (end)
		parser->at = (uint32_t)(end + 2 - parser->text.data);
	return end;
}

static void skip_space(struct parser *parser, bool across_lines)
{
	for (;;) {
		char byte = peek(parser);

		if (byte == ' ' || byte == '\t' || byte == '\r' || (byte == '\n' && across_lines))
			parser->at++;
		else if (byte != '/' || !skip_comment(parser))
			return;
	}
}

/* Passes the rest of the line if it holds nothing but comments. */
static void skip_line_end(struct parser *parser)
{
	uint32_t start = parser->at;

	skip_space(parser, false);
	if (!accept_byte(parser, '\n'))
		parser->at = start;
}

static bool take_unit(uint32_t *unit, struct span *rest)
{
	char digits[HEX_DIGITS + 1] = "";

	if (rest->size < UNIT_ESCAPE_SIZE || !span_starts_with(*rest, SPAN_LITERAL("\\u")))
		return false;
	for (int i = 0; i < HEX_DIGITS; i++) {
		digits[i] = rest->data[2 + i];
		if (!isxdigit(digits[i]))
			return false;
	}
	*unit = (uint32_t)strtoul(digits, NULL, HEX_BASE);
	*rest = span_from(*rest, UNIT_ESCAPE_SIZE);
	return true;
}

bool json_take_escape(uint32_t *code_point, struct span *rest)
{
	static const char letters[] = "\"\\/bfnrt";
	static const char meanings[] = "\"\\/\b\f\n\r\t";
	const char *letter =
		rest->size > 1 ? memchr(letters, rest->data[1], sizeof(letters) - 1) : NULL;
	struct span ahead;
	uint32_t low;

	if (letter) {
		*code_point = meanings[letter - letters];
		*rest = span_from(*rest, 2);
		return true;
	}
	if (!take_unit(code_point, rest))
		return false;
	ahead = *rest;
	if (take_unit(&low, &ahead) && unicode_join_pair(*code_point, low)) {
		*code_point = unicode_join_pair(*code_point, low);
		*rest = ahead;
	}
	return true;
}

/* In Shift JIS, GBK and Big5, a character's second byte may look like a backslash. */
static bool accept_string(struct parser *parser, bool double_byte)
{
	struct span rest = span_from(parser->text, parser->at + 1);

	while (rest.size && rest.data[0] != '"' && rest.data[0] != '\n') {
		uint32_t code_point;

		if (rest.data[0] != '\\' || (double_byte && !isascii(rest.data[-1])))
			rest = span_from(rest, 1);
		else if (!json_take_escape(&code_point, &rest))
			return false;
	}
	if (!rest.size || rest.data[0] != '"')
		return false;
	parser->at = (uint32_t)(parser->text.size - rest.size + 1);
	return true;
}

static bool may_follow_string(struct parser parser)
{
	skip_space(&parser, false);
	return strchr(",:]}\n", peek(&parser));
}

static int parse_string(struct parser *parser)
{
	struct parser other = *parser;
	bool accepted = accept_string(parser, false);

	if (accepted && may_follow_string(*parser))
		return STATUS_OK;
	if (accept_string(&other, true))
		*parser = other;
	else if (!accepted)
		return fail(parser, "a string has a bad escape, or is not closed");
	return STATUS_OK;
}

static bool accept_digits(struct parser *parser)
{
	uint32_t start = parser->at;

	while (peek(parser) >= '0' && peek(parser) <= '9')
		parser->at++;
	return parser->at > start;
}

static bool accept_number(struct parser *parser)
{
	accept_byte(parser, '-');
	/* Not JSON, but Python writes them. */
	if (peek(parser) > '9')
		return accept_word(parser, "Infinity") || accept_word(parser, "NaN");
	if (!accept_byte(parser, '0') && !accept_digits(parser))
		return false;
	if (accept_byte(parser, '.') && !accept_digits(parser))
		return false;
	if (!accept_byte(parser, 'e') && !accept_byte(parser, 'E'))
		return true;
	if (!accept_byte(parser, '+'))
		accept_byte(parser, '-');
	return accept_digits(parser);
}

static int parse_key(struct parser *parser, struct node *node)
{
	if (peek(parser) != '"')
		return fail(parser, "expected a key in double quotes");
	node->key = parser->at;
	TRY(parse_string(parser));
	node->key_end = parser->at;
	skip_space(parser, true);
	if (!accept_byte(parser, ':'))
		return fail(parser, "expected ':' after the key");
	skip_space(parser, true);
	return STATUS_OK;
}

static int parse_trail(struct parser *parser, struct node *node, char closer)
{
	skip_space(parser, true);
	if (peek(parser) == ',') {
		node->flags |= NODE_HAS_SEPARATOR;
		node->separator = parser->at++;
	} else if (peek(parser) == closer) {
		parser->at = node->value_end;
	} else {
		return fail(parser, closer == '}' ? "expected ',' or '}'" : "expected ',' or ']'");
	}
	skip_line_end(parser);
	node->end = parser->at;
	return STATUS_OK;
}

static int parse_container(struct parser *parser, struct node *node, char closer)
{
	node->kind = closer == '}' ? NODE_MAP : NODE_LIST;
	node->flags |= NODE_SEPARATED;
	parser->at++;
	skip_line_end(parser);
	node->body = parser->at;
	TRY(syntax_open(parser->builder, parser->err));
	for (;;) {
		struct node child = { .start = parser->at };

		skip_space(parser, true);
		if (accept_byte(parser, closer))
			return STATUS_OK;
		child.head = parser->at;
		if (node->kind == NODE_MAP)
			TRY(parse_key(parser, &child));
		TRY(parse_value(parser, &child));
		TRY(parse_trail(parser, &child, closer));
		TRY(syntax_add(parser->builder, child, parser->err));
	}
}

static int parse_value(struct parser *parser, struct node *node)
{
	char first = peek(parser);

	node->value = parser->at;
	if (first == '{' || first == '[') {
		TRY(parse_container(parser, node, first == '{' ? '}' : ']'));
	} else if (first == '"') {
		TRY(parse_string(parser));
	} else if (first == '-' || isdigit(first) || first == 'I' || first == 'N') {
		node->flags |= NODE_NUMBER;
		if (!accept_number(parser))
			return fail(parser,
				    first > '9' ? "expected a value" : "a number is cut short");
	} else if (!accept_word(parser, "true") && !accept_word(parser, "false") &&
		   !accept_word(parser, "null")) {
		return fail(parser, "expected a value");
	}
	node->value_end = parser->at;
	return STATUS_OK;
}

static int parse_json(struct syntax_builder *builder, struct span text, struct error *err)
{
	struct parser parser = { builder, text, 0, err };
	struct node root = { .end = (uint32_t)text.size };

	skip_space(&parser, true);
	root.head = parser.at;
	TRY(parse_value(&parser, &root));
	skip_space(&parser, true);
	if (parser.at < text.size)
		return fail(&parser, "there is more after the value");
	return syntax_add(builder, root, err);
}

static int parse_json_lines(struct syntax_builder *builder, struct span text, struct error *err)
{
	struct parser parser = { builder, text, 0, err };
	struct node root = { .kind = NODE_LIST };

	root.value_end = root.end = (uint32_t)text.size;
	TRY(syntax_open(builder, err));
	for (;;) {
		struct node record = { .start = parser.at };

		skip_space(&parser, true);
		if (parser.at == text.size)
			return syntax_add(builder, root, err);
		record.head = parser.at;
		TRY(parse_value(&parser, &record));
		skip_line_end(&parser);
		if (parser.at == record.value_end)
			return fail(&parser, "there is more after the value");
		record.end = parser.at;
		TRY(syntax_add(builder, record, err));
	}
}

/* Resolves escapes. Numbers stay as spelled, since no machine type holds them all. */
static struct span json_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	struct span rest = is_key ? span_slice(spelled, 1, spelled.size - 1) : spelled;

	if (!span_contains(rest, '\\'))
		return rest;
	while (rest.size) {
		uint32_t code_point;

		if (rest.data[0] == '\\' && json_take_escape(&code_point, &rest)) {
			unicode_append(scratch, code_point);
		} else {
			buffer_append_byte(scratch, rest.data[0]);
			rest = span_from(rest, 1);
		}
	}
	return buffer_span(scratch);
}

const struct syntax_rules json_rules = {
	.parse = parse_json,
	.to_value = json_to_value,
	.comment_marks = "/",
	.meaning = json_meaning,
	.separator = ',',
	.indenting = INDENT_SCALE,
};

static const struct syntax_rules json_lines_rules = {
	.parse = parse_json_lines,
	.comment_marks = "/",
	.meaning = json_meaning,
	.separator = ',',
};

const struct mark mark_json = {
	.name = "json",
	.mime_type = "application/json",
	.patterns = (const char *const[]){ "*.json", "*.jsonc", "*.geojson", "*.webmanifest",
					   "*.code-workspace", NULL },
	STRUCTURED_MARK(&json_rules),
};

const struct mark mark_jsonl = {
	.name = "jsonl",
	.mime_type = "application/jsonl",
	.patterns = (const char *const[]){ "*.jsonl", "*.ndjson", NULL },
	.scan = json_lines_scan,
	STRUCTURED_MARK_READ_BY(&json_lines_rules, records_read),
};
