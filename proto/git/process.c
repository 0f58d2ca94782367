#include "proto/git/process.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns errno, or 0. With `complaints` negative, the child shares our standard error. */
static int spawn(pid_t *id, const char *const *words, int talk, int complaints)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t restored;
	int code;

	sigemptyset(&restored);
	sigaddset(&restored, SIGPIPE);
	sigaddset(&restored, SIGXFSZ);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &restored);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
	posix_spawn_file_actions_init(&actions);
	code = posix_spawn_file_actions_adddup2(&actions, talk, STDIN_FILENO);
	if (!code)
		code = posix_spawn_file_actions_adddup2(&actions, talk, STDOUT_FILENO);
	if (!code && complaints >= 0)
		code = posix_spawn_file_actions_adddup2(&actions, complaints, STDERR_FILENO);
	if (!code)
		code = posix_spawnp(id, words[0], &actions, &attributes, (char *const *)words,
				    environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return code;
}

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
		code = spawn(&id, words, talk[1], complaints[1]);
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
