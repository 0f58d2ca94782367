/* The text ends in a line feed, which stops every scan of a line. */
#include "marks/yaml/shortcut.h"

#include <ctype.h>

#include "marks/yaml/scalar.h"

enum {
	LONGEST_KEY = 1000, /* YAML allows 1024 characters up to the colon */
	LONGEST_QUEUE = 1 << 16,
	MARKER_SIZE = sizeof("---") - 1,
	DELETE = 0x7f,
};

void shortcut_release(struct shortcut *shortcut)
{
	event_queue_release(&shortcut->queue);
}

/* Refuses control characters, and the first bytes of what is_old_break() looks for. */
static bool is_ordinary(struct span text)
{
	unsigned char odd = 0;

	if (!span_ends_with(text, SPAN_LITERAL("\n")))
		return false;
	for (size_t i = 0; i + 1 < text.size; i++) {
		char byte = text.data[i];
		char next = text.data[i + 1];

		odd |= ((byte < ' ') & (byte != '\n') & ((byte != '\r') | (next != '\n'))) |
		       (byte == DELETE) | ((byte == '\xc2') & (next == '\x85')) |
		       ((byte == '\x80') & ((next == '\xa8') | (next == '\xa9')));
	}
	return !odd;
}

static void emit(struct shortcut *shortcut, enum event_kind kind, uint32_t start, bool flow)
{
	struct event_queue *queue = &shortcut->queue;

	if (queue->count == queue->capacity && queue->count < LONGEST_QUEUE)
		queue->items = array_grow(queue->items, &queue->capacity, queue->count + 1,
					  sizeof(struct event));
	if (queue->count < queue->capacity)
		queue->items[queue->count++] = (struct event){ kind, start, shortcut->at, flow };
	else
		shortcut->failed = true;
}

static void emit_here(struct shortcut *shortcut, enum event_kind kind)
{
	emit(shortcut, kind, shortcut->at, false);
}

static bool is_space(char byte)
{
	return byte <= ' ';
}

static char skip_blanks(struct shortcut *shortcut)
{
	while (shortcut->text[shortcut->at] == ' ')
		shortcut->at++;
	return shortcut->text[shortcut->at];
}

static bool at_indicator(const struct shortcut *shortcut, char indicator)
{
	return shortcut->text[shortcut->at] == indicator &&
	       is_space(shortcut->text[shortcut->at + 1]);
}

static bool at_line_end(struct shortcut *shortcut)
{
	char byte = skip_blanks(shortcut);

	return is_space(byte) ||
	       (byte == '#' && (!shortcut->at || is_space(shortcut->text[shortcut->at - 1])));
}

/* Passes line ends and comments. */
static void find_entry(struct shortcut *shortcut)
{
	while (shortcut->at < shortcut->size && at_line_end(shortcut)) {
		while (shortcut->text[shortcut->at++] != '\n')
			continue;
		shortcut->line = shortcut->at;
	}
}

static bool pass_quoted(struct shortcut *shortcut)
{
	const char *text = shortcut->text + shortcut->at;
	size_t size = yaml_quoted_size((struct span){ text, shortcut->size - shortcut->at });

	for (size_t i = 0; i < size; i++)
		if (text[i] == '\n' ||
		    (text[0] == '"' && text[i] == '\\' && !strchr("\"\\nrt", text[++i])))
			return false;
	shortcut->at += size;
	return size;
}

static bool pass_plain(struct shortcut *shortcut, bool in_flow)
{
	const char *text = shortcut->text;
	uint32_t at = shortcut->at;

	if (!isalnum(text[at]) && isascii(text[at]) && !strchr("_/$(~+^", text[at]) &&
	    !((text[at] == '-' || text[at] == '.') && isalnum(text[at + 1])))
		return false;
	for (;; at++) {
		char byte = text[at];

		if (byte < ' ' || (byte == '#' && text[at - 1] == ' ') ||
		    (byte == ':' && (in_flow || is_space(text[at + 1]))) ||
		    (in_flow && (byte == ',' || byte == '?' || byte == '[' || byte == ']' ||
				 byte == '{' || byte == '}')))
			break;
	}
	while (text[at - 1] == ' ')
		at--;
	shortcut->at = at;
	return true;
}

static bool pass_scalar(struct shortcut *shortcut, bool in_flow)
{
	char first = shortcut->text[shortcut->at];

	return first == '"' || first == '\'' ? pass_quoted(shortcut)
					     : pass_plain(shortcut, in_flow);
}

static bool read_key(struct shortcut *shortcut, bool in_flow)
{
	uint32_t start = shortcut->at;

	if (!pass_scalar(shortcut, in_flow) || !at_indicator(shortcut, ':') ||
	    shortcut->at - start > LONGEST_KEY)
		return false;
	emit(shortcut, EVENT_SCALAR, start, false);
	shortcut->at++;
	return true;
}

static bool read_value(struct shortcut *shortcut, unsigned flow_depth)
{
	char first = skip_blanks(shortcut);
	uint32_t start = shortcut->at;
	char closer = first == '[' ? ']' : '}';

	if (first != '[' && first != '{') {
		if (!pass_scalar(shortcut, flow_depth))
			return false;
		emit(shortcut, EVENT_SCALAR, start, false);
		return true;
	}
	shortcut->at++;
	emit(shortcut, first == '[' ? EVENT_LIST : EVENT_MAP, start, true);
	while (skip_blanks(shortcut) != closer) {
		if (flow_depth == SHORTCUT_DEPTH || (first == '{' && !read_key(shortcut, true)) ||
		    !read_value(shortcut, flow_depth + 1))
			return false;
		if (skip_blanks(shortcut) == ',')
			shortcut->at++;
		else if (shortcut->text[shortcut->at] != closer)
			return false;
	}
	start = shortcut->at++;
	emit(shortcut, EVENT_END, start, false);
	return true;
}

static bool open_block(struct shortcut *shortcut, enum event_kind kind)
{
	if (shortcut->depth == SHORTCUT_DEPTH)
		return false;
	shortcut->blocks[shortcut->depth].column = shortcut->at - shortcut->line;
	shortcut->blocks[shortcut->depth++].kind = kind;
	emit_here(shortcut, kind);
	return true;
}

/* Opens or closes blocks, so that the innermost one is that of the line's first entry. */
static bool enter_block(struct shortcut *shortcut, enum event_kind kind)
{
	uint32_t column = shortcut->at - shortcut->line;

	if (!shortcut->depth)
		return open_block(shortcut, kind);
	for (bool wanted = shortcut->wants_value; shortcut->depth; wanted = false) {
		uint32_t outer = shortcut->blocks[shortcut->depth - 1].column;
		bool alike = shortcut->blocks[shortcut->depth - 1].kind == kind;

		/* A list may stand at its key's column. */
		if (column > outer || (column == outer && !alike && kind == EVENT_LIST))
			return wanted && open_block(shortcut, kind);
		if (wanted)
			emit_here(shortcut, EVENT_SCALAR);
		if (column == outer && alike)
			return true;
		emit_here(shortcut, EVENT_END);
		shortcut->depth--;
	}
	return false;
}

static bool at_key(struct shortcut *shortcut)
{
	uint32_t start = shortcut->at;
	bool found = pass_scalar(shortcut, false) && at_indicator(shortcut, ':');

	shortcut->at = start;
	return found;
}

/* Reads the line's dashes and key. */
static bool read_heads(struct shortcut *shortcut)
{
	if (!enter_block(shortcut, at_indicator(shortcut, '-') ? EVENT_LIST : EVENT_MAP))
		return false;
	while (at_indicator(shortcut, '-')) {
		bool nested_list;

		shortcut->at++;
		skip_blanks(shortcut);
		nested_list = at_indicator(shortcut, '-');
		if (!nested_list && !at_key(shortcut))
			return true;
		if (!open_block(shortcut, nested_list ? EVENT_LIST : EVENT_MAP))
			return false;
	}
	return read_key(shortcut, false);
}

static void end_document(struct shortcut *shortcut)
{
	if (shortcut->wants_value)
		emit_here(shortcut, EVENT_SCALAR);
	for (; shortcut->depth; shortcut->depth--)
		emit_here(shortcut, EVENT_END);
	if (shortcut->in_document)
		emit_here(shortcut, EVENT_END);
}

static bool read_marker(struct shortcut *shortcut)
{
	end_document(shortcut);
	shortcut->at += MARKER_SIZE;
	emit(shortcut, EVENT_DOCUMENT, shortcut->line, false);
	shortcut->in_document = shortcut->wants_value = true;
	return at_line_end(shortcut);
}

static bool read_line(struct shortcut *shortcut)
{
	find_entry(shortcut);
	if (shortcut->at == shortcut->size) {
		end_document(shortcut);
		emit_here(shortcut, EVENT_END);
		return true;
	}
	if (shortcut->at == shortcut->line && shortcut->size - shortcut->at > MARKER_SIZE &&
	    !memcmp(shortcut->text + shortcut->at, "---", MARKER_SIZE))
		return read_marker(shortcut);
	if (!shortcut->in_document)
		emit_here(shortcut, EVENT_DOCUMENT);
	shortcut->in_document = true;
	if (!read_heads(shortcut))
		return false;
	shortcut->wants_value = at_line_end(shortcut);
	if (shortcut->wants_value)
		return true;
	if (!read_value(shortcut, 0) || !at_line_end(shortcut))
		return false;
	/* A deeper line would continue the value. */
	find_entry(shortcut);
	return shortcut->at - shortcut->line <= shortcut->blocks[shortcut->depth - 1].column;
}

bool shortcut_next(struct event *event, struct shortcut *shortcut, struct span text)
{
	if (!shortcut->text) {
		shortcut->text = text.data;
		shortcut->size = (uint32_t)text.size;
		shortcut->failed = !is_ordinary(text);
	}
	/* A lone dash may have no event. */
	while (!shortcut->failed && shortcut->taken == shortcut->queue.count) {
		shortcut->taken = shortcut->queue.count = 0;
		if (!read_line(shortcut))
			shortcut->failed = true;
	}
	if (!shortcut->failed)
		*event = shortcut->queue.items[shortcut->taken++];
	return !shortcut->failed;
}
