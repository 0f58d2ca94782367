/*
 * Buffered output that is safe to show on a terminal.
 *
 * Writing returns no status: the first failure is kept, and later writes are ignored. The
 * dispatcher reports it. A long loop should TRY(output_check()), to stop early.
 *
 * Whatever is formatted is escaped: control codes (newlines too, but not tabs), codes that reorder
 * text, and bytes that are not UTF-8 come out as `\n` or `\x1b`. So users' text may be passed
 * straight in, and only the functions that say so end a line.
 */
#pragma once

#include "core/base/buffer.h"

enum style {
	STYLE_PLAIN,
	STYLE_HEADING, /* bold */
	STYLE_FAINT,
	STYLE_ADDED,	/* green */
	STYLE_REMOVED,	/* red */
	STYLE_CHANGED,	/* yellow */
	STYLE_CONFLICT, /* bold red */
	STYLE_ID,	/* yellow */
	STYLE_NAME,	/* of a desk, revision or label: bold green */
	STYLE_PLACE,	/* within a file: cyan */
	STYLE_LIMIT
};

enum {
	QUOTE_SLOTS = 4
};

/* Borrows its descriptor. */
struct output {
	int descriptor;
	bool terminal; /* a person is reading, perhaps through the pager */
	bool color;
	bool held;	   /* nothing is written until output_flush() */
	int failure;	   /* errno, or 0 */
	const char *pager; /* the command to start before the first write, or NULL */
	struct buffer pending;
	/* Unless 0, nothing is written: it stays in `pending`, and to pass this size is EFBIG. */
	size_t capture_limit;

	struct buffer scratch;
	struct buffer quoted[QUOTE_SLOTS];
	unsigned next_slot;
	unsigned json_depth;
	bool json_needs_comma;
};

/* Drops what was not flushed. */
void output_release(struct output *out);
MUST_CHECK int output_flush(struct output *out, struct error *err);
/* ERR_SYSTEM once a write has failed. A closed pipe has EPIPE, and the dispatcher ends quietly. */
MUST_CHECK int output_check(const struct output *out, struct error *err);

void output_text(struct output *out, const char *format, ...) PRINTF_LIKE(2);
/* The same, and ends the line. */
void output_line(struct output *out, const char *format, ...) PRINTF_LIKE(2);
void output_styled(struct output *out, enum style style, const char *format, ...) PRINTF_LIKE(3);
void output_newline(struct output *out);
/* Sets the style of what follows. Go back to STYLE_PLAIN before the line ends. */
void output_style(struct output *out, enum style style);
/* Escaped text, which may hold NULs. */
void output_span(struct output *out, struct span text);
/* Each line of a text such as a message, escaped, after `indent`, and ended. CRLF ends one too. */
void output_indented(struct output *out, const char *indent, struct span text);
/* Part of a file: exact, except on a terminal, where all but its line ends is escaped. */
void output_content(struct output *out, struct span bytes);
/* Exact, always. */
void output_bytes(struct output *out, struct span bytes);

/*
 * The path as it should be shown: itself, or if it holds a quote, a backslash or anything that
 * needs escaping, in double quotes with C escapes, as git does. It lasts for QUOTE_SLOTS calls.
 */
const char *output_quote(struct output *out, const char *path);
/* The same for a word in a command that the user might paste into a shell. */
const char *output_shell_quote(struct output *out, const char *word);

/* "" for 1, else "s". */
static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}
