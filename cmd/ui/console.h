/*
 * Standard error: notices, errors, and a progress line that appears only on a terminal, once work
 * has lasted long enough to wonder about. Any thread may report.
 */
#pragma once

#include <pthread.h>

#include "cmd/ui/output.h"
#include "core/base/reporter.h"

/* Must stay in place once opened. */
struct console {
	struct reporter reporter;
	struct output out;
	pthread_mutex_t mutex;
	int64_t next_progress; /* in milliseconds; 0 until work begins */
	bool progress_shown;
};

void console_open(struct console *console);
void console_release(struct console *console);
void console_error(struct console *console, const struct error *error);
/* Whether the descriptor is a terminal that understands control codes. */
bool terminal_is_capable(int descriptor);
