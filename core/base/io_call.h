/* What the files of the I/O layer share. */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "core/base/io.h"

/* Makes a system call, unless a test fails it, and repeats it when a signal interrupts it. */
#define SYSTEM_CALL(kind, call)                                                \
	__extension__({                                                        \
		int fault = io_fault(kind);                                    \
		fault ? (errno = fault, -1L) : (long)TEMP_FAILURE_RETRY(call); \
	})

static inline int descriptor_of(const struct file *directory)
{
	return directory ? directory->descriptor : AT_FDCWD;
}

/* Fills the error from errno: "cannot VERB 'DIRECTORY/NAME': ...". Either part may be NULL. */
static inline int io_failure(const char *verb, const struct file *directory, const char *name,
			     struct error *err)
{
	return error_system(err, errno, "cannot %s '%s%s%s'", verb,
			    directory ? directory->path : "", directory && name ? "/" : "",
			    name ? name : "");
}
