#include "core/base/reporter.h"

#include "core/base/buffer.h"

void report_notice(const struct reporter *reporter, const char *format, ...)
{
	SCOPED(buffer, text);
	va_list arguments;

	if (!reporter || !reporter->notice)
		return;
	va_start(arguments, format);
	buffer_vprintf(&text, format, arguments);
	va_end(arguments);
	if (!text.failed)
		reporter->notice(buffer_text(&text), reporter->context);
}

void report_progress(const struct reporter *reporter, const char *title, uint64_t done,
		     uint64_t total)
{
	if (reporter && reporter->progress)
		reporter->progress(title, done, total, reporter->context);
}

void report_progress_end(const struct reporter *reporter)
{
	report_progress(reporter, NULL, 0, 0);
}
