/* Where each key and value stands in a configuration file: what reading and editing share. */
#pragma once

#include "core/base/config.h"
#include "core/base/unicode.h"

enum outline_kind {
	OUTLINE_NULL,
	OUTLINE_SCALAR,
	OUTLINE_MAP,
	OUTLINE_LIST,
};

/* Positions are byte offsets into the text. */
struct outline_node {
	const char *key; /* dotted; "" for the root */
	const char *value;
	enum outline_kind kind;
	bool in_flow; /* it stands inside braces or brackets */
	bool in_list;
	bool is_flow;
	size_t line;
	size_t column; /* of its key */
	size_t key_start;
	size_t start;
	size_t end; /* after its last character, before any comment */
};

/* Nodes come in the text's order, each before its children. Owns what they point to. */
struct outline {
	ARRAY_FIELDS(struct outline_node);
	struct arena arena;
};

void outline_release(struct outline *outline);
/* Fills an empty outline. `path` is for messages. */
MUST_CHECK int outline_parse(struct outline *outline, struct span text, const char *path,
			     struct error *err);
/* The last node with that key, or NULL. */
const struct outline_node *outline_find(const struct outline *outline, struct span key);
/* Reads and decodes a file. A missing one is empty. */
MUST_CHECK int config_read_text(struct buffer *text, enum unicode_form *form, const char *path,
				struct error *err);
