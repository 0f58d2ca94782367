#include "core/base/spawn.h"

#include <signal.h>
#include <spawn.h>
#include <unistd.h>

static int redirect(posix_spawn_file_actions_t *actions, int descriptor, int stream)
{
	return descriptor < 0 ? 0 : posix_spawn_file_actions_adddup2(actions, descriptor, stream);
}

int spawn_program(pid_t *child, const char *program, const char *const *words,
		  struct spawn_streams streams)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t ignored_here;
	int code;

	sigemptyset(&ignored_here);
	sigaddset(&ignored_here, SIGPIPE);
	sigaddset(&ignored_here, SIGXFSZ);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &ignored_here);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
	posix_spawn_file_actions_init(&actions);
	code = redirect(&actions, streams.input, STDIN_FILENO);
	if (!code)
		code = redirect(&actions, streams.output, STDOUT_FILENO);
	if (!code)
		code = redirect(&actions, streams.errors, STDERR_FILENO);
	if (!code)
		code = posix_spawnp(child, program, &actions, &attributes, (char *const *)words,
				    environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	return code;
}
