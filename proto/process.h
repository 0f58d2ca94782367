/* Runs the user's own `ssh` and `git`, and loam itself. */
#pragma once

#include <sys/types.h>

#include "core/base/reporter.h"
#include "proto/url.h"

/* The program that is running, even if its file has since been replaced. */
#define OWN_PROGRAM "/proc/self/exe"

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
/* Runs `service` on the URL's path, at its host. `as_git` honours git's choice of ssh too. */
MUST_CHECK int process_start_ssh(struct process *process, const struct url *url,
				 const char *service, bool as_git, struct error *err);

/* Gives a notice for each line that `text` completes. `line` keeps what is left over. */
void relay_lines(struct buffer *line, struct span text, const char *prefix,
		 const struct reporter *reporter);
