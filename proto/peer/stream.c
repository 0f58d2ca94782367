/* Connections to a `loam serve --stdio`, run here or by ssh. See connection.h. */
#include <poll.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "proto/peer/connection.h"
#include "proto/process.h"

enum {
	FAREWELL_MILLISECONDS = 2000,
	HELD_COMPLAINTS_LIMIT = 4096,
	SSH_OWN_FAILURE = 255
};

struct stream {
	struct connection connection;
	const struct url *url;
	const struct reporter *reporter;
	struct process far;
	struct buffer held; /* complaints that were held back */
	struct buffer line;
};

/* Passes on what ssh or the far end says, a line at a time. */
static bool hear_complaints(void *context)
{
	struct stream *stream = context;
	char bytes[KIB];
	ssize_t got = recv(stream->far.complaints, bytes, sizeof(bytes), MSG_DONTWAIT);

	if (got <= 0)
		return false;
	if (!stream->connection.is_trial)
		relay_lines(&stream->line, (struct span){ bytes, (size_t)got }, "",
			    stream->reporter);
	else if (stream->held.size < HELD_COMPLAINTS_LIMIT)
		buffer_append(&stream->held, bytes, (size_t)got);
	return true;
}

static void stop(struct stream *stream)
{
	kill(stream->far.id, SIGTERM);
	process_finish(&stream->far);
	frames_reset(&stream->connection.frames);
}

static int begin(struct connection *connection, struct error *err)
{
	struct stream *stream = (struct stream *)connection;
	const char *const words[] = { OWN_PROGRAM, "serve", "--stdio",
				      connection->is_to_store ? stream->url->text
							      : stream->url->path,
				      NULL };

	if (stream->far.id)
		return STATUS_OK;
	TRY(stream->url->scheme != URL_SSH ? process_start(&stream->far, words, err)
					   : process_start_ssh(&stream->far, stream->url,
							       "loam serve --stdio", false, err));
	connection->frames.input = stream->far.talk;
	connection->frames.output = stream->far.talk;
	connection->frames.aside = stream->far.complaints;
	connection->frames.hear_aside = hear_complaints;
	connection->frames.context = stream;
	return STATUS_OK;
}

/* Waits a little for its last words. Returns whether it was ssh itself that failed. */
static bool hear_out(struct stream *stream)
{
	struct pollfd waited = { stream->far.complaints, POLLIN };
	siginfo_t ending = { 0 };

	shutdown(stream->far.talk, SHUT_RDWR);
	do {
		if (poll(&waited, 1, FAREWELL_MILLISECONDS) <= 0)
			return false;
	} while (hear_complaints(stream));
	return waitid(P_PID, (id_t)stream->far.id, &ending, WEXITED | WNOWAIT) == 0 &&
	       ending.si_status == SSH_OWN_FAILURE;
}

static void explain(struct connection *connection, struct error *err)
{
	struct stream *stream = (struct stream *)connection;

	if (err->status == ERR_NOT_FOUND && !connection->frames.heard_failure) {
		if (hear_out(stream)) {
			relay_lines(&stream->line, buffer_span(&stream->held), "",
				    stream->reporter);
			error_record(err, ERR_SYSTEM, "ssh could not reach %s",
				     connection->frames.other);
		} else {
			error_record_hint(
				err,
				"check that loam is on the PATH there, and that the shell prints nothing as it starts");
		}
	}
	stop(stream);
}

static void close_stream(struct connection *connection)
{
	struct stream *stream = (struct stream *)connection;

	/* Between requests, the far end leaves as soon as it is hung up on. */
	if (stream->far.id)
		process_finish(&stream->far);
	buffer_release(&stream->held);
	buffer_release(&stream->line);
	free(stream);
}

int connection_open_stream(struct connection **connection, const struct url *url,
			   const struct reporter *reporter, struct error *err)
{
	struct stream *stream = malloc(sizeof(*stream));

	TRY(ALLOCATED(stream, err));
	*stream = (struct stream){ { .begin = begin, .explain = explain, .close = close_stream },
				   url,
				   reporter };
	*connection = &stream->connection;
	return STATUS_OK;
}
