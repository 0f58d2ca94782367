#include "cmd/batch_lines.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "core/base/unicode.h"

#define READ_SIZE MIB

void batch_lines_release(struct batch_lines *lines)
{
	buffer_release(&lines->held);
}

bool batch_lines_take(struct batch_line *line, struct batch_lines *lines)
{
	struct span held = buffer_span(&lines->held);
	const char *newline =
		memchr(held.data + lines->searched, '\n', held.size - lines->searched);
	size_t end = newline ? (size_t)(newline - held.data) : held.size;

	lines->searched = end;
	if (!newline && !(lines->has_ended && (end > lines->start || lines->is_too_long)))
		return false;
	*line = (struct batch_line){ span_slice(held, lines->start, end), lines->is_too_long };
	lines->start = MIN(end + 1, held.size);
	lines->searched = lines->start;
	lines->is_too_long = false;
	lines->number++;
	return true;
}

bool batch_lines_await(int milliseconds)
{
	return poll(&(struct pollfd){ .fd = STDIN_FILENO, .events = POLLIN }, 1, milliseconds) > 0;
}

static int read_some(struct batch_lines *lines, struct error *err)
{
	size_t size = lines->held.size;
	char *room = buffer_extend(&lines->held, READ_SIZE);
	ssize_t got;

	TRY(ALLOCATED(room, err));
	while ((got = read(STDIN_FILENO, room, READ_SIZE)) < 0) {
		if (errno != EINTR && errno != EAGAIN)
			return error_system(err, errno, "cannot read standard input");
		batch_lines_await(-1);
	}
	buffer_truncate(&lines->held, size + (size_t)got);
	lines->has_ended = got == 0;
	return STATUS_OK;
}

/* A fresh buffer gives back the room that a long line took. */
static int drop_taken(struct batch_lines *lines, struct error *err)
{
	SCOPED(buffer, rest);

	if (lines->held.size - lines->start > BATCH_LINE_LIMIT) {
		lines->is_too_long = true;
		lines->start = lines->held.size;
	}
	if (!lines->start)
		return STATUS_OK;
	TRY(buffer_set(&rest, span_from(buffer_span(&lines->held), lines->start), err));
	buffer_swap(&lines->held, &rest);
	lines->start = 0;
	lines->searched = lines->held.size;
	return STATUS_OK;
}

static bool is_utf16(struct span start)
{
	return span_starts_with(start, SPAN_LITERAL("\xff\xfe")) ||
	       span_starts_with(start, SPAN_LITERAL("\xfe\xff"));
}

int batch_lines_read(struct batch_lines *lines, struct error *err)
{
	TRY(drop_taken(lines, err));
	do
		TRY(read_some(lines, err));
	while (!lines->has_ended && lines->held.size < READ_SIZE && batch_lines_await(0));
	if (lines->has_begun)
		return STATUS_OK;
	lines->has_begun = true;
	while (!lines->has_ended && is_utf16(buffer_span(&lines->held)))
		TRY(read_some(lines, err));
	return unicode_decode_buffer(&lines->held, NULL, err);
}
