#include "marks/prose/blocks.h"

#include "marks/text/lines.h"

enum {
	CODE_INDENT = 4,
	TAB_WIDTH = 4,
	SHORTEST_FENCE = 3,
	SHORTEST_DELIMITER = 4,
	LONGEST_NUMBER = 3,
	LONGEST_TITLE = 200,
};

struct scanner {
	enum dialect dialect;
	struct span rest;	/* what follows the line in hand */
	struct span fence;	/* the run of marks that opened a fence */
	const char *end_tag;	/* what closes raw HTML */
	size_t literal_indent;	/* lines indented this far are code, unless it is 0 */
	size_t margin;		/* where the text of the open item starts */
	size_t quotes;		/* of the previous line */
	enum block_kind before; /* the kind of the previous line */
	struct words words;
};

static bool starts(struct span text, const char *prefix)
{
	return span_starts_with(text, span_of(prefix));
}

static bool holds(struct span text, const char *part)
{
	return text.size && memmem(text.data, text.size, part, strlen(part));
}

static size_t run_of(struct span text, const char *set)
{
	size_t size = 0;

	while (size < text.size && text.data[size] && strchr(set, text.data[size]))
		size++;
	return size;
}

static size_t first_run(struct span text)
{
	return text.size ? run_of(text, (const char[]){ text.data[0], '\0' }) : 0;
}

static struct span body_of(struct span line)
{
	return span_trim(span_from(line, line_lead(line).size));
}

static size_t indent_of(struct span line)
{
	struct span lead = line_lead(line);
	size_t width = 0;

	for (size_t i = 0; i < lead.size; i++)
		width = lead.data[i] == '>' ? 0 : width + (lead.data[i] == '\t' ? TAB_WIDTH : 1);
	return width;
}

static size_t quotes_of(struct span line)
{
	struct span lead = line_lead(line);
	size_t count = 0;

	for (size_t i = 0; i < lead.size; i++)
		count += lead.data[i] == '>';
	return count;
}

struct span item_marker(struct span line)
{
	struct span body = body_of(line);
	size_t digits = run_of(body, "0123456789");
	size_t size = run_of(body, "-+*.") ? first_run(body) : 0;

	if (digits && digits <= LONGEST_NUMBER && run_of(span_from(body, digits), ".)"))
		size = digits + 1;
	if (starts(body, "•"))
		size = strlen("•");
	return span_slice(body, 0, run_of(span_from(body, size), " \t") ? size : 0);
}

static bool is_table_rule(struct span body)
{
	return run_of(body, "|-: \t") == body.size && span_contains(body, '|') &&
	       span_contains(body, '-');
}

static bool is_rule(struct span body)
{
	return is_table_rule(body) || (body.size >= SHORTEST_FENCE && run_of(body, "=-~^*_#+\"'") &&
				       first_run(body) == body.size);
}

static bool opens_fence(struct scanner *scanner, struct span body)
{
	size_t run = first_run(body);
	bool opens = starts(body, "```") && !span_contains(span_from(body, run), '`');

	if (scanner->dialect == DIALECT_RESTRUCTURED)
		return false;
	if (scanner->dialect == DIALECT_MARKDOWN)
		opens |= starts(body, "~~~") || span_is(body, "$$");
	if (scanner->dialect == DIALECT_ASCIIDOC)
		opens |= run >= SHORTEST_DELIMITER && run == body.size && run_of(body, "-.+/");
	if (opens)
		scanner->fence = span_slice(body, 0, run);
	return opens;
}

struct span fence_marks(struct span line)
{
	size_t lead = line_lead(line).size;

	return span_slice(line, 0, lead + first_run(span_from(line, lead)));
}

static bool opens_raw_html(struct scanner *scanner, struct span body)
{
	static const char *const tags[][2] = {
		{ "<pre", "</pre>" },
		{ "<script", "</script>" },
		{ "<style", "</style>" },
	};

	for (size_t i = 0; i < COUNT_OF(tags); i++) {
		if (starts(body, tags[i][0])) {
			scanner->end_tag = holds(body, tags[i][1]) ? NULL : tags[i][1];
			return true;
		}
	}
	return false;
}

static bool continues_code(struct scanner *scanner, struct span line, struct span body)
{
	if (scanner->fence.size) {
		if (span_starts_with(body, scanner->fence) && first_run(body) == body.size)
			scanner->fence.size = 0;
		return true;
	}
	if (scanner->end_tag) {
		if (holds(body, scanner->end_tag))
			scanner->end_tag = NULL;
		return true;
	}
	if (body.size && indent_of(line) < scanner->literal_indent)
		scanner->literal_indent = 0;
	return body.size && scanner->literal_indent;
}

static bool is_admonition(struct span body)
{
	static const char *const names[] = { ".. note::",      ".. warning::", ".. tip::",
					     ".. important::", ".. caution::", ".. seealso::" };

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (starts(body, names[i]))
			return true;
	return false;
}

/* Directives, attributes, sessions and tables drawn in columns: each line stands for itself. */
static bool is_markup(struct scanner *scanner, struct span line, struct span body)
{
	bool fresh = scanner->before != BLOCK_PARAGRAPH && scanner->before != BLOCK_ITEM;

	if (scanner->dialect == DIALECT_RESTRUCTURED) {
		bool directive = starts(body, ".. ");

		if ((directive || span_ends_with(body, SPAN_LITERAL("::"))) && !is_admonition(body))
			scanner->literal_indent = indent_of(line) + item_marker(line).size + 2;
		return directive || starts(body, "+-") || starts(body, "+=") || starts(body, "|") ||
		       quotes_of(line) || (starts(body, "==") && span_contains(body, ' ')) ||
		       (fresh && scanner->before == BLOCK_VERBATIM && !scanner->literal_indent);
	}
	if (scanner->dialect == DIALECT_ASCIIDOC)
		return starts(body, "//") || starts(body, "|===") || span_is(body, "+") ||
		       (fresh && (starts(body, ":") || (holds(body, "::") && holds(body, "[")))) ||
		       (fresh && starts(body, "[") && span_ends_with(body, SPAN_LITERAL("]")));
	return opens_raw_html(scanner, body) || (fresh && starts(body, "$ "));
}

static bool is_indented_code(const struct scanner *scanner, struct span line)
{
	size_t least = scanner->dialect == DIALECT_ASCIIDOC ? 1 : scanner->margin + CODE_INDENT;

	return scanner->dialect != DIALECT_RESTRUCTURED && scanner->before != BLOCK_PARAGRAPH &&
	       scanner->before != BLOCK_ITEM && scanner->before != BLOCK_ROW &&
	       indent_of(line) >= least;
}

static bool is_heading(const struct scanner *scanner, struct span body)
{
	size_t level = run_of(body, scanner->dialect == DIALECT_ASCIIDOC ? "=" : "#");
	struct span ahead = scanner->rest;
	struct span next = span_trim(line_take(&ahead));

	if (level && run_of(span_from(body, level), " \t"))
		return true;
	return scanner->before != BLOCK_PARAGRAPH && scanner->before != BLOCK_ITEM &&
	       scanner->dialect != DIALECT_ASCIIDOC && is_rule(next) && !is_table_rule(next) &&
	       !(scanner->dialect == DIALECT_MARKDOWN && starts(next, "~"));
}

static int is_row(bool *row, struct scanner *scanner, struct span body, struct error *err)
{
	struct span ahead = scanner->rest;
	size_t bars = 0;

	*row = false;
	if (!span_contains(body, '|') || scanner->dialect == DIALECT_RESTRUCTURED)
		return STATUS_OK;
	TRY(words_split(&scanner->words, body, err));
	ARRAY_EACH(word, &scanner->words)
		bars += word->kind == WORD_BAR;
	*row = scanner->before == BLOCK_ROW || scanner->before == BLOCK_RULE || starts(body, "|") ||
	       is_table_rule(body_of(line_take(&ahead))) ||
	       (bars > 1 && scanner->before != BLOCK_PARAGRAPH && scanner->before != BLOCK_ITEM);
	return STATUS_OK;
}

static bool is_definition(struct span body)
{
	return starts(body, "[") && !starts(body, "[^") && span_cut(&body, ']').size &&
	       starts(body, ":");
}

static int classify(enum block_kind *kind, struct scanner *scanner, struct span line,
		    struct error *err)
{
	struct span body = body_of(line);
	struct span marker = item_marker(line);
	bool row;

	*kind = BLOCK_VERBATIM;
	if (continues_code(scanner, line, body))
		return STATUS_OK;
	if (body.size && scanner->before == BLOCK_BLANK)
		scanner->margin = MIN(scanner->margin, indent_of(line));
	if (body.size && (opens_fence(scanner, span_trim(span_from(body, marker.size))) ||
			  is_indented_code(scanner, line) || is_markup(scanner, line, body)))
		return STATUS_OK;
	TRY(is_row(&row, scanner, body, err));
	if (!body.size)
		*kind = BLOCK_BLANK;
	else if (is_rule(body))
		*kind = BLOCK_RULE;
	else if (row)
		*kind = BLOCK_ROW;
	else if (marker.size)
		*kind = BLOCK_ITEM;
	else if (is_heading(scanner, body))
		*kind = BLOCK_HEADING;
	else
		*kind = is_definition(body) ? BLOCK_DEFINITION : BLOCK_PARAGRAPH;
	if (*kind == BLOCK_ITEM)
		scanner->margin = indent_of(line) + marker.size + 1;
	return STATUS_OK;
}

int blocks_split(struct blocks *blocks, enum dialect dialect, struct span text, struct error *err)
{
	struct scanner scanner = { dialect, text };
	struct block block = { .heading = NO_INDEX };
	struct span body = text;
	int status = STATUS_OK;

	if (dialect == DIALECT_MARKDOWN)
		front_matter_take(&body);
	blocks->count = 0;
	while (scanner.rest.size && status == STATUS_OK) {
		bool in_front_matter = scanner.rest.size > body.size;
		bool open = scanner.before == BLOCK_PARAGRAPH || scanner.before == BLOCK_ITEM;
		bool fenced = scanner.fence.size;

		block.text = line_take(&scanner.rest);
		block.line++;
		block.kind = BLOCK_VERBATIM;
		if (!in_front_matter)
			status = classify(&block.kind, &scanner, block.text, err);
		block.opens_fence = !fenced && scanner.fence.size;
		if (open && block.kind == BLOCK_PARAGRAPH &&
		    quotes_of(block.text) == scanner.quotes) {
			blocks->items[blocks->count - 1].text.size += block.text.size;
			continue;
		}
		if (block.kind == BLOCK_HEADING)
			block.heading = (uint32_t)blocks->count;
		scanner.before = block.kind;
		scanner.quotes = quotes_of(block.text);
		if (status == STATUS_OK)
			status = ARRAY_PUSH(blocks, block, err);
	}
	words_release(&scanner.words);
	return status;
}

bool block_is_entry(const struct block *block)
{
	return block->kind == BLOCK_ITEM || block->kind == BLOCK_ROW ||
	       block->kind == BLOCK_DEFINITION;
}

struct span block_subject(const struct block *block)
{
	struct span text = span_trim(span_from(block->text, line_lead(block->text).size));

	if (block->kind == BLOCK_HEADING)
		return text;
	if (block->kind == BLOCK_ROW) {
		text = span_from(text, text.data[0] == '|');
		return span_trim(span_cut(&text, '|'));
	}
	text = span_trim(span_from(text, item_marker(block->text).size));
	if (span_starts_with(text, SPAN_LITERAL("[ ] ")) ||
	    span_starts_with(text, SPAN_LITERAL("[x] ")))
		text = span_from(text, strlen("[ ] "));
	if (text.size && (text.data[0] == '[' || text.data[0] == '`')) {
		char closer = text.data[0] == '[' ? ']' : '`';

		text = span_from(text, 1);
		return span_cut(&text, closer);
	}
	return span_cut(&text, ':');
}

struct span blocks_slice(const struct blocks *blocks, struct range range)
{
	const char *start;
	struct span last;

	if (!range_size(range))
		return SPAN_LITERAL("");
	start = blocks->items[range.start].text.data;
	last = blocks->items[range.end - 1].text;
	return (struct span){ start, (size_t)(last.data - start) + last.size };
}

const char *blocks_place(struct arena *arena, const struct blocks *blocks,
			 const struct block *block, size_t line)
{
	struct span title = { 0 };

	if (block && block->heading != NO_INDEX &&
	    blocks->items[block->heading].text.size <= LONGEST_TITLE) {
		title = body_of(blocks->items[block->heading].text);
		title = span_trim(span_from(title, run_of(title, "#=")));
	}
	if (!title.size)
		return arena_printf(arena, "line %zu", line);
	return arena_printf(arena, "%.*s, line %zu", SPAN_FORMAT(title), line);
}

struct front_matter front_matter_take(struct span *rest)
{
	struct span ahead = *rest;
	struct front_matter front = { line_take(&ahead), { ahead.data, 0 } };
	struct span mark = span_trim(front.opener);

	if (!span_is(mark, "---") && !span_is(mark, "+++"))
		return (struct front_matter){ 0 };
	while (ahead.size) {
		front.closer = line_take(&ahead);
		if (!line_indent(front.closer).size && (span_equal(span_trim(front.closer), mark) ||
							span_is(span_trim(front.closer), "..."))) {
			*rest = ahead;
			return front;
		}
		/* A blank line after the opener makes it a rule. */
		if (!front.fields.size && !span_trim(front.closer).size)
			break;
		front.fields.size += front.closer.size;
	}
	return (struct front_matter){ 0 };
}
