/*
 * A YAML stream as events with byte offsets. libyaml decides what is YAML, and where nodes lie.
 * The text is borrowed.
 */
#pragma once

#include <yaml.h>

#include "core/base/arena.h"
#include "core/base/table.h"

enum event_kind {
	EVENT_SCALAR, /* or an alias */
	EVENT_MAP,
	EVENT_LIST,
	EVENT_DOCUMENT,
	EVENT_END, /* of a collection, a document or the stream */
};

/*
 * A scalar's range includes its anchor and tag, and is empty, anywhere, if nothing is written.
 * A flow collection's events end after their brackets. A block's first event ends where its first
 * entry begins, and its last says nothing of where it ends. A document's cover its markers.
 */
struct event {
	enum event_kind kind;
	uint32_t start;
	uint32_t end;
	bool flow;
};

struct events {
	struct span text;
	struct span unread;
	yaml_parser_t parser;
	bool started;
	struct table anchors; /* of this document */
	struct arena names;
};

void events_release(struct events *events);
/* Set `text` first. ERR_MALFORMED for what is not YAML, such as an alias without its anchor. */
MUST_CHECK int events_next(struct event *event, struct events *events, struct error *err);
