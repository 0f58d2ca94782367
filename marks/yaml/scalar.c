#include "marks/yaml/scalar.h"

#include <ctype.h>
#include <strings.h>
#include <yaml.h>

#include "marks/text/lines.h"

static bool starts_with_any(struct span text, const char *bytes)
{
	return text.size && text.data[0] && strchr(bytes, text.data[0]);
}

struct span yaml_skip_properties(struct span *anchor, struct span spelled)
{
	*anchor = SPAN_LITERAL("");
	while (starts_with_any(spelled, "&!# \t\r\n")) {
		char first = spelled.data[0];
		size_t size = 1;

		while (!isspace(first) && size < spelled.size &&
		       (first == '#' ? spelled.data[size] != '\n' : !isspace(spelled.data[size])))
			size++;
		if (first == '&')
			*anchor = span_slice(spelled, 1, size);
		spelled = span_from(spelled, size);
	}
	return spelled;
}

static struct span without_line_end(struct span line)
{
	line.size -= span_ends_with(line, SPAN_LITERAL("\n"));
	line.size -= span_ends_with(line, SPAN_LITERAL("\r"));
	return line;
}

static size_t count_spaces(struct span line)
{
	size_t count = 0;

	while (count < line.size && line.data[count] == ' ')
		count++;
	return count;
}

struct block_scalar {
	struct span lines; /* below the header */
	size_t indent;	   /* zero if the header states it, since then it is counted from outside */
	bool keeps_blank_lines;
};

static struct block_scalar read_block_scalar(struct span from_indicator)
{
	struct block_scalar block = { from_indicator };
	struct span header = span_from(line_take(&block.lines), 1);
	bool stated = false;

	for (; starts_with_any(header, "+-123456789"); header = span_from(header, 1)) {
		block.keeps_blank_lines |= header.data[0] == '+';
		stated |= isdigit(header.data[0]) != 0;
	}
	for (struct span rest = block.lines; rest.size && !stated;) {
		struct span line = without_line_end(line_take(&rest));

		block.indent = count_spaces(line);
		if (block.indent < line.size)
			break;
	}
	return block;
}

size_t yaml_block_scalar_size(struct span spelled)
{
	struct span anchor;
	struct span content = yaml_skip_properties(&anchor, spelled);
	struct block_scalar block;
	const char *end;

	if (!starts_with_any(content, "|>"))
		return spelled.size;
	block = read_block_scalar(content);
	end = block.lines.data;
	while (block.lines.size) {
		struct span line = without_line_end(line_take(&block.lines));

		if (block.keeps_blank_lines || line.size > MIN(block.indent, count_spaces(line)))
			end = block.lines.data;
	}
	spelled.size = (size_t)(end - spelled.data);
	content = without_line_end(spelled);
	/* A blank line that is kept is nothing but its line end. */
	return span_ends_with(content, SPAN_LITERAL("\n")) ? spelled.size : content.size;
}

bool yaml_is_number(struct span spelled)
{
	size_t points = 0;

	if (spelled.size && spelled.data[0] == '-')
		spelled = span_from(spelled, 1);
	for (size_t i = 0; i < spelled.size; i++)
		if (!isdigit(spelled.data[i]) && (spelled.data[i] != '.' || points++))
			return false;
	return spelled.size > points;
}

size_t yaml_quoted_size(struct span text)
{
	char quote = text.data[0];

	for (size_t i = 1; i < text.size; i++) {
		bool doubled = i + 1 < text.size && text.data[i + 1] == quote;

		if (quote == '"' ? text.data[i] == '\\' : text.data[i] == quote && doubled)
			i++;
		else if (text.data[i] == quote)
			return i + 1;
	}
	return 0;
}

static void append_block(struct buffer *out, struct span spelled)
{
	struct block_scalar block = read_block_scalar(spelled);

	buffer_append_span(out, span_trim(line_take(&spelled)));
	while (block.lines.size) {
		struct span line = without_line_end(line_take(&block.lines));

		buffer_append_byte(out, '\n');
		buffer_append_span(out, span_from(line, MIN(block.indent, count_spaces(line))));
	}
}

static void append_folded(struct buffer *out, struct span spelled)
{
	for (bool after_text = false; spelled.size;) {
		struct span line = span_trim(line_take(&spelled));

		if (!line.size || after_text)
			buffer_append_byte(out, line.size ? ' ' : '\n');
		buffer_append_span(out, line);
		after_text = line.size;
	}
}

/* False if libyaml cannot read it, as in a legacy encoding. */
static bool append_unescaped(struct buffer *out, struct span quoted)
{
	yaml_parser_t parser;
	yaml_token_t token = { 0 };
	bool found;

	if (!yaml_parser_initialize(&parser)) {
		out->failed = true;
		return false;
	}
	yaml_parser_set_input_string(&parser, (const unsigned char *)quoted.data, quoted.size);
	/* The first token is the stream's start, which owns nothing. */
	found = yaml_parser_scan(&parser, &token);
	found = found && yaml_parser_scan(&parser, &token) && token.type == YAML_SCALAR_TOKEN;
	if (found)
		buffer_append(out, token.data.scalar.value, token.data.scalar.length);
	out->failed |= parser.error == YAML_MEMORY_ERROR;
	yaml_token_delete(&token);
	yaml_parser_delete(&parser);
	return found;
}

/* Whether the text is a string without quotes too, in YAML 1.1 and 1.2. */
static bool is_plainly_text(struct span text)
{
	static const char *const words[] = { "true", "false", "null", "yes",  "no",  "on",
					     "off",  "y",     "n",    ".inf", ".nan" };
	struct span start = span_from(text, starts_with_any(text, "."));

	if (!start.size ||
	    (!isalpha(start.data[0]) && isascii(start.data[0]) && !starts_with_any(start, "/$(^")))
		return false;
	for (size_t i = 0; i < COUNT_OF(words); i++)
		if (text.size == strlen(words[i]) && !strncasecmp(text.data, words[i], text.size))
			return false;
	return true;
}

/* A value keeps quotes where they decide its type. Many readers take every key as a string. */
static struct span append_quoted(struct buffer *out, struct span spelled, bool is_key)
{
	struct span inner = span_slice(spelled, 1, spelled.size - 1);
	bool simple = !span_contains(inner, spelled.data[0] == '"' ? '\\' : '\'') &&
		      !span_contains(inner, '\n');
	size_t start = out->size;

	if (simple && !start && (is_key || is_plainly_text(inner)))
		return inner;
	buffer_append_byte(out, '"');
	if (simple) {
		buffer_append_span(out, inner);
	} else if (!append_unescaped(out, spelled)) {
		append_folded(out, spelled);
		return buffer_span(out);
	}
	if (!start && !out->failed && (is_key || is_plainly_text(span_from(buffer_span(out), 1))))
		return span_from(buffer_span(out), 1);
	buffer_append_byte(out, '"');
	return buffer_span(out);
}

struct span yaml_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	struct span anchor;
	struct span content;

	if (isalnum(spelled.data[0]) && !span_contains(spelled, '\n'))
		return spelled;
	content = yaml_skip_properties(&anchor, spelled);
	if (content.size < spelled.size) {
		append_folded(scratch, span_slice(spelled, 0, spelled.size - content.size));
		buffer_append_byte(scratch, ' ');
	}
	/* A pair in a flow list may only begin with a quoted scalar. */
	if (content.size > 1 && starts_with_any(content, "\"'") &&
	    yaml_quoted_size(content) == content.size)
		return append_quoted(scratch, content, is_key);
	if (starts_with_any(content, "|>"))
		append_block(scratch, content);
	else
		append_folded(scratch, content);
	return buffer_span(scratch);
}
