#include "proto/peer/gateway.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/peer/connection.h"
#include "proto/peer/doorway.h"
#include "proto/peer/download.h"
#include "proto/peer/microhttpd.h"
#include "proto/peer/service.h"
#include "proto/process.h"

#define PAGE_FOR_PEOPLE "This is a loam server. Give its URL to 'loam clone'.\n"
#define PLAIN_TEXT "text/plain; charset=utf-8"
/* A stored page gets an origin of its own, runs nothing, and loads nothing from elsewhere. */
#define CONTENT_POLICY \
	"sandbox; default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'"

enum {
	CONNECTION_LIMIT = 4000,
	/* Past this many requests under way, the one that has been quiet the longest is cut off. */
	WORKER_COUNT_LIMIT = 512,
	IDLE_SECONDS = 60,
	THREAD_STACK_SIZE = 512 * KIB,
	REPLY_BLOCK_SIZE = 128 * KIB,
	FILE_NAME_PARTS = 3, /* DESK/CASE/PATH */
	REPOSITORY_DEPTH_LIMIT = 32,
};

struct job {
	struct gateway *gateway;
	struct process worker;
	struct buffer name; /* of the repository, from the URL */
	struct buffer who;
	struct download download; /* for a plain GET or HEAD */
	uint64_t received;
	uint64_t sent;
	bool is_listed;
	TAILQ_ENTRY(job) by_quiet;
};

struct gateway {
	const struct gateway_options *options;
	struct MHD_Daemon *daemon;
	pthread_mutex_t mutex;	/* guards the list */
	TAILQ_HEAD(, job) jobs; /* the one that has been quiet the longest first */
	size_t job_count;
};

/* Under the mutex. A worker that is killed leaves the repository whole, as any crash does. */
static void cut_off(struct job *job)
{
	if (!job->is_listed)
		return;
	kill(job->worker.id, SIGKILL);
	TAILQ_REMOVE(&job->gateway->jobs, job, by_quiet);
	job->gateway->job_count--;
	job->is_listed = false;
}

static void list_job(struct job *job)
{
	struct gateway *gateway = job->gateway;
	HOLD(&gateway->mutex);

	if (gateway->job_count == WORKER_COUNT_LIMIT)
		cut_off(TAILQ_FIRST(&gateway->jobs));
	TAILQ_INSERT_TAIL(&gateway->jobs, job, by_quiet);
	gateway->job_count++;
	job->is_listed = true;
}

static void note_progress(struct job *job)
{
	HOLD(&job->gateway->mutex);

	if (!job->is_listed)
		return;
	TAILQ_REMOVE(&job->gateway->jobs, job, by_quiet);
	TAILQ_INSERT_TAIL(&job->gateway->jobs, job, by_quiet);
}

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code, const char *type,
			       struct MHD_Response *response)
{
	enum MHD_Result result;

	if (!response)
		return MHD_NO;
	microhttpd.add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
	microhttpd.add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
	microhttpd.add_response_header(response, "Content-Security-Policy", CONTENT_POLICY);
	microhttpd.add_response_header(response, "X-Content-Type-Options", "nosniff");
	microhttpd.add_response_header(response, "Referrer-Policy", "no-referrer");
	/* Asks nginx not to hold back the pulses. */
	microhttpd.add_response_header(response, "X-Accel-Buffering", "no");
	if (code == MHD_HTTP_UNAUTHORIZED)
		microhttpd.add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE,
					       "Bearer");
	result = microhttpd.queue_response(connection, code, response);
	microhttpd.destroy_response(response);
	return result;
}

static enum MHD_Result respond_with(struct MHD_Connection *connection, unsigned code,
				    const char *type, struct span body)
{
	return respond(connection, code, type,
		       microhttpd.create_response_from_buffer(body.size, (void *)body.data,
							      MHD_RESPMEM_MUST_COPY));
}

static enum MHD_Result decline(struct MHD_Connection *connection, const struct job *job,
			       const struct error *reason)
{
	SCOPED(frames, frames);

	frames = (struct frames){ -1, -1 };
	report_notice(job->gateway->options->log, "refused %s: %s", job->name.data,
		      reason->message);
	service_decline(&frames, reason);
	return respond_with(connection,
			    reason->status == ERR_REFUSED ? MHD_HTTP_UNAUTHORIZED
							  : MHD_HTTP_NOT_FOUND,
			    HTTP_CONTENT_TYPE, buffer_span(&frames.unsent));
}

static int start_worker(struct job *job, struct MHD_Connection *connection, struct error *err)
{
	const struct gateway_options *options = job->gateway->options;
	const char *authorization = microhttpd.lookup_connection_value(
		connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_AUTHORIZATION);
	struct timeval patience = { IDLE_SECONDS };
	SCOPED(buffer, path);

	TRY(doorway_admit(&path, &job->who, options, buffer_span(&job->name), authorization, err));
	TRY(process_start(
		&job->worker,
		(const char *const[]){ OWN_PROGRAM, "serve", "--stdio", "--as", job->who.data,
				       options->public_reads ? "--public" : "--", path.data, NULL },
		err));
	setsockopt(job->worker.talk, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	list_job(job);
	return STATUS_OK;
}

static struct job *new_job(struct gateway *gateway, void **slot)
{
	struct job *job = calloc(1, sizeof(*job));

	if (job)
		job->gateway = gateway;
	*slot = job;
	return job;
}

static enum MHD_Result begin_job(struct gateway *gateway, struct MHD_Connection *connection,
				 struct span name, void **slot)
{
	struct job *job = new_job(gateway, slot);
	struct error err;

	if (!job || download_decode(&job->name, name.size ? name : span_of("/"), &err) != STATUS_OK)
		return MHD_NO;
	return start_worker(job, connection, &err) == STATUS_OK ? MHD_YES
								: decline(connection, job, &err);
}

static ssize_t give_reply(void *context, uint64_t offset UNUSED, char *data, size_t size)
{
	struct job *job = context;
	ssize_t got = TEMP_FAILURE_RETRY(read(job->worker.talk, data, size));

	if (got <= 0)
		return MHD_CONTENT_READER_END_OF_STREAM;
	job->sent += (uint64_t)got;
	note_progress(job);
	return got;
}

static ssize_t give_file(void *context, uint64_t offset UNUSED, char *data, size_t size)
{
	struct job *job = context;
	struct error err;
	size_t got;

	if (download_read(&got, &job->download, data, size, &err) != STATUS_OK) {
		report_notice(job->gateway->options->log, "%s: %s", job->name.data, err.message);
		return MHD_CONTENT_READER_END_WITH_ERROR;
	}
	job->sent += got;
	note_progress(job);
	return (ssize_t)got;
}

static bool could_name_file(struct span path)
{
	size_t parts = 0;

	while (path.size)
		parts += span_cut(&path, '/').size > 0;
	return parts >= FILE_NAME_PARTS;
}

/* Takes the repository's name off `rest`. False if no start of it is one. */
static bool take_repository(struct job *job, struct span *rest)
{
	const struct gateway_options *options = job->gateway->options;
	const char *start = rest->data;
	struct error ignored;

	span_cut(rest, '/');
	for (size_t depth = 0; !options->is_one && rest->size && depth < REPOSITORY_DEPTH_LIMIT;
	     depth++) {
		struct span part = span_cut(rest, '/');
		struct span name = { start, (size_t)(part.data - start) + part.size };

		if (download_decode(&job->name, name, &ignored) == STATUS_OK &&
		    doorway_has_repository(options, buffer_span(&job->name)))
			return true;
	}
	return options->is_one;
}

static int begin_download(struct job *job, struct MHD_Connection *connection, struct span url,
			  bool wants_data, struct error *err)
{
	struct span rest = url;

	if (!take_repository(job, &rest))
		return error_set(err,
				 job->gateway->options->public_reads ? ERR_NOT_FOUND : ERR_REFUSED,
				 "there is no repository of that name here");
	TRY(start_worker(job, connection, err));
	TRY(buffer_set(&job->name, url, err));
	return download_begin(&job->download, job->worker.talk, rest, wants_data, err);
}

/* The reason goes to the log alone, as it may tell of what the client may not see. */
static enum MHD_Result decline_file(struct MHD_Connection *connection, const struct job *job,
				    const char *url, const struct error *reason)
{
	report_notice(job->gateway->options->log, "refused %s: %s", url, reason->message);
	if (reason->status == ERR_NOT_FOUND)
		return respond_with(
			connection, MHD_HTTP_NOT_FOUND, PLAIN_TEXT,
			SPAN_LITERAL("There is no such file. A file is at DESK/CASE/PATH.\n"));
	if (reason->status == ERR_REFUSED && !job->worker.id)
		return respond_with(
			connection, MHD_HTTP_UNAUTHORIZED, PLAIN_TEXT,
			SPAN_LITERAL("Send a valid token, as 'Authorization: Bearer TOKEN'.\n"));
	return respond_with(connection, MHD_HTTP_INTERNAL_SERVER_ERROR, PLAIN_TEXT,
			    SPAN_LITERAL("The file cannot be read: the server's log says why.\n"));
}

/* It answers only once the request has ended, so that the connection can be used again. */
static enum MHD_Result handle_file(struct gateway *gateway, struct MHD_Connection *connection,
				   const char *url, bool wants_data, size_t *size, void **slot)
{
	struct job *job = *slot;
	struct error err;

	if (!job)
		return new_job(gateway, slot) ? MHD_YES : MHD_NO;
	if (*size)
		return MHD_NO;
	if (begin_download(job, connection, span_of(url), wants_data, &err) != STATUS_OK)
		return decline_file(connection, job, url, &err);
	return respond(connection, MHD_HTTP_OK, buffer_text(&job->download.type),
		       microhttpd.create_response_from_callback(
			       job->download.size, REPLY_BLOCK_SIZE, give_file, job, NULL));
}

/* A URL is decoded part by part, since a desk's name may hold an encoded slash. */
static size_t keep_encoded(void *context UNUSED, struct MHD_Connection *connection UNUSED,
			   char *text)
{
	return strlen(text);
}

static enum MHD_Result handle(void *context, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version UNUSED, const char *data,
			      size_t *size, void **slot)
{
	struct span path = span_of(url);
	struct job *job = *slot;
	bool is_get = strcmp(method, MHD_HTTP_METHOD_GET) == 0;
	ssize_t sent;

	if ((is_get || strcmp(method, MHD_HTTP_METHOD_HEAD) == 0) && could_name_file(path))
		return handle_file(context, connection, url, is_get, size, slot);
	if (strcmp(method, MHD_HTTP_METHOD_POST) != 0 ||
	    !span_ends_with(path, SPAN_LITERAL(HTTP_ENDPOINT)))
		return respond_with(connection,
				    span_is(path, "/") ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND,
				    "text/plain", SPAN_LITERAL(PAGE_FOR_PEOPLE));
	if (!job)
		return begin_job(context, connection,
				 span_slice(path, 0, path.size - strlen(HTTP_ENDPOINT)), slot);
	if (!job->worker.id)
		return MHD_NO;
	if (!*size) {
		shutdown(job->worker.talk, SHUT_WR);
		return respond(connection, MHD_HTTP_OK, HTTP_CONTENT_TYPE,
			       microhttpd.create_response_from_callback(
				       MHD_SIZE_UNKNOWN, REPLY_BLOCK_SIZE, give_reply, job, NULL));
	}
	/* A worker that takes no more has refused, and the rest is dropped so that it can say why.
	 */
	for (size_t done = 0; done < *size; done += (size_t)sent) {
		sent = TEMP_FAILURE_RETRY(
			send(job->worker.talk, data + done, *size - done, MSG_NOSIGNAL));
		if (sent < 0) {
			shutdown(job->worker.talk, SHUT_WR);
			break;
		}
	}
	job->received += *size;
	*size = 0;
	note_progress(job);
	return MHD_YES;
}

static void unlist_job(struct job *job)
{
	HOLD(&job->gateway->mutex);

	cut_off(job);
}

static void end_job(void *context UNUSED, struct MHD_Connection *connection UNUSED, void **slot,
		    enum MHD_RequestTerminationCode code)
{
	struct job *job = *slot;

	if (!job)
		return;
	if (job->worker.id) {
		unlist_job(job);
		report_notice(job->gateway->options->log,
			      "%s %s to %s: %" PRIu64 " bytes in, %" PRIu64 " out",
			      code == MHD_REQUEST_TERMINATED_COMPLETED_OK ? "served" : "broke off",
			      job->name.data, job->who.data, job->received, job->sent);
		process_finish(&job->worker);
	}
	download_release(&job->download);
	buffer_release(&job->name);
	buffer_release(&job->who);
	free(job);
	*slot = NULL;
}

static void cut_off_all(struct gateway *gateway)
{
	HOLD(&gateway->mutex);

	while (!TAILQ_EMPTY(&gateway->jobs))
		cut_off(TAILQ_FIRST(&gateway->jobs));
}

void gateway_stop(struct gateway *gateway)
{
	cut_off_all(gateway);
	if (gateway->daemon)
		microhttpd.stop_daemon(gateway->daemon);
	pthread_mutex_destroy(&gateway->mutex);
	free(gateway);
}

static struct MHD_Daemon *start_daemon(struct gateway *gateway, int listener)
{
	const struct gateway_options *options = gateway->options;
	unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
			 MHD_USE_ITC | (options->certificate ? MHD_USE_TLS : 0);
	struct MHD_OptionItem settings[] = {
		{ MHD_OPTION_LISTEN_SOCKET, listener },
		{ MHD_OPTION_CONNECTION_LIMIT, CONNECTION_LIMIT },
		{ MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS },
		{ MHD_OPTION_THREAD_STACK_SIZE, THREAD_STACK_SIZE },
		{ MHD_OPTION_NOTIFY_COMPLETED, (intptr_t)end_job },
		{ MHD_OPTION_UNESCAPE_CALLBACK, (intptr_t)keep_encoded },
		{ options->certificate ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0,
		  (void *)options->certificate },
		{ MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)options->key },
		{ MHD_OPTION_END },
	};

	return microhttpd.start_daemon(flags, 0, NULL, NULL, handle, gateway, MHD_OPTION_ARRAY,
				       settings, MHD_OPTION_END);
}

int gateway_start(struct gateway **gateway, struct buffer *url,
		  const struct gateway_options *options, struct error *err)
{
	int listener = -1;

	TRY(microhttpd_load(err));
	*gateway = calloc(1, sizeof(**gateway));
	TRY(ALLOCATED(*gateway, err));
	(*gateway)->options = options;
	pthread_mutex_init(&(*gateway)->mutex, NULL);
	TAILQ_INIT(&(*gateway)->jobs);
	TRY(doorway_listen(&listener, url, options, err));
	(*gateway)->daemon = start_daemon(*gateway, listener);
	if ((*gateway)->daemon)
		return STATUS_OK;
	error_record(err, ERR_REFUSED, "cannot start the server");
	if (!options->certificate)
		return ERR_REFUSED;
	return error_hint(
		err,
		"the certificate and the key must be PEM files that belong together, and the key must have no password");
}
