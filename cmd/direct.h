/* What the commands that write with no working directory share. */
#pragma once

#include "cmd/command.h"
#include "core/direct/write.h"

/* clang-format off */
#define REQUEST_OPTION { "request", 0, "ID", "land only once, however often this is repeated" }
#define WRITE_OPTIONS \
	MESSAGE_OPTIONS, \
	{ "if", 0, "REV", "exit 4 unless the desk's head is that revision" }, \
	REQUEST_OPTION
/* clang-format on */

/*
 * Makes the write durable, here or at the peer that -R names. It sets the author. Afterwards the
 * repository is still open, and another write may follow.
 */
MUST_CHECK int direct_write(struct write_result *result, struct invocation *run,
			    struct write_request *request);
/* The same for a whole command: takes the options of WRITE_OPTIONS that it has, and reports. */
MUST_CHECK int direct_run(struct invocation *run, struct write_request *request);

/* Parts `DESK:PATH`. Both last as long as the command. */
MUST_CHECK int direct_split(const char **target, const char **path, struct invocation *run,
			    const char *name);
/* Whether the last argument is a `DESK:PATH`, and no working file. It prepares for either. */
MUST_CHECK int direct_is_meant(bool *is_meant, struct invocation *run);
/* rm, mv and cp, once that is known. */
MUST_CHECK int direct_run_on_paths(struct invocation *run, enum write_action action);
