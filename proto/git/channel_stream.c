/* Channels that are one two-way stream: ssh, git's daemon, and git run on a path. */
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "proto/git/channel.h"
#include "proto/git/packet.h"
#include "proto/process.h"

#define DAEMON_PORT "9418"

enum {
	MILLISECONDS = 1000,
	READ_SIZE = 64 * KIB,
	FAREWELL_MILLISECONDS = 2000
};

struct stream {
	struct channel channel;
	const struct url *url;
	const struct reporter *reporter;
	struct process far; /* with no id for a daemon */
	struct buffer complaint;
	unsigned answers;
	bool broken;
};

/* Passes on what ssh or the far end says, a line at a time. */
static void relay_complaints(struct stream *stream)
{
	char bytes[KIB];
	ssize_t got = -1;

	while (stream->far.complaints >= 0 &&
	       (got = recv(stream->far.complaints, bytes, sizeof(bytes), MSG_DONTWAIT)) > 0)
		relay_lines(&stream->complaint, (struct span){ bytes, (size_t)got }, "",
			    stream->reporter);
	if (got != 0)
		return;
	close(stream->far.complaints);
	stream->far.complaints = -1;
}

/* Waits a little for the far end to finish, so that its last words are heard. */
static bool hear_out(struct stream *stream)
{
	struct pollfd waited = { stream->far.complaints, POLLIN };

	shutdown(stream->far.talk, SHUT_WR);
	while (stream->far.complaints >= 0 && poll(&waited, 1, FAREWELL_MILLISECONDS) > 0)
		relay_complaints(stream);
	return stream->far.complaints < 0;
}

static int explain_hangup(struct stream *stream, struct error *err)
{
	hear_out(stream);
	if (stream->answers)
		return error_set(err, ERR_RETRY, "the connection to '%s' was cut",
				 stream->url->text);
	error_record(err, ERR_REFUSED, "'%s' did not answer as a git repository",
		     stream->url->text);
	return error_hint(err, "check the URL, and that you have access");
}

/* Writes and reads together, as either side may fill the other's buffer. */
static int converse(struct stream *stream, struct span request, const struct listener *listener,
		    struct error *err)
{
	char bytes[READ_SIZE];

	for (;;) {
		struct pollfd waited[] = {
			{ stream->far.talk, request.size ? POLLIN | POLLOUT : POLLIN },
			{ stream->far.complaints, POLLIN },
		};
		ssize_t moved;

		if (poll(waited, COUNT_OF(waited), SILENCE_SECONDS * MILLISECONDS) == 0)
			return error_set(err, ERR_RETRY, "'%s' has been silent for %d seconds",
					 stream->url->text, SILENCE_SECONDS);
		if (waited[1].revents)
			relay_complaints(stream);
		if (waited[0].revents & POLLOUT) {
			moved = send(stream->far.talk, request.data, request.size,
				     MSG_DONTWAIT | MSG_NOSIGNAL);
			if (moved >= 0)
				request = span_from(request, (size_t)moved);
			else if (errno != EAGAIN && errno != EINTR)
				request.size = 0; /* its reason for hanging up may yet be read */
		}
		moved = recv(stream->far.talk, bytes, sizeof(bytes), MSG_DONTWAIT);
		if (moved > 0)
			TRY(listener->hear((struct span){ bytes, (size_t)moved }, listener->context,
					   err));
		else if (moved == 0 || (errno != EAGAIN && errno != EINTR))
			return explain_hangup(stream, err);
	}
}

static int ask(struct channel *channel, struct span request, const struct listener *listener,
	       struct error *err)
{
	struct stream *stream = (struct stream *)channel;
	int status = status_allow(converse(stream, request, listener, err), ERR_STOP);

	stream->broken = status != STATUS_OK;
	stream->answers++;
	return status;
}

static void close_stream(struct channel *channel)
{
	struct stream *stream = (struct stream *)channel;

	/* A server that was asked for nothing waits to be told so. */
	if (stream->answers == 1 && !stream->broken)
		send(stream->far.talk, FLUSH_PACKET, strlen(FLUSH_PACKET), MSG_NOSIGNAL);
	if (stream->broken && stream->far.id)
		kill(stream->far.id, SIGTERM);
	relay_complaints(stream);
	process_finish(&stream->far);
	buffer_release(&stream->complaint);
	free(stream);
}

static int connect_to(int *descriptor, const char *host, const char *port, struct error *err)
{
	struct addrinfo wanted = { .ai_socktype = SOCK_STREAM };
	struct addrinfo *found;
	int code = getaddrinfo(host, port, &wanted, &found);

	if (code)
		return error_set(err, ERR_SYSTEM, "cannot find the host '%s': %s", host,
				 gai_strerror(code));
	for (const struct addrinfo *at = found; at && *descriptor < 0; at = at->ai_next) {
		int tried = socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);

		if (tried >= 0 && connect(tried, at->ai_addr, at->ai_addrlen) == 0) {
			*descriptor = tried;
			break;
		}
		code = errno;
		if (tried >= 0)
			close(tried);
	}
	freeaddrinfo(found);
	return *descriptor >= 0 ? STATUS_OK
				: error_system(err, code, "cannot connect to %s:%s", host, port);
}

static int call_daemon(struct stream *stream, const char *service, struct error *err)
{
	const struct url *url = stream->url;
	SCOPED(buffer, greeting);

	TRY(packet_printf(&greeting, err, "%s %s%chost=%s%s%s%c", service, url->path, '\0',
			  url->host, *url->port ? ":" : "", url->port, '\0'));
	TRY(connect_to(&stream->far.talk, url->host, *url->port ? url->port : DAEMON_PORT, err));
	if (send(stream->far.talk, greeting.data, greeting.size, MSG_NOSIGNAL) < 0)
		return error_system(err, errno, "cannot write to '%s'", url->text);
	return STATUS_OK;
}

int channel_open_stream(struct channel **channel, const struct url *url, const char *service,
			const struct reporter *reporter, struct error *err)
{
	const char *const git[] = { "git", service + strlen("git-"), url->path, NULL };
	struct stream *stream = malloc(sizeof(*stream));

	TRY(ALLOCATED(stream, err));
	*stream = (struct stream){ { ask, close_stream }, url, reporter, { 0, -1, -1 } };
	*channel = &stream->channel;
	if (url->scheme == URL_PATH)
		return process_start(&stream->far, git, err);
	return url->scheme == URL_GIT ? call_daemon(stream, service, err)
				      : process_start_ssh(&stream->far, url, service, true, err);
}
