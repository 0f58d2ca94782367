/* Runs the user's own `ssh` and `git`. */
#pragma once

#include <sys/types.h>

#include "core/base/buffer.h"

struct process {
	pid_t id;	/* 0 if there is none */
	int talk;	/* a socket that is its standard input and output */
	int complaints; /* a socket that is its standard error */
};

/* `words` ends with NULL, and no shell reads them. ERR_NOT_FOUND if PATH lacks the program. */
MUST_CHECK int process_start(struct process *process, const char *const *words, struct error *err);
/* Hangs up, and waits. Returns whether it ended with success. */
bool process_finish(struct process *process);
/*
 * Runs a program on a short input, with our standard error, and replaces `output`.
 * Returns whether all of that succeeded.
 */
bool process_run(struct buffer *output, const char *const *words, struct span input);
