/*
 * Linked with loam's own commands, this makes loam-faulty, whose Nth I/O call goes wrong.
 * LOAM_FAULT says how:
 *
 *	kill:N		the process dies by SIGKILL just before the call
 *	error:N		that one call fails with EIO
 *	full:N		the disk is full from that call on
 *	short:N		the Nth write takes only half of its bytes
 *	memory:N	the Nth allocation fails
 *	power:N		as kill, but some of what was not synced is lost; N = 0 is just after the
 *end
 *
 * For power, LOAM_FAULT_SEED chooses what is lost, and LOAM_SKIP_SYNC=N takes out the Nth sync.
 * Processes that it starts have no fault.
 *
 * It says on standard error when the fault strikes, so a test can raise N until it no longer does.
 */
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/io.h"
#include "t/faulty/faulty.h"

enum fault {
	FAULT_NONE,
	FAULT_KILL,
	FAULT_ERROR,
	FAULT_FULL,
	FAULT_SHORT,
	FAULT_MEMORY,
	FAULT_POWER,
};

static const char *const fault_prefixes[] = {
	[FAULT_KILL] = "kill:",	  [FAULT_ERROR] = "error:",   [FAULT_FULL] = "full:",
	[FAULT_SHORT] = "short:", [FAULT_MEMORY] = "memory:", [FAULT_POWER] = "power:",
};

static const char *const call_names[] = {
	[IO_CALL_OPEN] = "open",     [IO_CALL_READ] = "read",	  [IO_CALL_CREATE] = "create",
	[IO_CALL_WRITE] = "write",   [IO_CALL_SYNC] = "sync",	  [IO_CALL_CLOSE] = "close",
	[IO_CALL_RENAME] = "rename", [IO_CALL_REMOVE] = "remove", [IO_CALL_LOCK] = "lock",
};

static enum fault fault;
static unsigned long faulty_call;
static atomic_ulong calls;

enum {
	DECIMAL = 10,
	PROCESS_DIGITS = 24
};

static unsigned long number_from(const char *variable, unsigned long fallback)
{
	const char *text = getenv(variable);

	return text ? strtoul(text, NULL, DECIMAL) : fallback;
}

/* Of every three calls, one loses all that it can. */
static void cut_power(void)
{
	power_cut(number_from("LOAM_FAULT_SEED", faulty_call % 3 ? faulty_call : 0));
}

/* A helper program that takes over is still the same process. */
static bool is_first_process(void)
{
	char own[PROCESS_DIGITS];

	snprintf(own, sizeof(own), "%d", getpid());
	setenv("LOAM_FAULT_PROCESS", own, false);
	return number_from("LOAM_FAULT_PROCESS", 0) == (unsigned long)getpid();
}

__attribute__((constructor)) static void read_setting(void)
{
	const char *setting = is_first_process() ? getenv("LOAM_FAULT") : NULL;

	for (enum fault kind = FAULT_KILL; setting && kind < COUNT_OF(fault_prefixes); kind++) {
		size_t length = strlen(fault_prefixes[kind]);

		if (strncmp(setting, fault_prefixes[kind], length) == 0) {
			fault = kind;
			faulty_call = strtoul(setting + length, NULL, DECIMAL);
		}
	}
	if (fault == FAULT_POWER)
		power_watch(number_from("LOAM_SKIP_SYNC", 0));
	if (fault == FAULT_POWER && !faulty_call)
		atexit(cut_power);
}

/* Counts a call, and gives its number. */
static unsigned long count(const char *name)
{
	unsigned long number = atomic_fetch_add(&calls, 1) + 1;

	if (number == faulty_call)
		fprintf(stderr, "loam-faulty: struck call %lu, %s\n", number, name);
	return number;
}

/* Dying before a call that only reads leaves what dying before the next call does. */
static bool counts(enum io_call call)
{
	switch (fault) {
	case FAULT_KILL:
	case FAULT_POWER:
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
	number = count(call_names[call]);
	if (fault == FAULT_FULL)
		return number >= faulty_call ? ENOSPC : 0;
	if (number != faulty_call)
		return 0;
	if (fault == FAULT_POWER)
		cut_power();
	if (fault != FAULT_ERROR)
		raise(SIGKILL);
	return EIO;
}

size_t fault_shorten(size_t size)
{
	return fault == FAULT_SHORT && size > 1 && count("write") == faulty_call ? size / 2 : size;
}

static bool runs_out(void)
{
	if (fault != FAULT_MEMORY || count("allocation") != faulty_call)
		return false;
	errno = ENOMEM;
	return true;
}

void *real_malloc(size_t size) REALLY(malloc);
void *real_calloc(size_t items, size_t size) REALLY(calloc);
void *real_realloc(void *old, size_t size) REALLY(realloc);
void *faulty_malloc(size_t size) WRAPS(malloc);
void *faulty_calloc(size_t items, size_t size) WRAPS(calloc);
void *faulty_realloc(void *old, size_t size) WRAPS(realloc);

void *faulty_malloc(size_t size)
{
	return runs_out() ? NULL : real_malloc(size);
}

void *faulty_calloc(size_t items, size_t size)
{
	return runs_out() ? NULL : real_calloc(items, size);
}

void *faulty_realloc(void *old, size_t size)
{
	return runs_out() ? NULL : real_realloc(old, size);
}
