/*
 * Gives libyaml's events several times faster for the YAML that large files are mostly made of:
 * blocks whose values each fit one line, with no anchors, tags or tabs. It gives up at the first
 * line that it is not sure of, and never judges a text to be wrong.
 */
#pragma once

#include "core/base/array.h"
#include "marks/yaml/event.h"

enum {
	SHORTCUT_DEPTH = 32
};

DEFINE_ARRAY(event_queue, struct event);

struct shortcut {
	const char *text;
	uint32_t size;
	uint32_t at;   /* the first byte of the next entry, between lines */
	uint32_t line; /* where its line starts */
	struct {
		uint32_t column;
		enum event_kind kind;
	} blocks[SHORTCUT_DEPTH];
	unsigned depth;
	bool in_document;
	bool wants_value;
	bool failed;
	struct event_queue queue; /* of one line */
	size_t taken;
};

void shortcut_release(struct shortcut *shortcut);
/* False when it gives up, as it also does for lack of memory. `text` is the same in every call. */
bool shortcut_next(struct event *event, struct shortcut *shortcut, struct span text);
