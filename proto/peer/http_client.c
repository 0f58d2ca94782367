/*
 * Connections over HTTP: each request is one POST. A thread runs libcurl, and moves the bytes to
 * and from a socket that the frames use. Certificates are always verified, and no redirect is
 * followed.
 */
#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/curl.h"
#include "proto/peer/connection.h"

/* A request up to this size goes with its length, and a larger one in chunks. */
#define HELD_REQUEST_SIZE MIB

enum {
	HTTP_FIRST_REDIRECT = 300,
	HTTP_FIRST_CLIENT_ERROR = 400,
	HTTP_TOO_LARGE = 413,
	HTTP_FIRST_SERVER_ERROR = 500,
	ENDING_MILLISECONDS = 1000,
	TRANSFER_BUFFER_SIZE = 256 * KIB
};

struct http {
	struct connection connection;
	const struct url *url;
	CURL *curl;
	struct curl_slist *headers;
	pthread_t thread;
	bool running;

	/* The thread's, while it runs. */
	int socket;
	struct buffer held; /* the start of the request */
	size_t held_sent;
	CURLcode result;
	char failure[CURL_ERROR_SIZE];
};

static bool is_loam(const struct http *http)
{
	char *type = NULL;

	libcurl.easy_getinfo(http->curl, CURLINFO_CONTENT_TYPE, &type);
	return span_is(span_of(type), HTTP_CONTENT_TYPE);
}

static size_t give_request(char *data, size_t one UNUSED, size_t size, void *context)
{
	struct http *http = context;
	size_t held = MIN(size, http->held.size - http->held_sent);
	ssize_t got;

	if (held) {
		memcpy(data, http->held.data + http->held_sent, held);
		http->held_sent += held;
		return held;
	}
	got = TEMP_FAILURE_RETRY(read(http->socket, data, size));
	return got < 0 ? CURL_READFUNC_ABORT : (size_t)got;
}

static size_t take_reply(const char *data, size_t one UNUSED, size_t size, void *context)
{
	const struct http *http = context;

	if (!is_loam(http))
		return 0;
	for (size_t done = 0; done < size;) {
		ssize_t sent = TEMP_FAILURE_RETRY(
			send(http->socket, data + done, size - done, MSG_NOSIGNAL));

		if (sent < 0)
			return 0;
		done += (size_t)sent;
	}
	return size;
}

/* libcurl calls this at least once a second, so a transfer that was given up on ends soon. */
static int is_abandoned(void *context, curl_off_t a UNUSED, curl_off_t b UNUSED,
			curl_off_t c UNUSED, curl_off_t d UNUSED)
{
	struct pollfd waited = { ((const struct http *)context)->socket };

	return poll(&waited, 1, 0) > 0;
}

/* Returns whether that was all of it. */
static bool hold_request(struct http *http)
{
	char bytes[BUFSIZ];
	ssize_t got = 1;

	buffer_clear(&http->held);
	http->held_sent = 0;
	while (got > 0 && http->held.size < HELD_REQUEST_SIZE && !http->held.failed) {
		got = TEMP_FAILURE_RETRY(read(http->socket, bytes, sizeof(bytes)));
		buffer_append(&http->held, bytes, (size_t)MAX(got, 0));
	}
	return got <= 0;
}

static void *transfer(void *context)
{
	struct http *http = context;
	bool is_whole = hold_request(http);

	libcurl.easy_setopt(http->curl, CURLOPT_POSTFIELDS,
			    is_whole ? buffer_text(&http->held) : NULL);
	libcurl.easy_setopt(http->curl, CURLOPT_POSTFIELDSIZE_LARGE,
			    is_whole ? (curl_off_t)http->held.size : (curl_off_t)-1);
	libcurl.easy_setopt(http->curl, CURLOPT_FRESH_CONNECT, (long)!is_whole);
	http->failure[0] = '\0';
	http->result = http->held.failed ? CURLE_OUT_OF_MEMORY : libcurl.easy_perform(http->curl);
	shutdown(http->socket, SHUT_RDWR);
	return NULL;
}

/* After a whole reply it waits a little for the transfer's own end, which keeps the connection. */
static void stop(struct http *http, int milliseconds)
{
	struct frames *frames = &http->connection.frames;
	struct pollfd waited = { frames->input, POLLIN };

	if (!http->running)
		return;
	poll(&waited, 1, milliseconds);
	shutdown(frames->input, SHUT_RDWR);
	pthread_join(http->thread, NULL);
	close(frames->input);
	close(http->socket);
	http->running = false;
	frames_reset(frames);
}

static int add_header(struct http *http, const char *text, struct error *err)
{
	struct curl_slist *longer = libcurl.slist_append(http->headers, text);

	TRY(ALLOCATED(longer, err));
	http->headers = longer;
	return STATUS_OK;
}

static int set_headers(struct http *http, struct error *err)
{
	struct span token = span_trim(span_of(http->connection.token));
	SCOPED(buffer, header);

	libcurl.slist_free_all(http->headers);
	http->headers = NULL;
	TRY(add_header(http, "Content-Type: " HTTP_CONTENT_TYPE, err));
	TRY(add_header(http, "Expect:", err));
	for (size_t i = 0; i < token.size; i++)
		if (token.data[i] <= ' ' || token.data[i] > '~')
			return error_set(err, ERR_USAGE,
					 "LOAM_TOKEN holds something other than a token");
	if (token.size && !http->connection.is_trial) {
		buffer_printf(&header, "Authorization: Bearer %.*s", SPAN_FORMAT(token));
		TRY(buffer_check(&header, err));
		TRY(add_header(http, header.data, err));
	}
	libcurl.easy_setopt(http->curl, CURLOPT_HTTPHEADER, http->headers);
	return STATUS_OK;
}

static int begin(struct connection *connection, struct error *err)
{
	struct http *http = (struct http *)connection;
	int sockets[2];
	int code;

	stop(http, ENDING_MILLISECONDS);
	TRY(set_headers(http, err));
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0)
		return error_system(err, errno, "cannot make a socket");
	connection->frames.input = sockets[0];
	connection->frames.output = sockets[0];
	http->socket = sockets[1];
	code = pthread_create(&http->thread, NULL, transfer, http);
	http->running = code == 0;
	if (http->running)
		return STATUS_OK;
	close(sockets[0]);
	close(sockets[1]);
	return error_system(err, code, "cannot start a thread");
}

static void end(struct connection *connection)
{
	shutdown(connection->frames.output, SHUT_WR);
}

static void explain_response(const struct http *http, long code, struct error *err)
{
	bool is_passing = code >= HTTP_FIRST_SERVER_ERROR;

	error_record(err, is_passing && !http->connection.is_trial ? ERR_RETRY : ERR_NOT_FOUND,
		     "%s did not answer as a loam repository, but with HTTP status %ld",
		     http->connection.frames.other, code);
	if (code == HTTP_TOO_LARGE)
		error_record_hint(err, "a proxy on the way limits the size of requests");
	else if (code >= HTTP_FIRST_REDIRECT && code < HTTP_FIRST_CLIENT_ERROR)
		error_record_hint(err, "loam follows no redirect: name the new place yourself");
}

static void explain(struct connection *connection, struct error *err)
{
	struct http *http = (struct http *)connection;
	bool was_cut = err->status == ERR_NOT_FOUND || err->status == ERR_RETRY;
	long code = 0;

	stop(http, 0);
	if (!was_cut || connection->frames.heard_failure ||
	    http->result == CURLE_ABORTED_BY_CALLBACK)
		return;
	libcurl.easy_getinfo(http->curl, CURLINFO_RESPONSE_CODE, &code);
	if (code && !is_loam(http)) {
		/* A proxy that refuses has passed nothing on. */
		connection->sent_request =
			connection->sent_request && code >= HTTP_FIRST_SERVER_ERROR;
		explain_response(http, code, err);
	} else if (code || http->result == CURLE_GOT_NOTHING || http->result == CURLE_SEND_ERROR ||
		   http->result == CURLE_RECV_ERROR) {
		if (err->status == ERR_NOT_FOUND && !connection->is_trial)
			error_record(err, ERR_RETRY, "the connection to %s was cut",
				     connection->frames.other);
	} else {
		connection->sent_request = false;
		error_record(err, ERR_SYSTEM, "cannot reach %s: %s", connection->frames.other,
			     *http->failure ? http->failure : libcurl.easy_strerror(http->result));
		if (http->result == CURLE_PEER_FAILED_VERIFICATION)
			error_record_hint(
				err,
				"if you trust its certificate's issuer, name that file in LOAM_CA_FILE; for a git server, start the URL with 'git+'");
	}
}

static void close_http(struct connection *connection)
{
	struct http *http = (struct http *)connection;

	stop(http, ENDING_MILLISECONDS);
	libcurl.easy_cleanup(http->curl);
	libcurl.slist_free_all(http->headers);
	buffer_release(&http->held);
	free(http);
}

static int set_options(struct http *http, struct error *err)
{
	const char *authorities = getenv("LOAM_CA_FILE");
	SCOPED(buffer, address);

	url_append_masked(&address, http->url->address);
	while (span_ends_with(buffer_span(&address), SPAN_LITERAL("/")))
		buffer_truncate(&address, address.size - 1);
	buffer_append_text(&address, HTTP_ENDPOINT);
	TRY(buffer_check(&address, err));
	libcurl.easy_setopt(http->curl, CURLOPT_URL, address.data);
	libcurl.easy_setopt(http->curl, CURLOPT_POST, 1L);
	libcurl.easy_setopt(http->curl, CURLOPT_NOSIGNAL, 1L);
	libcurl.easy_setopt(http->curl, CURLOPT_USERAGENT, "loam");
	libcurl.easy_setopt(http->curl, CURLOPT_ERRORBUFFER, http->failure);
	libcurl.easy_setopt(http->curl, CURLOPT_BUFFERSIZE, (long)TRANSFER_BUFFER_SIZE);
	libcurl.easy_setopt(http->curl, CURLOPT_READFUNCTION, give_request);
	libcurl.easy_setopt(http->curl, CURLOPT_READDATA, http);
	libcurl.easy_setopt(http->curl, CURLOPT_WRITEFUNCTION, take_reply);
	libcurl.easy_setopt(http->curl, CURLOPT_WRITEDATA, http);
	libcurl.easy_setopt(http->curl, CURLOPT_XFERINFOFUNCTION, is_abandoned);
	libcurl.easy_setopt(http->curl, CURLOPT_XFERINFODATA, http);
	libcurl.easy_setopt(http->curl, CURLOPT_NOPROGRESS, 0L);
	if (authorities && *authorities)
		libcurl.easy_setopt(http->curl, CURLOPT_CAINFO, authorities);
	return STATUS_OK;
}

int connection_open_http(struct connection **connection, const struct url *url,
			 const struct reporter *reporter UNUSED, struct error *err)
{
	struct http *http;

	TRY(libcurl_load(err));
	http = malloc(sizeof(*http));
	TRY(ALLOCATED(http, err));
	*http = (struct http){
		{ .begin = begin, .end = end, .explain = explain, .close = close_http },
		url,
		libcurl.easy_init()
	};
	*connection = &http->connection;
	TRY(ALLOCATED(http->curl, err));
	return set_options(http, err);
}
