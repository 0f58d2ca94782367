#include "cmd/message.h"

#include <unistd.h>

#include "cmd/settings.h"
#include "cmd/ui/child.h"
#include "core/base/unicode.h"

/* Editors know this name, and highlight the file. */
#define MESSAGE_FILE "COMMIT_EDITMSG"

/* Drops blank lines at both ends and space at the ends of lines, and ends each with LF. */
static int tidy(struct buffer *message, bool drop_comments, struct error *err)
{
	struct span rest = buffer_span(message);
	SCOPED(buffer, tidied);
	size_t kept = 0;

	TRY(buffer_check(message, err));
	if (span_contains(rest, '\0'))
		return error_set(err, ERR_MALFORMED, "a message must be text, with no NUL byte");
	while (rest.size) {
		struct span line = span_cut(&rest, '\n');
		struct span words = span_trim(line);

		if (drop_comments && span_starts_with(line, SPAN_LITERAL("#")))
			continue;
		if (words.size)
			buffer_append(&tidied, line.data,
				      (size_t)(words.data - line.data) + words.size);
		if (tidied.size)
			buffer_append_byte(&tidied, '\n');
		kept = words.size ? tidied.size : kept;
	}
	buffer_truncate(&tidied, kept);
	buffer_swap(message, &tidied);
	return buffer_check(message, err);
}

static int read_message(struct buffer *message, const char *path, bool drop_comments,
			struct error *err)
{
	char name[] = "standard input";
	struct file input = { name, STDIN_FILENO };
	bool piped = strcmp(path, "-") == 0;

	TRY(piped ? io_read_rest(message, &input, err) : io_read_file(message, NULL, path, err));
	if (unicode_decode_buffer(message, NULL, err) || tidy(message, drop_comments, err))
		return error_context(err, "%s", piped ? name : path);
	return STATUS_OK;
}

int invocation_message(struct buffer *message, struct invocation *run)
{
	const char *path = option_value(run, "file");

	buffer_clear(message);
	if (!path && !option_given(run, "message"))
		return STATUS_OK;
	if (path && option_given(run, "message"))
		return usage_error(run, "give the message with -m or with -F, not both");
	ARRAY_EACH(given, &run->arguments.options)
		if (strcmp(given->spec->name, "message") == 0)
			buffer_printf(message, "%s\n\n", given->value);
	if (run->input && span_is(span_of(path), "-")) {
		buffer_append_span(message, *run->input);
		path = NULL;
	}
	TRY(path ? read_message(message, path, false, run->err) : tidy(message, false, run->err));
	return message->size ? STATUS_OK : usage_error(run, "the message is empty");
}

/* NULL if there is none. Only an editor that the user chose runs without a terminal. */
static const char *choose_editor(struct invocation *run)
{
	static const char *const usual[] = { "editor", "nano", "vi" };
	const char *editor = environment_value("LOAM_EDITOR");

	if (!editor)
		editor = settings_program(run, "ui.editor");
	if (!editor || !*editor)
		editor = environment_value("VISUAL");
	if (!editor)
		editor = environment_value("EDITOR");
	if (editor || !isatty(STDIN_FILENO) || !run->out->terminal)
		return editor;
	for (size_t i = 0; i < COUNT_OF(usual); i++)
		if (program_is_installed(usual[i]))
			return usual[i];
	return NULL;
}

static int write_draft(struct invocation *run, const char *path, struct span suggested,
		       struct span notes)
{
	SCOPED(buffer, draft);

	TRY(status_allow(read_message(&draft, path, true, run->err), ERR_NOT_FOUND));
	if (!draft.size)
		buffer_append_span(&draft, suggested);
	buffer_append_text(&draft,
			   "\n# Describe the change above. Lines that begin with '#' are dropped,\n"
			   "# and an empty message cancels the commit.\n#\n");
	while (notes.size) {
		struct span line = span_cut(&notes, '\n');

		buffer_printf(&draft, "# %.*s\n", SPAN_FORMAT(line));
	}
	TRY(buffer_check(&draft, run->err));
	return io_replace_file(&run->repo->directory, MESSAGE_FILE, buffer_span(&draft),
			       IO_DISPOSABLE, run->err);
}

int message_edit(struct buffer *message, struct invocation *run, struct span notes)
{
	const char *path = arena_printf(&run->arena, "%s/" MESSAGE_FILE, run->repo->directory.path);
	const char *editor = choose_editor(run);
	pid_t child;

	if (!editor) {
		error_record(run->err, ERR_USAGE, "there is no message, and no editor to ask in");
		return error_hint(run->err, "give one with -m: loam %s -m 'What changed'",
				  run->command->name);
	}
	TRY(ALLOCATED(path, run->err));
	TRY(write_draft(run, path, buffer_span(message), notes));
	TRY(child_start(&child, editor, path, -1, run->err));
	if (!child_wait(child)) {
		error_record(run->err, ERR_REFUSED, "the editor '%s' failed", editor);
		return error_hint(run->err, "give the message with -m, or set LOAM_EDITOR");
	}
	TRY(read_message(message, path, true, run->err));
	if (!message->size)
		return error_set(run->err, ERR_NO,
				 "the message is empty, so nothing was committed");
	return STATUS_OK;
}

void message_forget(struct invocation *run)
{
	io_discard(&run->repo->directory, MESSAGE_FILE);
}

void message_report_kept(struct invocation *run)
{
	report_notice(run->reporter,
		      "your message is kept in '%s/" MESSAGE_FILE "', for the next 'loam %s'",
		      run->repo->directory.path, run->command->name);
}
