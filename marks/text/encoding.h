/*
 * The edge between files as people save them and the text that marks work on.
 *
 * Text has no byte order mark, and ASCII means itself in it: UTF-16 becomes UTF-8, and all else,
 * legacy encodings too, stays as it is. Encoding a decoded file gives back its bytes.
 */
#pragma once

#include "core/base/unicode.h"
#include "core/merge/mark.h"
#include "marks/text/sequence.h"

struct decoded {
	struct span text; /* in the file, or in `storage` */
	enum unicode_form encoding;
	struct buffer storage;
};

void decoded_release(struct decoded *decoded);
/* ERR_MALFORMED for a file that is not text. */
MUST_CHECK int text_decode(struct decoded *decoded, struct span file, struct error *err);
/* Adds a line end to a last line that lacks one. */
MUST_CHECK int text_end_line(struct decoded *decoded, struct error *err);

/*
 * Three versions made comparable, and how to save their merge. A side's change of encoding or of
 * every line end is set aside here, and applied to the result.
 */
struct text_versions {
	struct decoded sides[SIDE_COUNT];
	const char *labels[SIDE_COUNT];
	size_t marker_size;
	enum unicode_form encoding;
	bool restore_crlf;
	bool drop_final_newline;
};

void text_versions_release(struct text_versions *versions);
MUST_CHECK int text_versions_decode(struct text_versions *versions,
				    const struct merge_request *request, struct error *err);
/* Also sets aside a missing final newline, so that every line is whole. */
MUST_CHECK int text_versions_end_lines(struct text_versions *versions, struct error *err);
/* Turns the merged text in `outcome` into a file. One that mixes encodings becomes a conflict. */
MUST_CHECK int text_versions_encode(struct merge_outcome *outcome,
				    const struct text_versions *versions, struct error *err);
