/*
 * Gettext catalogues. A file is a map of messages by context and id. A message is a map of its
 * kinds of comment and its strings, and the header's translation is a map of its fields.
 */
#include <ctype.h>
#include <strings.h>

#include "core/base/unicode.h"
#include "marks/marks.h"
#include "marks/po/values.h"
#include "marks/structure/engine.h"
#include "marks/text/lines.h"

/* The last keyword that a message has had. */
enum stage {
	STAGE_COMMENTS,
	STAGE_CONTEXT,
	STAGE_ID,
	STAGE_PLURAL_ID,
	STAGE_TRANSLATION,
	STAGE_PLURAL_TRANSLATION,
};

struct parser {
	struct syntax_builder *builder;
	struct span text;
	uint32_t at;	  /* where the next line starts */
	struct span line; /* that line, trimmed, and without the mark of an obsolete message */
	bool obsolete;	  /* whether it had that mark */
	struct error *err;
};

static bool starts(struct span text, const char *prefix)
{
	return span_starts_with(text, span_of(prefix));
}

static uint32_t start_of(const struct parser *parser, struct span part)
{
	return (uint32_t)(part.data - parser->text.data);
}

static uint32_t end_of(const struct parser *parser, struct span part)
{
	return start_of(parser, part) + (uint32_t)part.size;
}

static void seek(struct parser *parser, uint32_t at)
{
	struct span rest = span_from(parser->text, at);

	parser->at = at;
	parser->line = span_trim(line_take(&rest));
	parser->obsolete = starts(parser->line, "#~") && !starts(parser->line, "#~|");
	if (parser->obsolete) {
		struct span inner = span_trim(span_from(parser->line, 2));

		parser->obsolete = starts(inner, "msg") || starts(inner, "\"");
		parser->line = parser->obsolete ? inner : parser->line;
	}
}

static void advance(struct parser *parser)
{
	struct span rest = span_from(parser->text, parser->at);

	seek(parser, end_of(parser, line_take(&rest)));
}

static void skip_blank_lines(struct parser *parser)
{
	while (parser->at < parser->text.size && !parser->line.size)
		advance(parser);
}

static int fail(const struct parser *parser, const char *problem)
{
	return syntax_error(parser->text, parser->at, problem, parser->err);
}

/* Escapes are not followed, since in Shift JIS a second byte may look like a backslash. */
static bool is_string(struct span text)
{
	return text.size >= 2 && text.data[0] == '"' && text.data[text.size - 1] == '"';
}

static struct span comment_mark(struct span line)
{
	if (!starts(line, "#"))
		return span_slice(line, 0, 0);
	return span_slice(line, 0,
			  line.size > 1 && line.data[1] && strchr(".:,|", line.data[1]) ? 2 : 1);
}

/* Reads a run of comments of one kind. Flags go a line at a time. */
static void read_comments(struct parser *parser, struct node *node)
{
	struct span mark = comment_mark(parser->line);

	node->head = node->key = node->value = start_of(parser, mark);
	node->key_end = end_of(parser, mark);
	do {
		node->value_end = end_of(parser, parser->line);
		advance(parser);
	} while (!span_is(mark, "#,") && span_equal(comment_mark(parser->line), mark));
	node->end = parser->at;
}

static bool follows(enum stage *stage, struct span keyword)
{
	enum stage last = *stage;

	if (span_is(keyword, "msgctxt")) {
		*stage = STAGE_CONTEXT;
		return last == STAGE_COMMENTS;
	}
	if (span_is(keyword, "msgid")) {
		*stage = STAGE_ID;
		return last < STAGE_ID;
	}
	if (span_is(keyword, "msgid_plural") || span_is(keyword, "msgstr")) {
		*stage = span_is(keyword, "msgstr") ? STAGE_TRANSLATION : STAGE_PLURAL_ID;
		return last == STAGE_ID;
	}
	*stage = STAGE_PLURAL_TRANSLATION;
	return starts(keyword, "msgstr[") && (last == STAGE_PLURAL_ID || last == *stage);
}

/* Reads a keyword and its strings. */
static int read_strings(struct parser *parser, struct node *node, enum stage *stage)
{
	struct span line = parser->line;
	struct span keyword = span_trim(span_cut(&line, '"'));
	struct span string = span_trim(span_from(parser->line, keyword.size));

	if (!follows(stage, keyword))
		return fail(parser,
			    "expected msgctxt, msgid, msgid_plural and msgstr, in that order");
	node->head = node->key = start_of(parser, keyword);
	node->key_end = end_of(parser, keyword);
	if (!string.size) {
		advance(parser);
		string = parser->line;
	}
	node->value = start_of(parser, string);
	do {
		if (!is_string(string))
			return fail(parser, "expected a string in double quotes");
		node->value_end = end_of(parser, string);
		advance(parser);
		string = parser->line;
	} while (starts(string, "\""));
	node->end = parser->at;
	return STATUS_OK;
}

static int read_part(struct parser *parser, struct node *node, enum stage *stage)
{
	*node = (struct node){ .start = parser->at };
	skip_blank_lines(parser);
	if (*stage != STAGE_COMMENTS || !starts(parser->line, "#"))
		return read_strings(parser, node, stage);
	read_comments(parser, node);
	return STATUS_OK;
}

static bool has_more_parts(struct parser ahead, enum stage stage)
{
	skip_blank_lines(&ahead);
	if (stage == STAGE_PLURAL_TRANSLATION)
		return starts(ahead.line, "msgstr[");
	return stage != STAGE_TRANSLATION && (stage != STAGE_COMMENTS || ahead.line.size);
}

/* Makes "#, fuzzy, c-format" a set. Each flag starts at the comma ahead of it. */
static int add_flags(const struct parser *parser, struct node *line)
{
	line->kind = NODE_MAP;
	line->body = line->value + 1;
	TRY(syntax_open(parser->builder, parser->err));
	for (uint32_t at = line->body; at < line->value_end;) {
		struct span rest = span_slice(parser->text, at + 1, line->value_end);
		struct span piece = span_cut(&rest, ',');
		struct span name = span_trim(piece);
		struct node flag = { .start = at, .end = end_of(parser, piece) };

		flag.head = flag.key = flag.value = start_of(parser, name);
		flag.key_end = flag.value_end = end_of(parser, name);
		TRY(syntax_add(parser->builder, flag, parser->err));
		at = flag.end;
	}
	return STATUS_OK;
}

/* The first word of `text`, which may start with the end of a line and the next one's "#:". */
static struct span first_reference(struct span text)
{
	size_t start = 0;
	size_t end;

	while (start < text.size && isspace(text.data[start])) {
		bool new_line = text.data[start++] == '\n';

		if (new_line)
			start += line_indent(span_from(text, start)).size;
		if (new_line && starts(span_from(text, start), "#:"))
			start += strlen("#:");
	}
	for (end = start; end < text.size && !isspace(text.data[end]);)
		end++;
	return span_slice(text, start, end);
}

/* Makes a list of "#: a.c:1 b.c:2". Each value starts with what parts it from the one before. */
static int add_references(const struct parser *parser, struct node *lines)
{
	lines->kind = NODE_LIST;
	lines->body = lines->key_end;
	TRY(syntax_open(parser->builder, parser->err));
	for (uint32_t at = lines->body;;) {
		struct span word = first_reference(span_slice(parser->text, at, lines->value_end));
		struct node reference = { at, at, .value = at };

		if (!word.size)
			return STATUS_OK;
		reference.value_end = reference.end = at = end_of(parser, word);
		TRY(syntax_add(parser->builder, reference, parser->err));
	}
}

/* Makes a map of the header's strings, where they start on the line after the keyword. */
static int add_header_fields(struct parser parser, struct node *header)
{
	struct span value = span_slice(parser.text, header->value, header->value_end);
	struct span first = line_take(&value);

	if (!span_is(span_trim(first), "\"\"") || !value.size)
		return STATUS_OK;
	header->kind = NODE_MAP;
	header->body = end_of(&parser, first);
	header->value_end = header->end;
	TRY(syntax_open(parser.builder, parser.err));
	for (seek(&parser, header->body); parser.at < header->end;) {
		struct node field = { .start = parser.at };
		struct span rest = parser.line;
		bool complete = false;

		field.head = field.key = field.value = start_of(&parser, parser.line);
		field.key_end = end_of(&parser, span_cut(&rest, ':'));
		for (; !complete && parser.at < header->end; advance(&parser)) {
			complete = span_ends_with(parser.line, SPAN_LITERAL("\\n\""));
			field.value_end = end_of(&parser, parser.line);
		}
		field.end = parser.at;
		TRY(syntax_add(parser.builder, field, parser.err));
	}
	return STATUS_OK;
}

/* This also keeps a merge from putting one side's legacy text in a file that the other recoded. */
static int check_charset(const struct parser *parser, struct span header)
{
	static const char declaration[] = "charset=utf-8";

	for (size_t i = 0; i + strlen(declaration) <= header.size; i++)
		if (!strncasecmp(header.data + i, declaration, strlen(declaration)))
			return unicode_is_valid(parser->text)
				       ? STATUS_OK
				       : fail(parser, "the header says UTF-8, but the text is not");
	return STATUS_OK;
}

/* Finds a message's extent and key. It has no key if only comments are left in the file. */
static int measure_message(struct parser *parser, struct node *message)
{
	enum stage stage = STAGE_COMMENTS;
	bool obsolete = false;

	while (has_more_parts(*parser, stage)) {
		enum stage last = stage;
		struct node part;

		skip_blank_lines(parser);
		obsolete |= parser->obsolete;
		TRY(read_part(parser, &part, &stage));
		if (last == STAGE_COMMENTS && stage != last)
			message->key = part.head;
		if (stage == STAGE_ID)
			message->key_end = part.value_end;
	}
	message->kind = obsolete ? NODE_LEAF : NODE_MAP;
	message->value_end = message->end = parser->at;
	return STATUS_OK;
}

static int add_parts(struct parser parser, const struct node *message)
{
	enum stage stage = STAGE_COMMENTS;
	struct span key = span_slice(parser.text, message->key, message->key_end);
	bool is_header = message->start == 0 && span_is(key, "msgid \"\"");

	TRY(syntax_open(parser.builder, parser.err));
	for (seek(&parser, message->body); parser.at < message->end;) {
		struct node part;

		TRY(read_part(&parser, &part, &stage));
		if (starts(span_from(parser.text, part.head), "#,"))
			TRY(add_flags(&parser, &part));
		if (starts(span_from(parser.text, part.head), "#:") &&
		    isspace(parser.text.data[part.key_end]))
			TRY(add_references(&parser, &part));
		if (is_header && stage == STAGE_TRANSLATION) {
			TRY(check_charset(&parser, span_slice(parser.text, part.value, part.end)));
			TRY(add_header_fields(parser, &part));
		}
		TRY(syntax_add(parser.builder, part, parser.err));
	}
	return STATUS_OK;
}

static int parse_po(struct syntax_builder *builder, struct span text, struct error *err)
{
	struct parser parser = { builder, text, .err = err };
	struct node root = { .kind = NODE_MAP };

	root.value_end = root.end = (uint32_t)text.size;
	TRY(syntax_open(builder, err));
	for (seek(&parser, 0);;) {
		struct node message = { .start = parser.at };

		skip_blank_lines(&parser);
		message.head = message.value = message.body = parser.at;
		TRY(measure_message(&parser, &message));
		if (!message.key_end)
			return syntax_add(builder, root, err);
		if (message.kind == NODE_MAP)
			TRY(add_parts(parser, &message));
		TRY(syntax_add(builder, message, err));
	}
}

/* Appends the lines with each run of strings joined into one, however it was wrapped. */
static void append_unwrapped(struct buffer *out, struct span text)
{
	bool in_string = false;

	while (text.size) {
		struct span line = span_trim(line_take(&text));
		size_t mark = starts(line, "#~|")			 ? 3
			      : starts(line, "#~") || starts(line, "#|") ? 2
									 : 0;
		struct span rest = span_trim(span_from(line, mark));

		if (in_string && starts(rest, "\"")) {
			buffer_truncate(out, out->size - 1);
			buffer_append_span(out, span_from(rest, 1));
		} else {
			buffer_append_text(out, out->size ? "\n" : "");
			buffer_append_span(out, line);
		}
		in_string =
			(mark || !starts(line, "#")) && span_ends_with(rest, SPAN_LITERAL("\""));
	}
}

/* The id, after the context in quotes if there is one. No id holds a bare quote. */
static void append_message_key(struct buffer *out, struct span text)
{
	bool in_context = starts(text, "msgctxt");

	buffer_append_text(out, in_context ? "\"" : "");
	while (text.size) {
		struct span line = span_trim(line_take(&text));
		struct span ahead = span_cut(&line, '"');

		if (in_context && memmem(ahead.data, ahead.size, "msgid", strlen("msgid"))) {
			buffer_append_text(out, "\" ");
			in_context = false;
		}
		buffer_append(out, line.data, line.size ? line.size - 1 : 0);
	}
	buffer_append_text(out, out->size ? "" : "\"\"");
}

static struct span key_meaning(struct buffer *scratch, struct span key)
{
	static const char *const comments[][2] = { { "#", "comment" },
						   { "#.", "extracted" },
						   { "#:", "references" },
						   { "#,", "flags" },
						   { "#|", "previous" } };

	for (size_t i = 0; key.data[0] == '#' && i < COUNT_OF(comments); i++)
		if (span_is(key, comments[i][0]))
			return span_of(comments[i][1]);
	if (key.data[0] == '"')
		return span_from(key, 1);
	if (!span_contains(key, '"'))
		return key;
	append_message_key(scratch, key);
	return buffer_span(scratch);
}

static struct span po_meaning(struct buffer *scratch, struct span spelled, bool is_key)
{
	if (is_key)
		return key_meaning(scratch, spelled);
	if (isspace(spelled.data[0]))
		return first_reference(spelled);
	append_unwrapped(scratch, spelled);
	return buffer_span(scratch);
}

static struct span po_shown(struct item item)
{
	struct span value = item_part(item, PART_VALUE);

	return item_has_key(item) ? value : first_reference(value);
}

static bool is_untranslated(struct item item)
{
	return item_is_leaf(item) && starts(item_part(item, PART_KEY), "msgstr") &&
	       span_is(item_meaning(item, PART_VALUE, 0), "\"\"");
}

static const struct syntax_rules po_rules = {
	.parse = parse_po,
	.to_value = po_to_value,
	.meaning = po_meaning,
	.shown = po_shown,
	.is_unfilled = is_untranslated,
	.misleads_lines = true,
};

const struct mark mark_po = {
	.name = "po",
	.mime_type = "text/x-gettext-translation",
	.patterns = (const char *const[]){ "*.po", "*.pot", NULL },
	STRUCTURED_MARK(&po_rules),
};
