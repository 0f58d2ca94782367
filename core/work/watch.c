#include "core/work/watch.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <time.h>

#include "core/work/watch_state.h"

enum {
	STOP_PATIENCE_MS = 30000,
	/* Of the first and the last pass, which nothing comes after to make good. */
	TRY_LIMIT = 20
};

static int record_now(struct watcher *watcher, struct error *err)
{
	int status = watch_record(watcher, err);

	for (int tries = 1; status == ERR_RETRY && tries < TRY_LIMIT; tries++) {
		poll(NULL, 0, DELAY_LIMIT_MS);
		status = watch_record(watcher, err);
	}
	return status;
}

static int take_lock(struct file *lock, const struct repository *repo, struct error *err)
{
	if (!lock->path)
		TRY(io_open(lock, &repo->directory, WATCH_LOCK_NAME, IO_UPDATE, err));
	return io_try_lock(lock, err);
}

int watcher_start(struct watcher **result, const struct workspace *work,
		  const struct watch_options *options, struct error *err)
{
	OWNED(watcher, watcher);
	int status;

	watcher = malloc(sizeof(*watcher));
	TRY(ALLOCATED(watcher, err));
	*watcher = (struct watcher){
		.work = work, .options = *options, .due = NEVER, .first_save = NEVER
	};
	pthread_mutex_init(&watcher->mutex, NULL);
	pthread_cond_init(&watcher->woken, NULL);
	status = take_lock(&watcher->lock, work->repo, err);
	if (status == ERR_RETRY) {
		error_record(err, ERR_REFUSED, "'%s' is being watched already", work->root.path);
		return error_hint(err, "'loam watch --stop' ends that watcher");
	}
	TRY(status);
	watch_suspect(&watcher->taken, watcher, "");
	TRY(watch_open_inotify(watcher, err));
	TRY(watch_listen(watcher, err));
	TRY(record_now(watcher, err));
	*result = TAKE(watcher);
	return STATUS_OK;
}

enum waking {
	WAKE_TO_RECORD,
	WAKE_TO_STOP,
	WAKE_TO_GIVE_UP
};

static enum waking sleep_until_due(struct watcher *watcher)
{
	HOLD(&watcher->mutex);
	while (!watcher->stopping && !watcher->is_gone && watcher->due > steady_milliseconds()) {
		struct timespec until = { watcher->due / MILLISECONDS_A_SECOND,
					  watcher->due % MILLISECONDS_A_SECOND *
						  NANOSECONDS_A_MILLISECOND };

		if (watcher->due == NEVER)
			pthread_cond_wait(&watcher->woken, &watcher->mutex);
		else
			pthread_cond_clockwait(&watcher->woken, &watcher->mutex, CLOCK_MONOTONIC,
					       &until);
	}
	watcher->due = NEVER;
	watcher->first_save = NEVER;
	if (watcher->is_gone)
		return WAKE_TO_GIVE_UP;
	return watcher->stopping ? WAKE_TO_STOP : WAKE_TO_RECORD;
}

static void try_again(struct watcher *watcher, int64_t delay)
{
	HOLD(&watcher->mutex);
	watch_schedule(watcher, steady_milliseconds() + delay);
}

int watcher_run(struct watcher *watcher, struct error *err)
{
	struct error reported = { 0 };
	enum waking waking;

	while ((waking = sleep_until_due(watcher)) == WAKE_TO_RECORD) {
		int status = watch_record(watcher, err);

		if (status == STATUS_OK) {
			reported.message[0] = '\0';
			continue;
		}
		try_again(watcher, status == ERR_RETRY ? QUIET_MS : RESCAN_MS);
		if (status == ERR_RETRY || strcmp(reported.message, err->message) == 0)
			continue;
		reported = *err;
		report_notice(watcher->work->repo->reporter,
			      "nothing is being recorded until this is mended: %s", err->message);
	}
	if (waking == WAKE_TO_STOP)
		return record_now(watcher, err);
	return error_set(err, ERR_NOT_FOUND, "the repository at '%s' was moved or deleted",
			 watcher->work->root.path);
}

void watcher_close(struct watcher *watcher)
{
	if (watcher->is_listening) {
		eventfd_write(watcher->quit.descriptor, 1);
		pthread_join(watcher->listener, NULL);
	}
	if (watcher->socket.path)
		io_discard(&watcher->work->repo->directory, WATCH_SOCKET_NAME);
	file_release(&watcher->socket);
	file_release(&watcher->quit);
	file_release(&watcher->inotify);
	file_release(&watcher->lock);
	ARRAY_EACH(path, &watcher->directories)
		free(*path);
	watched_paths_release(&watcher->directories);
	patch_release(&watcher->recorded);
	path_set_release(&watcher->too_large);
	path_set_release(&watcher->touched);
	path_set_release(&watcher->taken);
	path_set_release(&watcher->differing);
	pthread_cond_destroy(&watcher->woken);
	pthread_mutex_destroy(&watcher->mutex);
	free(watcher);
}

int watcher_stop(const struct repository *repo, struct error *err)
{
	int64_t deadline = steady_milliseconds() + STOP_PATIENCE_MS;
	SCOPED(file, lock);
	SCOPED(file, link);
	int status = take_lock(&lock, repo, err);

	if (status == STATUS_OK)
		return error_set(err, ERR_NO, "'%s' is not being watched", repo->work_root);
	TRY(status_allow(status, ERR_RETRY));
	TRY(watch_connect(&link, repo, err));
	TRY(watch_send(&link, (struct watch_request){ WATCH_STOP }, err));
	while ((status = take_lock(&lock, repo, err)) == ERR_RETRY &&
	       steady_milliseconds() < deadline)
		poll(NULL, 0, QUIET_MS);
	if (status != ERR_RETRY)
		return status;
	error_record(err, ERR_RETRY, "the watcher was told to stop, but has not");
	return error_hint(err, "it may be storing a large file, or be suspended");
}
