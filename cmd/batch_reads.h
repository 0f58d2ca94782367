/*
 * Reads ahead for `loam batch`. One file costs the expansion of its whole group, so a run of plain
 * `cat` requests that have all arrived is read in the order of their paths, on every core.
 *
 * It is only a short cut. Whatever fails, or has anything to say, is left to the command itself.
 */
#pragma once

#include "cmd/batch_lines.h"
#include "cmd/command.h"

struct batch_read {
	const char *name; /* NULL if it is left to the command */
	struct span id;	  /* the request's, as JSON */
	struct content content;
	struct buffer reply; /* the whole line; empty if it is left to the command */
};

/* One for each of the next lines. */
struct batch_reads {
	ARRAY_FIELDS(struct batch_read);
	struct arena arena;
};

void batch_reads_release(struct batch_reads *reads);
/* Takes no line, and may open the repository. `run` has no arguments, and `reads` is empty. */
MUST_CHECK int batch_reads_prepare(struct batch_reads *reads, struct invocation *run,
				   const struct batch_lines *lines, struct error *err);
/* Opens a reply's object. `id` is JSON, or empty for none. */
void batch_begin_reply(struct output *out, struct span id, int status);
