#include "cmd/ui/console.h"

#include <inttypes.h>
#include <time.h>
#include <unistd.h>

#include "cmd/ui/child.h"
#include "core/base/date.h"
#include "core/base/parallel.h"

enum {
	PROGRESS_DELAY_MS = 500,
	PROGRESS_INTERVAL_MS = 100,
	PERCENT = 100,
};

bool terminal_is_capable(int descriptor)
{
	const char *kind = environment_value("TERM");

	return kind && strcmp(kind, "dumb") != 0 && isatty(descriptor);
}

/* There is nowhere left to report that standard error failed. */
static void flush(struct console *console)
{
	struct error ignored;
	UNUSED int status = output_flush(&console->out, &ignored);
}

static void clear_progress(struct console *console)
{
	if (console->progress_shown)
		output_bytes(&console->out, SPAN_LITERAL("\r\033[K"));
	console->progress_shown = false;
}

static void show_progress(const char *title, uint64_t done, uint64_t total, void *context)
{
	struct console *console = context;
	int64_t now = steady_milliseconds();
	HOLD(&console->mutex);

	if (!console->next_progress)
		console->next_progress = now + PROGRESS_DELAY_MS;
	if (title && now < console->next_progress)
		return;
	clear_progress(console);
	if (title) {
		output_text(&console->out, "%s: ", title);
		if (total)
			output_text(&console->out, "%.0f%% (%" PRIu64 "/%" PRIu64 ")",
				    (double)done * PERCENT / (double)total, done, total);
		else
			output_text(&console->out, "%" PRIu64, done);
		console->progress_shown = true;
		console->next_progress = now + PROGRESS_INTERVAL_MS;
	}
	flush(console);
}

static void show_notice(const char *text, void *context)
{
	struct console *console = context;
	HOLD(&console->mutex);

	clear_progress(console);
	output_line(&console->out, "loam: %s", text);
	flush(console);
}

void console_open(struct console *console)
{
	*console = (struct console){
		.reporter = { .notice = show_notice, .context = console },
		.out = { .descriptor = STDERR_FILENO,
			 .terminal = terminal_is_capable(STDERR_FILENO) },
		.mutex = PTHREAD_MUTEX_INITIALIZER,
	};
	if (console->out.terminal)
		console->reporter.progress = show_progress;
}

void console_release(struct console *console)
{
	clear_progress(console);
	flush(console);
	output_release(&console->out);
}

void console_error(struct console *console, const struct error *error)
{
	static const char no_memory[] = "loam: out of memory\n";
	struct output *out = &console->out;

	clear_progress(console);
	output_styled(out, STYLE_CONFLICT, "loam:");
	output_line(out, " %s", error->message);
	if (error->hint[0]) {
		output_styled(out, STYLE_CHANGED, "hint:");
		output_line(out, " %s", error->hint);
	}
	flush(console);
	if (out->pending.failed) {
		UNUSED ssize_t written = write(STDERR_FILENO, no_memory, sizeof(no_memory) - 1);
	}
}
