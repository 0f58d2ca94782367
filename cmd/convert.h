/* What `convert` and `cat --as` share. */
#pragma once

#include "cmd/command.h"

/* clang-format off */
#define CONVERSION_OPTIONS \
	{ "from", 0, "MARK", "read the file as this mark, whatever its name" }, \
	{ "strict", 0, NULL, "refuse a conversion that would lose data" }
/* clang-format on */

struct conversion {
	const struct mark_set *marks;
	const char *name; /* for messages */
	const char *path; /* chooses the mark, unless --from does */
	const char *to;
	struct span file;
};

/* Prints the converted file, and its losses as notices. The command has CONVERSION_OPTIONS. */
MUST_CHECK int print_converted(struct invocation *run, const struct conversion *conversion);
