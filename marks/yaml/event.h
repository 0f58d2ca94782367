/* One step through a YAML stream, with byte offsets. */
#pragma once

#include "core/base/span.h"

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
