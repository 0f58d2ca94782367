#include "cmd/ui/pager.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "cmd/ui/child.h"

/* Static, because a signal handler needs them. */
static volatile pid_t pager_process;
static volatile int pager_input;

bool pager_finish(void)
{
	pid_t process = pager_process;

	if (!process)
		return false;
	pager_process = 0;
	close(pager_input);
	child_wait(process);
	return true;
}

/* Leaving first would have the shell and the pager fight over the terminal. */
static void finish_and_die(int number)
{
	pager_finish();
	raise(number);
}

int pager_start(const char *command)
{
	struct sigaction action = { .sa_handler = finish_and_die, .sa_flags = SA_RESETHAND };
	struct error ignored;
	pid_t process;
	int ends[2];
	int status;

	/* Quit if it fits one screen, show colour, and leave the text on the screen. */
	if (setenv("LESS", "FRX", false) != 0 || pipe2(ends, O_CLOEXEC) != 0)
		return -1;
	status = child_start(&process, command, NULL, ends[0], &ignored);
	close(ends[0]);
	if (status != STATUS_OK) {
		close(ends[1]);
		return -1;
	}
	pager_input = ends[1];
	pager_process = process;
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	return ends[1];
}
