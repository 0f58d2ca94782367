#include "proto/peer/service.h"

#include <time.h>

#include "core/history/tokens.h"

/* Of all that a request holds besides objects. */
#define REQUEST_SIZE_LIMIT (64 * MIB)

enum {
	PULSE_SECONDS = 1,
	FRAME_OVERHEAD = 32 /* what even an empty frame may cost in memory */
};

static void service_release(struct service *service)
{
	sight_cleanup(&service->sight);
	access_release(&service->access);
}

int service_read(struct frame *frame, struct service *service, struct error *err)
{
	TRY(frames_read(frame, service->frames, err));
	if (frame->type == FRAME_END)
		service->pulse_seconds = PULSE_SECONDS;
	if (frame->type != FRAME_PART && frame->type != FRAME_DATA)
		service->described += frame->body.rest.size + FRAME_OVERHEAD;
	if (service->described > REQUEST_SIZE_LIMIT)
		return frames_breach(service->frames, err,
				     "sent a request larger than any needs to be");
	return STATUS_OK;
}

int service_refresh(struct service *service, struct error *err)
{
	const char *who = service->access.who;

	TRY(repository_refresh(service->repo, err));
	if (who && strcmp(who, WHO_PUBLIC) != 0)
		TRY(token_require(&service->repo->state, who, err));
	return who ? access_load(&service->access, &service->repo->state, err) : STATUS_OK;
}

int service_may(bool *may, const struct service *service, enum access_action action,
		const char *desk, struct error *err)
{
	SCOPED(grants, grants);

	TRY(grants_find(&grants, &service->access, action, desk, err));
	*may = grants_allow_within(&grants, "");
	return STATUS_OK;
}

int service_open_sight(struct service *service, struct error *err)
{
	if (service->sight)
		return STATUS_OK;
	return sight_open(&service->sight, &service->repo->state, &service->access, err);
}

int service_sees(bool *sees, struct service *service, const struct id *id, struct error *err)
{
	enum visibility visibility;

	*sees = store_has(service->repo->store, id, ZONE_SHARED);
	if (!*sees || !service->access.who)
		return STATUS_OK;
	TRY(service_open_sight(service, err));
	TRY(sight_find(&visibility, service->sight, id, err));
	*sees = visibility != SIGHT_NONE;
	return STATUS_OK;
}

const char *service_client(const struct service *service)
{
	return service->access.who ? service->access.who : "a peer";
}

int service_name_spool(struct buffer *source, const struct service *service, const char *desk,
		       struct error *err)
{
	buffer_clear(source);
	buffer_printf(source, "push:%s:%s", desk, service_client(service));
	return buffer_check(source, err);
}

/* Keeps a client from taking long work for silence. */
struct pulse {
	struct service *service;
	pthread_t thread;
	pthread_mutex_t mutex;
	pthread_cond_t ended;
	bool beating;
};

static void *beat(void *context)
{
	struct pulse *pulse = context;
	HOLD(&pulse->mutex);
	struct timespec next;
	struct error ignored;

	while (pulse->beating) {
		clock_gettime(CLOCK_MONOTONIC, &next);
		next.tv_sec += MAX(pulse->service->pulse_seconds, PULSE_SECONDS);
		if (pthread_cond_clockwait(&pulse->ended, &pulse->mutex, CLOCK_MONOTONIC, &next) &&
		    pulse->service->pulse_seconds &&
		    frames_send_pulse(pulse->service->frames, &ignored) != STATUS_OK)
			break;
	}
	return NULL;
}

static void stop_beating(struct pulse *pulse)
{
	HOLD(&pulse->mutex);

	pulse->beating = false;
	pthread_cond_signal(&pulse->ended);
}

int service_read_end(struct service *service, struct error *err)
{
	struct frame frame;

	TRY(service_read(&frame, service, err));
	return frame.type == FRAME_END ? STATUS_OK
				       : frames_unexpected(service->frames, &frame, err);
}

static int run_verb(struct service *service, uint64_t verb, struct error *err)
{
	static int (*const verbs[VERB_LIMIT])(struct service *, struct error *) = {
		[VERB_FETCH] = service_fetch,
		[VERB_PUSH] = service_push,
		[VERB_GET] = service_get,
		[VERB_WAIT] = service_wait,
		[VERB_GREET] = service_read_end,
		[VERB_WRITE] = service_write,
		[VERB_TRANSACTIONS] = service_list_transactions,
		[VERB_FILE] = service_file,
		[VERB_PURGE] = service_purge,
	};

	if (verb < VERB_LIMIT && verbs[verb]) {
		TRY(service_refresh(service, err));
		return verbs[verb](service, err);
	}
	error_record(err, ERR_REFUSED, "this loam does not know that request");
	return error_hint(err, "install a newer loam on the server");
}

static int run_with_pulse(struct service *service, uint64_t verb,
			  const struct service_options *options, struct error *err)
{
	struct pulse pulse = { .service = service,
			       .mutex = PTHREAD_MUTEX_INITIALIZER,
			       .ended = PTHREAD_COND_INITIALIZER,
			       .beating = true };
	bool started = pthread_create(&pulse.thread, NULL, beat, &pulse) == 0;
	int status = options->answer ? options->answer(service, verb, options->context, err)
				     : run_verb(service, verb, err);

	stop_beating(&pulse);
	if (started)
		pthread_join(pulse.thread, NULL);
	return status;
}

void service_decline(struct frames *frames, const struct error *reason)
{
	struct error ignored;

	if (frames_send_hello(frames, (struct hello){ 0 }, &ignored) == STATUS_OK)
		frames_send_failure(frames, reason);
}

static int answer(struct repository *repo, struct frames *frames, struct hello hello,
		  const struct service_options *options, struct error *err)
{
	SCOPED(service, service);
	int status;

	service.repo = repo;
	service.frames = frames;
	service.access = (struct access){ options->who, options->public_reads };
	service.flags = hello.flags;
	service.marks = options->marks;
	TRY(frames_send_hello(frames, (struct hello){ 0 }, err));
	status = run_with_pulse(&service, hello.verb, options, err);
	if (status == STATUS_OK)
		return frames_send_end(frames, err);
	/* A reply that breaks off is how a client learns that. */
	if (status == ERR_UNSURE)
		return frames_send_pulse(frames, err) == STATUS_OK ? ERR_UNSURE : error_status(err);
	/* To a client, that status would say that no repository is here. */
	if (status == ERR_NOT_FOUND)
		err->status = ERR_REFUSED;
	frames_send_failure(frames, err);
	return error_status(err);
}

int service_run(int input, int output, const struct service_options *options, struct error *err)
{
	OWNED(repository, repo);
	SCOPED(frames, frames);

	frames = (struct frames){ input, output, "the client", options->silence_seconds };
	for (;;) {
		struct hello hello;
		int status;

		frames.greeted = false;
		status = frames_read_hello(&hello, &frames, err);
		if (status == ERR_NOT_FOUND)
			return STATUS_OK;
		if (status == STATUS_OK && !repo && !options->answer)
			status = repository_open(&repo, options->path, err);
		if (status != STATUS_OK) {
			service_decline(&frames, err);
			return status;
		}
		TRY(answer(repo, &frames, hello, options, err));
	}
}
