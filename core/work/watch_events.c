/* Turns inotify's events into suspect paths, and into a time to record them. */
#include <errno.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/history/head.h"
#include "core/work/gitlink.h"
#include "core/work/ignore.h"
#include "core/work/watch_state.h"

#define WORK_EVENTS                                                                                \
	(IN_MODIFY | IN_ATTRIB | IN_CLOSE_WRITE | IN_MOVE | IN_CREATE | IN_DELETE | IN_MOVE_SELF | \
	 IN_EXCL_UNLINK)
#define REPOSITORY_EVENTS (IN_CLOSE_WRITE | IN_MOVED_TO | IN_DELETE | IN_MOVE_SELF)

enum {
	EVENT_BUFFER_SIZE = 65536
};

void watch_schedule(struct watcher *watcher, int64_t time)
{
	if (time >= watcher->due)
		return;
	watcher->due = time;
	pthread_cond_signal(&watcher->woken);
}

/* Puts the next pass off until the saving pauses. */
static void schedule_save(struct watcher *watcher)
{
	int64_t now = steady_milliseconds();

	watcher->first_save = MIN(watcher->first_save, now);
	watcher->due = MIN(now + QUIET_MS, watcher->first_save + DELAY_LIMIT_MS);
	pthread_cond_signal(&watcher->woken);
}

int64_t *watch_suspect(struct path_set *set, const struct watcher *watcher, const char *path)
{
	const char *scope = watcher->options.scope;

	if (path_is_within(path, scope))
		return path_set_add(set, span_of(path));
	return path_is_within(scope, path) ? path_set_add(set, span_of(scope)) : NULL;
}

static void rescan(struct watcher *watcher, const char *path)
{
	watch_suspect(&watcher->touched, watcher, path);
	schedule_save(watcher);
}

/* By descriptor, since the path may lead elsewhere by now. */
static int add_watch(const struct watcher *watcher, const struct file *directory, uint32_t events)
{
	char path[sizeof("/proc/self/fd/2147483647")];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", directory->descriptor);
	return inotify_add_watch(watcher->inotify.descriptor, path, events);
}

int watch_open_inotify(struct watcher *watcher, struct error *err)
{
	const struct file *directory = &watcher->work->repo->directory;

	if (watch_adopt(&watcher->inotify, inotify_init1(IN_CLOEXEC | IN_NONBLOCK), "inotify",
			err) != STATUS_OK)
		return error_hint(err, "raise the sysctl fs.inotify.max_user_instances");
	watcher->repository_watch = add_watch(watcher, directory, REPOSITORY_EVENTS);
	if (watcher->repository_watch >= 0)
		return STATUS_OK;
	error_record_system(err, errno, "cannot watch '%s'", directory->path);
	return error_hint(err, "raise the sysctl fs.inotify.max_user_watches");
}

int watch_directory(struct watcher *watcher, const char *path, const struct file *directory)
{
	struct watched_paths *directories = &watcher->directories;
	int number = add_watch(watcher, directory, WORK_EVENTS);
	struct error ignored;

	if (number < 0)
		return errno;
	while (directories->count <= (size_t)number)
		if (ARRAY_PUSH(directories, NULL, &ignored) != STATUS_OK)
			return ENOMEM;
	free(directories->items[number]);
	directories->items[number] = strdup(path);
	return directories->items[number] ? 0 : ENOMEM;
}

/* If they have only moved within the tree, the next pass watches them again. */
static void forget_below(struct watcher *watcher, const char *path)
{
	ARRAY_EACH(directory, &watcher->directories) {
		if (!*directory || !path_is_within(*directory, path))
			continue;
		inotify_rm_watch(watcher->inotify.descriptor,
				 (int)(directory - watcher->directories.items));
		free(TAKE(*directory));
	}
}

static void give_up(struct watcher *watcher)
{
	watcher->is_gone = true;
	pthread_cond_signal(&watcher->woken);
}

static bool bears_on_directory(const char *name)
{
	return strcmp(name, GIT_IGNORE_NAME) == 0 || strcmp(name, LOAM_IGNORE_NAME) == 0 ||
	       strcmp(name, SELF_NAME) == 0;
}

/* Whether a new name is a file that someone has open to write. */
static bool examine_creation(struct watcher *watcher, const char *path)
{
	struct error ignored;
	struct stat status;

	if (io_stat(&status, &watcher->work->root, path, &ignored) != STATUS_OK ||
	    !S_ISREG(status.st_mode))
		return false;
	/* Its other names, wherever they are, can now change with no event of their own. */
	if (status.st_nlink > 1)
		rescan(watcher, "");
	return status.st_nlink == 1;
}

static void note_path(struct watcher *watcher, const char *path, uint32_t mask)
{
	bool is_written =
		(mask & IN_MODIFY) || ((mask & IN_CREATE) && examine_creation(watcher, path));
	int64_t *written_until = watch_suspect(&watcher->touched, watcher, path);

	if ((mask & IN_ISDIR) && (mask & IN_MOVED_FROM))
		forget_below(watcher, path);
	if (!written_until && !watcher->touched.failed)
		return;
	if (written_until && is_written) {
		*written_until = steady_milliseconds() + OPEN_FILE_MS;
		watch_schedule(watcher, *written_until);
		return;
	}
	if (written_until && !(mask & IN_ATTRIB))
		*written_until = 0;
	schedule_save(watcher);
}

static void note_name(struct watcher *watcher, const char *directory, const char *name,
		      uint32_t mask)
{
	bool is_repository =
		strcmp(name, GIT_DIRECTORY) == 0 || strcmp(name, REPOSITORY_DIRECTORY) == 0;
	SCOPED(buffer, path);

	if (is_repository && !*directory)
		return;
	if (is_repository || bears_on_directory(name))
		rescan(watcher, directory);
	buffer_append_text(&path, directory);
	path_append(&path, span_of(name));
	if (path.failed)
		rescan(watcher, "");
	else
		note_path(watcher, buffer_text(&path), mask);
}

static void note_repository(struct watcher *watcher, const char *name, uint32_t mask)
{
	if ((mask & (IN_MOVE_SELF | IN_IGNORED)) ||
	    ((mask & IN_DELETE) && strcmp(name, WATCH_LOCK_NAME) == 0))
		give_up(watcher);
	else if (strcmp(name, HEAD_NAME) == 0)
		watch_schedule(watcher, steady_milliseconds() + DELAY_LIMIT_MS);
}

static void note_event(struct watcher *watcher, const struct inotify_event *event, const char *name)
{
	char **directory;

	if (event->mask & IN_Q_OVERFLOW) {
		report_notice(watcher->work->repo->reporter,
			      "changes came faster than the kernel could queue them: rescanning");
		rescan(watcher, "");
		return;
	}
	if (event->wd == watcher->repository_watch)
		note_repository(watcher, name, event->mask);
	if (event->wd < 0 || (size_t)event->wd >= watcher->directories.count)
		return;
	directory = &watcher->directories.items[event->wd];
	if (!*directory)
		return;
	if (*name)
		note_name(watcher, *directory, name, event->mask);
	else if (event->mask & IN_UNMOUNT)
		rescan(watcher, *directory);
	else if (event->mask & IN_IGNORED)
		free(TAKE(*directory));
	else if ((event->mask & IN_MOVE_SELF) && !**directory)
		give_up(watcher);
}

void watch_drain(struct watcher *watcher)
{
	char bytes[EVENT_BUFFER_SIZE];
	int queued = 0;

	if (ioctl(watcher->inotify.descriptor, FIONREAD, &queued) != 0)
		rescan(watcher, "");
	while (queued > 0) {
		ssize_t got = read(watcher->inotify.descriptor, bytes, sizeof(bytes));
		struct inotify_event event;

		if (got <= 0) {
			rescan(watcher, "");
			return;
		}
		queued -= (int)got;
		for (size_t at = 0; at < (size_t)got; at += sizeof(event) + event.len) {
			memcpy(&event, bytes + at, sizeof(event));
			note_event(watcher, &event, event.len ? bytes + at + sizeof(event) : "");
		}
	}
}
