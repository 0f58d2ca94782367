/* The watcher's listening thread: it takes in events, and answers commands. */
#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/work/watch_state.h"

enum {
	MICROSECONDS_A_MILLISECOND = 1000
};

enum {
	SOURCE_EVENTS,
	SOURCE_COMMANDS,
	SOURCE_STOP,
	SOURCE_QUIT,
	SOURCE_COUNT
};

static void stop(struct watcher *watcher)
{
	HOLD(&watcher->mutex);
	watcher->stopping = true;
	pthread_cond_signal(&watcher->woken);
}

static void take_events(struct watcher *watcher)
{
	HOLD(&watcher->mutex);
	watch_drain(watcher);
}

static bool compose_reply(struct buffer *reply, struct watcher *watcher, uint64_t conditions)
{
	const struct path_set *sets[] = { &watcher->touched, &watcher->taken, &watcher->differing };
	size_t count = 0;

	HOLD(&watcher->mutex);
	watch_drain(watcher);
	if (conditions != watcher->conditions) {
		watch_schedule(watcher, steady_milliseconds() + QUIET_MS);
		return false;
	}
	buffer_append_span(reply, id_span(&watcher->base));
	buffer_append(reply, watcher->options.scope, strlen(watcher->options.scope) + 1);
	for (size_t i = 0; i < COUNT_OF(sets); i++) {
		count += sets[i]->count;
		if (path_set_is_everything(sets[i]) || count > WATCH_REPLY_PATH_LIMIT)
			return false;
		ARRAY_EACH(path, &sets[i]->table.keys)
			buffer_append(reply, path->data, path->size + 1);
	}
	buffer_append_byte(reply, '\0');
	return !reply->failed && !watcher->is_gone;
}

static void answer(struct watcher *watcher, int link)
{
	const struct timeval patience = { 0, (long)WATCH_TIMEOUT_MS * MICROSECONDS_A_MILLISECOND };
	struct watch_request request;
	SCOPED(buffer, reply);

	setsockopt(link, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(link, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (recv(link, &request, sizeof(request), MSG_WAITALL) != sizeof(request))
		return;
	if (request.verb == WATCH_STOP)
		stop(watcher);
	else if (request.verb == WATCH_ASK && compose_reply(&reply, watcher, request.conditions))
		send(link, reply.data, reply.size, MSG_NOSIGNAL);
}

static void *listen_until_quit(void *context)
{
	struct watcher *watcher = context;
	struct pollfd sources[SOURCE_COUNT] = {
		[SOURCE_EVENTS] = { watcher->inotify.descriptor, POLLIN },
		[SOURCE_COMMANDS] = { watcher->socket.descriptor, POLLIN },
		[SOURCE_STOP] = { watcher->options.stop_descriptor, POLLIN },
		[SOURCE_QUIT] = { watcher->quit.descriptor, POLLIN },
	};

	while (!sources[SOURCE_QUIT].revents) {
		int link = -1;

		if (poll(sources, SOURCE_COUNT, -1) < 0)
			continue;
		if (sources[SOURCE_EVENTS].revents)
			take_events(watcher);
		if (sources[SOURCE_STOP].revents) {
			sources[SOURCE_STOP].fd = -1;
			stop(watcher);
		}
		if (sources[SOURCE_COMMANDS].revents)
			link = accept4(watcher->socket.descriptor, NULL, NULL, SOCK_CLOEXEC);
		if (link >= 0) {
			answer(watcher, link);
			close(link);
		}
	}
	return NULL;
}

int watch_listen(struct watcher *watcher, struct error *err)
{
	const struct repository *repo = watcher->work->repo;
	struct sockaddr_un address = watch_address(repo);
	struct file *door = &watcher->socket;
	int code;

	TRY(watch_adopt(&watcher->quit, eventfd(0, EFD_CLOEXEC), "an eventfd", err));
	TRY(watch_adopt(door, socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
			"a socket", err));
	io_discard(&repo->directory, WATCH_SOCKET_NAME);
	if (bind(door->descriptor, (const struct sockaddr *)&address, sizeof(address)) != 0 ||
	    listen(door->descriptor, SOMAXCONN) != 0)
		return error_system(err, errno, "cannot listen at '%s/" WATCH_SOCKET_NAME "'",
				    repo->directory.path);
	code = pthread_create(&watcher->listener, NULL, listen_until_quit, watcher);
	if (code)
		return error_system(err, code, "cannot start a thread");
	watcher->is_listening = true;
	return STATUS_OK;
}
