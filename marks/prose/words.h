/*
 * Prose cut into words and sentences, in a way that does not depend on where its lines break.
 *
 * Punctuation around a word is a word of its own, as is each character of a script that has no
 * spaces. A number, a path or an address is one word. The text is borrowed.
 */
#pragma once

#include "marks/text/sequence.h"

enum word_kind {
	WORD_PLAIN,
	WORD_CHARACTER, /* of a script without spaces */
	WORD_PUNCTUATION,
	WORD_BAR, /* parts the cells of a row */
	WORD_END, /* empty and always last, so that trailing space is a gap too */
};

struct word {
	struct span gap; /* the space before it, with the quote marks that start its line */
	struct span text;
	enum word_kind kind;
	bool in_code;
	bool starts_sentence;
};

DEFINE_ARRAY(words, struct word);

enum gap_kind {
	GAP_NONE,
	GAP_SPACE,
	GAP_HARD_BREAK,
};

/* Replaces the content. The gaps and words together spell `text`. */
MUST_CHECK int words_split(struct words *words, struct span text, struct error *err);
/* What the gap before a word means to a reader. `index` is above zero. */
enum gap_kind words_gap_kind(const struct words *words, uint32_t index);
/* The spaces, tabs and quote marks that a line starts with. */
struct span line_lead(struct span line);

static inline bool word_has_meaning(const struct word *word)
{
	return word->kind == WORD_PLAIN || word->kind == WORD_CHARACTER;
}

/* A text as tokens to diff. */
struct wording {
	struct words words;
	struct numbers tokens;
};

void wording_release(struct wording *wording);
/* Texts to be compared share one `table`. */
MUST_CHECK int wording_read(struct wording *wording, struct table *table, struct span text,
			    struct error *err);
/* No hunk holds the WORD_END. */
MUST_CHECK int wording_diff(struct hunks *hunks, const struct wording *before,
			    const struct wording *after, struct error *err);
