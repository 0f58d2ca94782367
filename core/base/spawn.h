/* Starting another program, which must not inherit the signals that loam ignores. */
#pragma once

#include <sys/types.h>

/* The descriptors that become the child's standard streams. For a negative one, it shares ours. */
struct spawn_streams {
	int input;
	int output;
	int errors;
};

/*
 * Starts `program`, which is looked for in PATH unless it holds a slash. `words` begins with the
 * name that it is given and ends with NULL. Returns errno, or 0. The caller waits for the child.
 */
int spawn_program(pid_t *child, const char *program, const char *const *words,
		  struct spawn_streams streams);
