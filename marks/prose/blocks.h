/*
 * A document cut into blocks of whole lines, which together spell it. Any text can be read; what
 * might be code is kept verbatim. The text is borrowed.
 */
#pragma once

#include "core/base/arena.h"
#include "marks/prose/words.h"

enum dialect {
	DIALECT_PLAIN,
	DIALECT_MARKDOWN,
	DIALECT_RESTRUCTURED,
	DIALECT_ASCIIDOC,
};

/* Only paragraphs and items hold more than one line. */
enum block_kind {
	BLOCK_BLANK,
	BLOCK_PARAGRAPH,
	BLOCK_ITEM,	  /* of a list, without the items nested in it */
	BLOCK_DEFINITION, /* of a link */
	BLOCK_HEADING,
	BLOCK_ROW,
	BLOCK_RULE, /* under a heading or a table's head, or between sections */
	BLOCK_VERBATIM,
};

struct block {
	struct span text;
	enum block_kind kind;
	uint32_t line;	  /* from 1 */
	uint32_t heading; /* the index of the nearest one at or above it, or NO_INDEX */
	bool opens_fence;
};

DEFINE_ARRAY(blocks, struct block);

MUST_CHECK int blocks_split(struct blocks *blocks, enum dialect dialect, struct span text,
			    struct error *err);
/* The text of a range of blocks. */
struct span blocks_slice(const struct blocks *blocks, struct range range);
/* Names a line and the section that `block` lies in. `block` may be NULL. NULL without memory. */
const char *blocks_place(struct arena *arena, const struct blocks *blocks,
			 const struct block *block, size_t line);
/* Whether it is an item, a row or a link's definition. */
bool block_is_entry(const struct block *block);
/* What an entry is about: a row's first cell, a leading link or code span, or a term. */
struct span block_subject(const struct block *block);
/* The bullet or number that starts a list's item, or nothing. */
struct span item_marker(struct span line);
/* The start of a line that opens a fence, up to its language. */
struct span fence_marks(struct span line);

/* Metadata at the top of a Markdown file. All is empty if there is none. */
struct front_matter {
	struct span opener;
	struct span fields;
	struct span closer;
};

/* Takes it off the start of `rest`. */
struct front_matter front_matter_take(struct span *rest);
