/*
 * Linked with loam's own commands, this makes loam-faulty, whose Nth I/O call goes wrong.
 * LOAM_FAULT says how:
 *
 *	kill:N		the process dies by SIGKILL just before the call
 *	error:N		that one call fails with EIO
 *	full:N		the disk is full from that call on
 *
 * It says on standard error when the fault strikes, so a test can raise N until it no longer does.
 */
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "core/base/io.h"

enum fault {
	FAULT_NONE,
	FAULT_KILL,
	FAULT_ERROR,
	FAULT_FULL,
};

static const char *const fault_prefixes[] = {
	[FAULT_KILL] = "kill:",
	[FAULT_ERROR] = "error:",
	[FAULT_FULL] = "full:",
};

static const char *const call_names[] = {
	[IO_CALL_OPEN] = "open",     [IO_CALL_READ] = "read",	  [IO_CALL_CREATE] = "create",
	[IO_CALL_WRITE] = "write",   [IO_CALL_SYNC] = "sync",	  [IO_CALL_CLOSE] = "close",
	[IO_CALL_RENAME] = "rename", [IO_CALL_REMOVE] = "remove", [IO_CALL_LOCK] = "lock",
};

static enum fault fault;
static unsigned long faulty_call;
static atomic_ulong calls;

__attribute__((constructor)) static void read_setting(void)
{
	const char *setting = getenv("LOAM_FAULT");

	for (enum fault kind = FAULT_KILL; setting && kind < COUNT_OF(fault_prefixes); kind++) {
		size_t length = strlen(fault_prefixes[kind]);

		if (strncmp(setting, fault_prefixes[kind], length) == 0) {
			fault = kind;
			faulty_call = strtoul(setting + length, NULL, 10);
		}
	}
}

/* Dying before a call that only reads leaves what dying before the next call does. */
static bool counts(enum io_call call)
{
	switch (fault) {
	case FAULT_KILL:
		return call != IO_CALL_OPEN && call != IO_CALL_READ;
	case FAULT_FULL:
		return call == IO_CALL_CREATE || call == IO_CALL_WRITE || call == IO_CALL_SYNC;
	default:
		return fault == FAULT_ERROR;
	}
}

int io_fault(enum io_call call)
{
	unsigned long number;

	if (!counts(call))
		return 0;
	number = atomic_fetch_add(&calls, 1) + 1;
	if (number == faulty_call)
		fprintf(stderr, "loam-faulty: struck call %lu, %s\n", number, call_names[call]);
	if (fault == FAULT_FULL)
		return number >= faulty_call ? ENOSPC : 0;
	if (number != faulty_call)
		return 0;
	if (fault == FAULT_KILL)
		raise(SIGKILL);
	return EIO;
}
