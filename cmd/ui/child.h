/* Runs other programs: the pager, the editor and git. */
#pragma once

#include <sys/types.h>

#include "core/base/buffer.h"

/*
 * Starts a command line, with `argument` after it unless that is NULL. Its standard input is
 * `input`, or ours if that is negative. The argument is never read by the shell.
 */
MUST_CHECK int child_start(pid_t *child, const char *command, const char *argument, int input,
			   struct error *err);
/* Whether it ended with success. Meanwhile the terminal's interrupt is the child's alone. */
bool child_wait(pid_t child);
/* Runs a command line likewise, and replaces `output` with what it prints. ERR_NO if it fails. */
MUST_CHECK int child_capture(struct buffer *output, const char *command, const char *argument,
			     struct error *err);
/* Whether PATH holds the program. */
bool program_is_installed(const char *name);
/* The variable's value, or NULL if it is unset or empty. */
const char *environment_value(const char *name);
