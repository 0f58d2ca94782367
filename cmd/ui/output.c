#include "cmd/ui/output.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "cmd/ui/pager.h"
#include "core/base/unicode.h"

enum {
	TERMINAL_BATCH = 2 * KIB,
	FILE_BATCH = 64 * KIB,
};

static const char *const style_codes[STYLE_LIMIT] = {
	[STYLE_PLAIN] = "\033[m",   [STYLE_HEADING] = "\033[1m",     [STYLE_FAINT] = "\033[2m",
	[STYLE_ADDED] = "\033[32m", [STYLE_REMOVED] = "\033[31m",    [STYLE_CHANGED] = "\033[33m",
	[STYLE_ID] = "\033[33m",    [STYLE_CONFLICT] = "\033[1;31m", [STYLE_NAME] = "\033[1;32m",
	[STYLE_PLACE] = "\033[36m",
};

/* How many bytes at the start may be shown as they are. `special` are ASCII that may not. */
static size_t safe_length(struct span text, const char *special)
{
	struct span rest = text;

	while (rest.size) {
		struct span after = span_from(rest, 1);
		uint32_t point = rest.data[0];

		if (point > '~') {
			after = rest;
			if (!unicode_take_scalar(&point, &after) || code_point_is_control(point))
				break;
		} else if ((point < ' ' && point != '\t') ||
			   (*special && strchr(special, (int)point))) {
			break;
		}
		rest = after;
	}
	return text.size - rest.size;
}

/* A byte that has no letter of its own is spelled in hex, or in octal as git does in paths. */
static void append_escaped(struct buffer *out, struct span text, const char *special, bool octal)
{
	static const char named[] = "\n\r\t\\\"'";
	static const char letters[] = "nrt\\\"'";

	for (;;) {
		size_t safe = safe_length(text, special);
		const char *name;

		buffer_append(out, text.data, safe);
		if (safe >= text.size)
			return;
		name = memchr(named, text.data[safe], sizeof(named) - 1);
		if (name)
			buffer_printf(out, "\\%c", letters[name - named]);
		else
			buffer_printf(out, octal ? "\\%03o" : "\\x%02x", text.data[safe]);
		text = span_from(text, safe + 1);
	}
}

void output_release(struct output *out)
{
	buffer_release(&out->pending);
	buffer_release(&out->scratch);
	for (size_t i = 0; i < QUOTE_SLOTS; i++)
		buffer_release(&out->quoted[i]);
}

static void write_all(struct output *out, struct span bytes)
{
	if (bytes.size && out->pager) {
		int descriptor = pager_start(TAKE(out->pager));

		out->descriptor = descriptor < 0 ? out->descriptor : descriptor;
	}
	while (bytes.size && !out->failure) {
		ssize_t written = write(out->descriptor, bytes.data, bytes.size);

		if (written > 0)
			bytes = span_from(bytes, (size_t)written);
		else if (written < 0 && errno == EAGAIN)
			poll(&(struct pollfd){ .fd = out->descriptor, .events = POLLOUT }, 1, -1);
		else if (written == 0 || errno != EINTR)
			out->failure = written ? errno : EIO;
	}
}

static void drain(struct output *out)
{
	if (out->pending.failed && !out->failure)
		out->failure = ENOMEM;
	if (out->capture_limit && out->pending.size > out->capture_limit)
		out->failure = EFBIG;
	if (out->capture_limit && !out->failure)
		return;
	write_all(out, buffer_span(&out->pending));
	buffer_clear(&out->pending);
}

static void drain_if_full(struct output *out)
{
	if (!out->held && out->pending.size >= (out->terminal ? TERMINAL_BATCH : FILE_BATCH))
		drain(out);
}

int output_check(const struct output *out, struct error *err)
{
	if (out->pending.failed || out->failure == ENOMEM)
		return error_memory(err);
	return out->failure ? error_system(err, out->failure, "cannot write the output")
			    : STATUS_OK;
}

int output_flush(struct output *out, struct error *err)
{
	drain(out);
	return output_check(out, err);
}

void output_bytes(struct output *out, struct span bytes)
{
	if (!out->held && !out->capture_limit && bytes.size >= FILE_BATCH) {
		drain(out);
		write_all(out, bytes);
		return;
	}
	buffer_append_span(&out->pending, bytes);
	drain_if_full(out);
}

void output_newline(struct output *out)
{
	output_bytes(out, SPAN_LITERAL("\n"));
}

void output_style(struct output *out, enum style style)
{
	if (out->color)
		buffer_append_text(&out->pending, style_codes[style]);
}

void output_span(struct output *out, struct span text)
{
	append_escaped(&out->pending, text, "", false);
	drain_if_full(out);
}

/* Escapes the text that the caller's own `...` make of `format`. */
#define OUTPUT_FORMATTED(out, format)                               \
	do {                                                        \
		va_list arguments;                                  \
		va_start(arguments, format);                        \
		buffer_clear(&(out)->scratch);                      \
		buffer_vprintf(&(out)->scratch, format, arguments); \
		va_end(arguments);                                  \
		(out)->pending.failed |= (out)->scratch.failed;     \
		output_span(out, buffer_span(&(out)->scratch));     \
	} while (0)

void output_text(struct output *out, const char *format, ...)
{
	OUTPUT_FORMATTED(out, format);
}

void output_line(struct output *out, const char *format, ...)
{
	OUTPUT_FORMATTED(out, format);
	output_newline(out);
}

void output_styled(struct output *out, enum style style, const char *format, ...)
{
	if (style != STYLE_PLAIN)
		output_style(out, style);
	OUTPUT_FORMATTED(out, format);
	if (style != STYLE_PLAIN)
		output_style(out, STYLE_PLAIN);
}

/* Takes a line, without its LF or CRLF. */
static struct span take_line(struct span *rest)
{
	size_t size = rest->size;
	struct span line = span_cut(rest, '\n');

	if (line.size < size && span_ends_with(line, SPAN_LITERAL("\r")))
		line.size--;
	return line;
}

void output_indented(struct output *out, const char *indent, struct span text)
{
	while (text.size) {
		struct span line = take_line(&text);

		if (line.size)
			buffer_append_text(&out->pending, indent);
		output_span(out, line);
		output_newline(out);
	}
}

void output_content(struct output *out, struct span bytes)
{
	if (!out->terminal) {
		output_bytes(out, bytes);
		return;
	}
	while (bytes.size) {
		size_t size = bytes.size;
		struct span line = take_line(&bytes);

		output_span(out, line);
		if (line.size < size)
			output_newline(out);
	}
}

static const char *quote_into_slot(struct output *out, const char *opening, const char *text,
				   const char *special)
{
	struct buffer *slot = &out->quoted[out->next_slot++ % QUOTE_SLOTS];

	buffer_clear(slot);
	buffer_append_text(slot, opening);
	if (special)
		append_escaped(slot, span_of(text), special, true);
	else
		buffer_append_text(slot, text);
	buffer_append_byte(slot, opening[strlen(opening) - 1]);
	out->pending.failed |= slot->failed;
	return buffer_text(slot);
}

const char *output_quote(struct output *out, const char *path)
{
	static const char special[] = "\t\\\"";
	struct span text = span_of(path);

	if (safe_length(text, special) == text.size)
		return path;
	return quote_into_slot(out, "\"", path, special);
}

const char *output_shell_quote(struct output *out, const char *word)
{
	struct span text = span_of(word);
	bool plain = text.size > 0;

	if (safe_length(text, "\t") < text.size)
		return quote_into_slot(out, "$'", word, "\t\\'");
	for (size_t i = 0; i < text.size; i++)
		plain = plain &&
			(word[i] > '~' || isalnum(word[i]) || strchr("-_./@:=+,%", word[i]));
	if (plain)
		return word;
	if (!strchr(word, '\''))
		return quote_into_slot(out, "'", word, NULL);
	if (!strpbrk(word, "\"$`\\!"))
		return quote_into_slot(out, "\"", word, NULL);
	return quote_into_slot(out, "$'", word, "\\'");
}
