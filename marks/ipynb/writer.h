/* Writes JSON in the layout of one of the versions, and copies bytes wherever they suit it. */
#pragma once

#include "marks/ipynb/notebook.h"

/* White space and punctuation, borrowed from a version. */
struct json_style {
	struct span line_end; /* empty if all is on one line */
	struct span step;
	struct span colon;
	struct span comma;
};

struct json_writer {
	struct buffer *out;
	enum side model; /* the side that changed the layout, or else ours */
	struct json_style style;
	const struct document *foreign; /* the other side's, if its layout differs */
	unsigned depth;
};

/* A map or a list that is being written. */
struct bracket {
	struct item pattern; /* sets the layout if it has entries */
	char closer;
	size_t count;
};

void writer_start(struct json_writer *writer, struct buffer *out,
		  const struct notebook books[SIDE_COUNT]);
/* `pattern` may be absent. */
struct bracket writer_open(struct json_writer *writer, char opener, struct item pattern);
/* These two begin an entry, whose value must follow. */
void writer_element(struct json_writer *writer, struct bracket *list);
void writer_key(struct json_writer *writer, struct bracket *map, const struct field *field);
void writer_close(struct json_writer *writer, const struct bracket *bracket);
/* The item is from ours or theirs. */
void writer_copy(struct json_writer *writer, struct item item);
