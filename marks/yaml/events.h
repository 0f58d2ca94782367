/*
 * A YAML stream as events with byte offsets. libyaml decides what is YAML, and where nodes lie.
 * The text is borrowed.
 */
#pragma once

#include <yaml.h>

#include "core/base/arena.h"
#include "core/base/table.h"
#include "marks/yaml/shortcut.h"

struct events {
	struct span text;
	bool thorough; /* libyaml reads, not the shortcut */
	struct shortcut shortcut;
	size_t given; /* events that came from the shortcut */
	size_t read;  /* bytes that libyaml has had */
	yaml_parser_t parser;
	bool started;
	struct table anchors; /* of this document */
	struct arena names;
};

/* Whether the byte is part of NEL, LS or PS, which break lines in YAML 1.1. We take them as blanks.
 */
bool is_old_break(struct span text, size_t at);

void events_release(struct events *events);
/* Set `text` first. ERR_MALFORMED for what is not YAML, such as an alias without its anchor. */
MUST_CHECK int events_next(struct event *event, struct events *events, struct error *err);
