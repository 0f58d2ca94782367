/*
 * How the library tells its caller what is going on, since it never prints.
 * The reporter and either callback may be NULL. Callbacks may come from any thread, even at once.
 */
#pragma once

#include "core/base/common.h"

struct reporter {
	/* One line, which may hold users' raw bytes. */
	void (*notice)(const char *text, void *context);
	/* `total` is 0 when unknown. Work ends with a call whose `title` is NULL. */
	void (*progress)(const char *title, uint64_t done, uint64_t total, void *context);
	void *context;
};

void report_notice(const struct reporter *reporter, const char *format, ...) PRINTF_LIKE(2);
void report_progress(const struct reporter *reporter, const char *title, uint64_t done,
		     uint64_t total);
void report_progress_end(const struct reporter *reporter);
