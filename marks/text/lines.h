/* A text cut into lines, each with its line end, as tokens to diff. The text is borrowed. */
#pragma once

#include "core/base/table.h"
#include "marks/text/sequence.h"

/* Keeps every offset within 32 bits, even in a merge of two such texts. */
#define TEXT_SIZE_LIMIT (1024 * MIB)

struct lines {
	struct span text;
	struct numbers starts; /* one a line, and then the text's size */
	struct numbers tokens;
};

void lines_release(struct lines *lines);
/* Texts to be compared share one `table`. ERR_MALFORMED past TEXT_SIZE_LIMIT. */
MUST_CHECK int lines_split(struct lines *lines, struct table *table, struct span text,
			   struct error *err);

static inline struct span lines_slice(const struct lines *lines, uint32_t start, uint32_t end)
{
	return span_slice(lines->text, lines->starts.items[start], lines->starts.items[end]);
}

/* Two texts and how they differ, with changes placed where a reader expects them. */
struct line_diff {
	struct lines before;
	struct lines after;
	struct hunks hunks;
};

void line_diff_release(struct line_diff *diff);
MUST_CHECK int line_diff_compute(struct line_diff *diff, struct span before, struct span after,
				 struct error *err);

/* Takes the first line, with its line end, off `rest`. */
struct span line_take(struct span *rest);
/* How many line ends the text holds. */
size_t line_count(struct span text);
/* The spaces and tabs that the text starts with. */
struct span line_indent(struct span text);
/* "\r\n" if the first line ends so, otherwise "\n". */
struct span line_end_of(struct span text);
