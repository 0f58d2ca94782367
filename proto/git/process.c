#include "proto/git/process.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/spawn.h"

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
