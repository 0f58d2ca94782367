#include "proto/process.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/spawn.h"

enum {
	SSH_WORD_LIMIT = 12,
	RELAYED_LINE_LIMIT = 1000
};

static void close_if_open(int descriptor)
{
	if (descriptor >= 0)
		close(descriptor);
}

static int start(struct process *process, const char *const *words, bool hears_complaints,
		 struct error *err)
{
	int talk[2] = { -1, -1 };
	int complaints[2] = { -1, -1 };
	pid_t id = 0;
	int code;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, talk) != 0 ||
	    (hears_complaints &&
	     socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, complaints) != 0))
		code = errno;
	else
		code = spawn_program(&id, words[0], words,
				     (struct spawn_streams){ talk[1], talk[1], complaints[1] });
	close_if_open(talk[1]);
	close_if_open(complaints[1]);
	if (!code) {
		*process = (struct process){ id, talk[0], complaints[0] };
		return STATUS_OK;
	}
	close_if_open(talk[0]);
	close_if_open(complaints[0]);
	return error_system(err, code, "cannot run '%s'", words[0]);
}

int process_start(struct process *process, const char *const *words, struct error *err)
{
	return start(process, words, true, err);
}

bool process_finish(struct process *process)
{
	int status = -1;

	close_if_open(process->talk);
	close_if_open(process->complaints);
	while (process->id && waitpid(process->id, &status, 0) < 0 && errno == EINTR)
		continue;
	*process = (struct process){ 0, -1, -1 };
	return status == 0;
}

bool process_run(struct buffer *output, const char *const *words, struct span input)
{
	struct process process = { 0, -1, -1 };
	struct error ignored;
	char bytes[KIB];
	ssize_t got;
	bool sent;

	buffer_clear(output);
	if (start(&process, words, false, &ignored) != STATUS_OK)
		return false;
	sent = !input.size ||
	       send(process.talk, input.data, input.size, MSG_NOSIGNAL) == (ssize_t)input.size;
	shutdown(process.talk, SHUT_WR);
	while ((got = read(process.talk, bytes, sizeof(bytes))) > 0 || (got < 0 && errno == EINTR))
		buffer_append(output, bytes, (size_t)MAX(got, 0));
	return process_finish(&process) && sent && !output->failed;
}

static const char *variable(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}

/* A line for the shell that runs ssh on the shell's arguments. */
static void choose_ssh(struct buffer *line, bool as_git)
{
	static const char *const ask_git[] = { "git", "config", "core.sshCommand", NULL };
	const char *chosen = variable("LOAM_SSH");
	SCOPED(buffer, setting);

	if (!chosen)
		chosen = as_git ? variable("GIT_SSH_COMMAND") : "exec ssh";
	if (chosen)
		buffer_append_text(line, chosen);
	else if (process_run(&setting, ask_git, (struct span){ 0 }) && setting.size > 1)
		buffer_append_span(line, span_trim(buffer_span(&setting)));
	else
		buffer_append_text(line, variable("GIT_SSH") ? "exec \"$GIT_SSH\"" : "exec ssh");
	buffer_append_text(line, " \"$@\"");
}

/* url_parse() has seen to it that no user, host or path can be read as an option. */
int process_start_ssh(struct process *process, const struct url *url, const char *service,
		      bool as_git, struct error *err)
{
	const char *words[SSH_WORD_LIMIT] = { "/bin/sh", "-c" };
	size_t count = 2;
	SCOPED(buffer, line);
	SCOPED(buffer, login);
	SCOPED(buffer, command);

	choose_ssh(&line, as_git);
	buffer_printf(&login, "%s%s%s", url->user, *url->user ? "@" : "", url->host);
	buffer_printf(&command, "%s '", service);
	for (const char *at = url->path; *at; at++)
		buffer_printf(&command, *at == '\'' || *at == '!' ? "'\\%c'" : "%c", *at);
	buffer_append_byte(&command, '\'');
	if (line.failed || login.failed || command.failed)
		return error_memory(err);
	words[count++] = line.data;
	words[count++] = "ssh";
	if (*url->port) {
		words[count++] = "-p";
		words[count++] = url->port;
	}
	words[count++] = login.data;
	words[count] = command.data;
	return process_start(process, words, err);
}

void relay_lines(struct buffer *line, struct span text, const char *prefix,
		 const struct reporter *reporter)
{
	for (size_t i = 0; i < text.size; i++) {
		struct span whole;

		if (text.data[i] != '\n' && text.data[i] != '\r') {
			if (line->size < RELAYED_LINE_LIMIT)
				buffer_append_byte(line, text.data[i]);
			continue;
		}
		whole = span_trim(buffer_span(line));
		if (whole.size)
			report_notice(reporter, "%s%.*s", prefix, SPAN_FORMAT(whole));
		buffer_clear(line);
	}
}
