/* Waiting for a directory's files to change, on inotify. See io.h. */
#include <poll.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "core/base/io_call.h"

int io_watch(struct file *watch, const struct file *directory, struct error *err)
{
	AUTO_FREE char *path = strdup(directory->path);
	int descriptor;

	TRY(ALLOCATED(path, err));
	descriptor = (int)SYSTEM_CALL(IO_CALL_OPEN, inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
	if (descriptor < 0)
		return io_failure("watch", directory, NULL, err);
	*watch = (struct file){ TAKE(path), descriptor };
	if (inotify_add_watch(descriptor, watch->path, IN_MODIFY | IN_MOVED_TO) < 0)
		return io_failure("watch", directory, NULL, err);
	return STATUS_OK;
}

bool io_await_change(const struct file *watch, int milliseconds)
{
	struct pollfd waited = { watch->descriptor, POLLIN };
	char events[4 * KIB];

	if (poll(&waited, 1, milliseconds) <= 0)
		return false;
	while (read(watch->descriptor, events, sizeof(events)) > 0)
		continue;
	return true;
}
