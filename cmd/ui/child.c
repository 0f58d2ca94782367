#include "cmd/ui/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/io.h"
#include "core/base/spawn.h"

static int start(pid_t *child, const char *command, const char *argument, int input, int output,
		 struct error *err)
{
	SCOPED(buffer, script);
	int code;

	buffer_printf(&script, "%s%s", command, argument ? " \"$@\"" : "");
	TRY(buffer_check(&script, err));
	code = spawn_program(child, "/bin/sh",
			     (const char *[]){ "sh", "-c", script.data, "loam", argument, NULL },
			     (struct spawn_streams){ input, output, -1 });
	return code ? error_system(err, code, "cannot run '%s'", command) : STATUS_OK;
}

int child_start(pid_t *child, const char *command, const char *argument, int input,
		struct error *err)
{
	return start(child, command, argument, input, -1, err);
}

int child_capture(struct buffer *output, const char *command, const char *argument,
		  struct error *err)
{
	char name[] = "a pipe";
	int ends[2];
	pid_t child;
	int status;
	bool started;

	buffer_clear(output);
	if (pipe2(ends, O_CLOEXEC) != 0)
		return error_system(err, errno, "cannot run '%s'", command);
	status = start(&child, command, argument, -1, ends[1], err);
	started = status == STATUS_OK;
	close(ends[1]);
	if (started)
		status = io_read_rest(output, &(struct file){ name, ends[0] }, err);
	close(ends[0]);
	if (started && !child_wait(child) && status == STATUS_OK)
		return error_set(err, ERR_NO, "'%s' failed", command);
	return status;
}

bool child_wait(pid_t child)
{
	sighandler_t interrupt = signal(SIGINT, SIG_IGN);
	sighandler_t quit = signal(SIGQUIT, SIG_IGN);
	int status = 0;
	bool ended = TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child;

	signal(SIGINT, interrupt);
	signal(SIGQUIT, quit);
	return ended && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

bool program_is_installed(const char *name)
{
	struct span directories = span_of(getenv("PATH"));

	while (directories.size) {
		struct span directory = span_cut(&directories, ':');
		SCOPED(buffer, path);

		buffer_printf(&path, "%.*s/%s", SPAN_FORMAT(directory), name);
		if (!path.failed && access(path.data, X_OK) == 0)
			return true;
	}
	return false;
}

const char *environment_value(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}
