/* The lines of standard input, taken as they arrive, so that a coprocess is never kept waiting. */
#pragma once

#include "core/base/buffer.h"

#define BATCH_LINE_LIMIT (128 * MIB)

struct batch_lines {
	struct buffer held;
	size_t start;	 /* of the next line */
	size_t searched; /* no line ends between `start` and here */
	bool has_begun;
	bool has_ended;
	bool is_too_long; /* the line under way has lost its beginning */
	uint64_t number;  /* of the line last taken */
};

struct batch_line {
	struct span text; /* lasts until the next read */
	bool is_too_long; /* and then `text` is only its end */
};

void batch_lines_release(struct batch_lines *lines);
/* False if no whole line is held. */
bool batch_lines_take(struct batch_line *line, struct batch_lines *lines);
/* Whether a read would not block, waiting so long for that. Negative waits for ever. */
bool batch_lines_await(int milliseconds);
/* Waits for more. Input that declares itself UTF-16 is a saved file, and is read to its end. */
MUST_CHECK int batch_lines_read(struct batch_lines *lines, struct error *err);
