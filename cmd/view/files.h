/* Shows what a revision holds, for cat, ls and show. */
#pragma once

#include "cmd/command.h"
#include "core/history/revision.h"

/* Streams up to `length` bytes of the location's data. `name` is what the user called it. */
MUST_CHECK int show_content(struct invocation *run, const struct location *location,
			    const char *name, uint64_t offset, uint64_t length);

struct listing_style {
	bool recursive;
	bool detailed;
};

/* The location's children, named from there; or, if it has none, the file itself. */
MUST_CHECK int show_listing(struct invocation *run, const struct location *location,
			    struct listing_style style);
